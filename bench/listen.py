"""`listen` over the loopback address, beside an `Inspector` in the same run."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from http.client import HTTPConnection
from itertools import count
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

import thztomo as tt
from thztomo.io.drawings.dxf import save_drawing
from thztomo.simulation import shapes

from .line import push
from .timing import Row, samples_ms

TURNS, VERDICTS = 30, 100
COUNTS = 20_000  # of a digitiser, at the air pulse's peak
POSITIONS = count()


@contextmanager
def listening(folder: Path, *flags: str) -> Iterator[HTTPConnection]:
    line = "listen", "--drawing", "part.dxf", "--tolerance-mm", "0.2", "--like", "like.npz", "--serve", "0"
    command = sys.executable, "-m", "thztomo", *line, *flags
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    (folder / "results.jsonl").unlink(missing_ok=True)
    with subprocess.Popen(command, cwd=folder, text=True, **pipes) as process:
        try:
            url = next(each for each in process.stderr if each.startswith("serving")).split()[1]
            with closing(HTTPConnection(urlsplit(url).netloc)) as connection:
                yield connection
        finally:
            process.terminate()


def post(connection: HTTPConnection, path: str, body: bytes = b"") -> bytes:
    connection.request("POST", path, body, {"Content-Type": "application/octet-stream"})
    answer = connection.getresponse()
    if answer.status >= 300:
        raise SystemExit(answer.read().decode())
    return answer.read()


def send(connection: HTTPConnection, views: list[tuple[float, bytes]], kind: str = "float32") -> list[float]:
    """The time that each took, in ms."""
    times = [time.perf_counter()]
    for angle, body in views:
        post(
            connection, f"/api/views?angle_deg={angle}&position_m={next(POSITIONS) / 1000}&type={kind}", body
        )
        times.append(time.perf_counter())
    return (1e3 * np.diff(times)).tolist()


def views_of(scan: tt.Scan, kind: str = "float32") -> list[tuple[float, bytes]]:
    traces = (scan.traces * (1 if kind == "float32" else COUNTS)).astype(kind)
    return [(angle, view.tobytes()) for angle, view in zip(scan.angles_deg, traces, strict=True)]


@contextmanager
def asking(host: str, port: int) -> Iterator[None]:
    """Another connection asks for one verdict after another, so that a fit is always running."""
    done = threading.Event()

    def ask() -> None:
        with closing(HTTPConnection(host, port)) as connection:
            while not done.is_set():
                post(connection, "/api/verdict")

    (thread := threading.Thread(target=ask)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def rate(folder: Path, scans: list[tt.Scan], name: str, kind: str, *flags: str, asked: bool = False) -> Row:
    """From a cold start, with one request at a time."""
    turns = [views_of(scan, kind) for scan in scans]
    with listening(folder, *flags) as link, asking(link.host, link.port) if asked else nullcontext():
        times = np.array([send(link, turns[k % 2], kind) for k in range(TURNS)])
    return {
        "verdicts": name,
        "type": kind,
        "views a second": 1e3 / np.median(times.mean(axis=1)),
        "in the slowest turn": 1e3 / times.mean(axis=1).max(),
        "a view, 99 %, ms": np.percentile(times, 99),
        "the slowest, ms": times.max(),
        "lines written": len((folder / "results.jsonl").read_text().splitlines()),
    }


def verdicts(folder: Path, scans: list[tt.Scan], name: str, *flags: str) -> Row:
    """The two take turns. The one over HTTP is also written to the journal, and published."""
    inspector = tt.Inspector(folder / "part.dxf", like=scans[0], index=1.6, tolerance_mm=0.2)
    turns, direct, served = [views_of(scan) for scan in scans], [], []
    with listening(folder, "--index", "1.6", *flags) as connection:
        for k in range(VERDICTS):
            push(inspector, scans[k % 2])
            direct += samples_ms(inspector.result, 0)
            send(connection, turns[k % 2])
            served += samples_ms(lambda: post(connection, "/api/verdict"), 0)
        if json.loads(post(connection, "/api/verdict"))["verdict"] != inspector.result().verdict:
            raise SystemExit("the two verdicts differ")
    own, ours = np.median(direct), np.median(served)
    return {"verdicts": name, "Inspector.result(), ms": own, "over HTTP, ms": ours, "ratio": ours / own}


def tables() -> dict[str, list[Row]]:
    scans = [
        tt.simulate(shapes.chambers(top=1.5 + 0.02 * k), rays="refracted", rotation_deg=10 + 0.1 * k, seed=k)
        for k in (0, 1)
    ]
    with tempfile.TemporaryDirectory() as name:
        folder, given = Path(name), ("--index", "1.6")
        tt.save_scan(folder / "like.npz", scans[0])
        save_drawing(folder / "part.dxf", shapes.chambers())
        rates = [
            rate(folder, scans, "none", "float32", *given, "--on-request"),
            rate(folder, scans, "after each turn", "float32", *given),
            rate(folder, scans, "after each turn", "int16", *given),
            rate(folder, scans, "asked without a pause", "float32", *given, "--on-request", asked=True),
        ]
        # The worst case: every view is one whose spectra are kept, and turns come faster than fits.
        few = [
            tt.Scan(**vars(s) | {"traces": s.traces[::30], "angles_deg": s.angles_deg[::30]}) for s in scans
        ]
        tt.save_scan(folder / "like.npz", few[0])
        repeated = [
            tt.Scan(**vars(s) | {k: np.concatenate([getattr(s, k)] * 30) for k in ("traces", "angles_deg")})
            for s in few
        ]
        rates.append(rate(folder, repeated, "after each turn of 12 views", "float32", "--index", "auto"))
        tt.save_scan(folder / "like.npz", scans[0])
        return {
            "Views of 71 x 1,000 samples": rates,
            "A verdict": [
                verdicts(folder, scans, "on request", "--on-request"),
                verdicts(folder, scans, "after each turn"),
            ],
        }
