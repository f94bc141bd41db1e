"""How well drift is flagged on made-up walls, and what a year's journal and a full folder cost."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import thztomo as tt
from thztomo._support.files import signature
from thztomo.cli import run
from thztomo.data.stamp import at, iso
from thztomo.data.trend import Series
from thztomo.io.drawings.dxf import save_drawing
from thztomo.line.outlets.board import KEPT
from thztomo.line.statistics.drift import drift_of
from thztomo.simulation import shapes

from .timing import Row, in_new_process, memory_mb

TOLERANCE_MM, UNCERTAINTY_MM = 0.1, 0.02
YEAR = 365 * 24 * 60
RUNS = 400
OLD_SCANS, VERDICTS = 50_000, 15


def _flags(deviation_mm: np.ndarray) -> np.ndarray:
    means, count = 2 + deviation_mm, deviation_mm.size
    figures = np.arange(count), np.zeros(count), means, means, means, np.full(count, UNCERTAINTY_MM)
    return drift_of(Series("wall", 2, 2 - TOLERANCE_MM, 2 + TOLERANCE_MM, None, *figures, {})) != 0


def _scatter(rng: np.random.Generator, count: int, sd_mm: float, memory: float = 0.0) -> np.ndarray:
    """Each value keeps the share `memory` of the one before."""
    return sd_mm * np.sqrt(1 - memory**2) * lfilter([1], [1, -memory], rng.standard_normal(count))


def drift_rows() -> list[Row]:
    rng, rows = np.random.default_rng(1), []
    for sd_mm, memory in (0.002, 0), (0.01, 0), (0.02, 0), (0.002, 0.9), (0.01, 0.9):
        steady = np.mean([_flags(_scatter(rng, KEPT, sd_mm, memory)).mean() for _ in range(RUNS)])
        row: Row = {"sd, mm": sd_mm, "memory": memory, "steady scans flagged, %": 100 * float(steady)}
        for scans in 20, 100, 1000:  # from the nominal to the limit
            ramp = -TOLERANCE_MM * np.arange(-50, scans + 1).clip(0) / scans
            flags = np.array(
                [_flags(ramp + _scatter(rng, ramp.size, sd_mm, memory))[50:] for _ in range(RUNS)]
            )
            way = np.where(flags.any(axis=1), flags.argmax(axis=1) / scans, np.inf)
            row[f"limit in {scans}"] = "{:.0%} ({:.0%})".format(
                *np.quantile(way, [0.5, 0.99], method="higher")
            )
        rows.append(row)
    return rows


def write_product(folder: Path) -> None:
    save_drawing(folder / "part.dxf", shapes.chambers())
    (folder / "recipe.toml").write_text('drawing = "part.dxf"\nindex = 1.6\ntolerance_mm = 0.1\n')
    tt.save_scan(folder / "a.npz", tt.simulate("chambers", rays="refracted", angles_deg=np.arange(0, 360, 8)))


def write_year(folder: Path) -> Path:
    """A journal of one scan a minute, made of one real line with other names, times and thicknesses."""
    write_product(folder)
    line = "-m", "thztomo", "watch", str(folder), "--recipe", str(folder / "recipe.toml"), "--once"
    subprocess.run([sys.executable, *line], check=True, capture_output=True)
    (folder / "a.npz").unlink()
    journal, rng, start = folder / "results.jsonl", np.random.default_rng(0), time.time() - 60 * YEAR
    record = json.loads(journal.read_text())
    with journal.open("w") as file:
        for k in range(YEAR):
            when = iso(at(start + 60 * k))
            record |= {"file": f"scan_{k:06}.npz", "signature": [1, k], "time": when}
            record |= {"scan_time": when, "arrived": when, "scan_sha256": f"{k:064}"}
            record["order"] = [int(1e9 * (start + 60 * k))] * 2
            for wall, off in zip(record["walls"], rng.normal(0, 0.005, 5).tolist(), strict=True):
                for key, more in ("min_mm", -0.003), ("mean_mm", 0), ("max_mm", 0.003):
                    wall[key] = round(wall["nominal_mm"] + off + more, 4)
            print(json.dumps(record), file=file)
    return journal


def cost(*arguments: str) -> tuple[float, float]:
    """Seconds and peak MB of a command. What it prints is dropped."""
    sys.stdout, start = sys.stderr, time.perf_counter()
    status, sys.stdout = run(arguments), sys.__stdout__
    if status:
        raise SystemExit(f"{arguments[0]} ended with {status}")
    return time.perf_counter() - start, memory_mb()


def year_rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as name:
        journal = write_year(Path(name))
        start = time.perf_counter()
        with journal.open("rb") as file:
            for line in file:
                json.loads(line)
        parsing_s, rows = time.perf_counter() - start, []
        watch = "watch", name, "--recipe", f"{name}/recipe.toml", "--once", "--serve", "0"
        for what, line in {
            "watch --serve, no journal": (*watch, "-o", f"{name}/new.jsonl"),
            "watch --serve": watch,
            "trend -o": ("trend", str(journal), "-o", f"{name}/trend.html"),
        }.items():
            seconds, peak = np.median([in_new_process(__name__, "cost", *line) for _ in range(3)], axis=0)
            rows.append(
                {"command": what, "s": seconds, "in json.loads": seconds / parsing_s, "peak, MB": peak}
            )
        return [*rows, {"command": f"json.loads of {journal.stat().st_size / 2**20:.0f} MB", "s": parsing_s}]


def verdict_times_s(home: Path, old: int, recorded: bool) -> list[float]:
    """From a scan's appearing to its printed verdict. The old scans are links to one file of a month ago."""
    folder = Path(tempfile.mkdtemp(dir=home))
    os.utime(first := shutil.copy(home / "a.npz", folder / ".old"), (time.time() - 30 * 86400,) * 2)
    with (folder / "results.jsonl").open("w") as journal:
        for k in range(old):
            os.link(first, folder / f"old {k}.npz")
            if recorded:
                line = {"format_version": 1, "file": f"old {k}.npz", "signature": signature(first)}
                print(json.dumps(line), file=journal)
    line, times = ("-m", "thztomo", "watch", folder, "--recipe", home / "recipe.toml", "--serve", "0"), []
    with subprocess.Popen([sys.executable, *line], stdout=subprocess.PIPE, text=True) as watch:
        for k in range(1 + VERDICTS):
            shutil.copy(home / "a.npz", folder / ".new")
            time.sleep(0.3 + 0.037 * k)  # so that they come at every phase of its polling
            start, _ = time.perf_counter(), (folder / ".new").rename(folder / f"new {k}.npz")
            next(told for told in watch.stdout if told.startswith(f"new {k}.npz: pass"))
            times.append(time.perf_counter() - start)
        watch.terminate()
    return times[1:]  # the first waits for the start


def folder_rows() -> list[Row]:
    cases = {"none": (0, False), "in the journal": (OLD_SCANS, True), "still to do": (OLD_SCANS, False)}
    with tempfile.TemporaryDirectory() as name:
        write_product(Path(name))
        times = {what: verdict_times_s(Path(name), *case) for what, case in cases.items()}
    return [
        {
            f"{OLD_SCANS} old scans": what,
            "verdict, s": np.median(each),
            "slowest, s": max(each),
            "ratio": np.median(each) / np.median(times["none"]),
        }
        for what, each in times.items()
    ]


def tables() -> dict[str, list[Row]]:
    return {
        "Drift: share of the way at the first flag, median (99 %)": drift_rows(),
        "A year": year_rows(),
        "A full folder": folder_rows(),
    }
