"""What a production line feels: latency, memory over many revolutions, and loading files."""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import thztomo as tt
from thztomo.data.drawing import centred
from thztomo.simulation import shapes

from .peers import astra_pair
from .timing import SHARED, Row, in_new_process, memory_mb, race, samples_ms

BUILDS = {
    "triangle": lambda k: shapes.triangle(left=1.5 + 0.02 * k),
    "chambers": lambda k: shapes.chambers(top=1.5 + 0.02 * k),
    "pipe": lambda k: shapes.pipe(off_centre=0.02 * k),
}
FRAME = SHARED.parent / "cases" / "frame.dxf"  # a window frame of 70 mm, with seven chambers
RIGS = {"frame, beam 3 mm, steps 1 mm": {"beam": tt.Beam.gaussian(3.0), "offsets_mm": 1.0}, "frame": {}}


def _frame(k: int) -> tt.Drawing:
    return tt.Drawing(centred(tt.load_drawing(FRAME)).shape.buffer(0.005 * k, join_style="mitre"))


if FRAME.exists():
    BUILDS |= dict.fromkeys(RIGS, _frame)
TOLERANCE_MM = 0.2
FRAME_LIMITS = {"top_right": "ignore"}  # a stub, which the wider beam does not always determine
FIRST_VERDICTS = 7


def push(inspector: tt.Inspector, scan: tt.Scan) -> None:
    for angle, view in zip(scan.angles_deg, scan.traces, strict=True):
        inspector.push(angle, view)


def latency(name: str) -> Row:
    """Two scans take turns, 10 or 20 um apart in walls and moved a little, so no fit starts at its answer."""
    scans = [
        tt.simulate(
            BUILDS[name](k),
            rays="refracted",
            rotation_deg=10 + 0.1 * k,
            shift_mm=(0.03 * k, 0),
            jitter_ps=0.009,
            seed=k,
            **RIGS.get(name, {}),
        )
        for k in (0, 1)
    ]
    limits = {"default": TOLERANCE_MM} | (FRAME_LIMITS if name in RIGS else {})
    prepare = partial(tt.Inspector, BUILDS[name](0), like=scans[0], index=1.6, tolerance_mm=limits)
    pair, prepared, first, first_pairs = astra_pair(), [], [], []
    for _ in range(FIRST_VERDICTS):
        start = time.perf_counter()
        inspector = prepare()
        prepared.append(1e3 * (time.perf_counter() - start))
        push(inspector, scans[1])
        first += samples_ms(inspector.result, 0)
        first_pairs += samples_ms(pair, 0, 3)
    pushes, verdicts, sums, pairs = [], [], [], []
    for k in range(200):
        scan, start = scans[k % 2], time.perf_counter()
        push(inspector, scan)
        pushes.append(1e3 * (time.perf_counter() - start))
        start = time.perf_counter()
        inspector.push(scan.angles_deg[-1], scan.traces[-1])
        verdict = inspector.result().verdict
        verdicts.append(1e3 * (time.perf_counter() - start))
        if verdict != "pass":
            raise SystemExit(f"the good {name} is judged {verdict}")
        if k % 10 == 0:
            sums += samples_ms(scan.traces.sum, 0)
            pairs += samples_ms(pair, 0)
    return {
        "part": name,
        "set-up, ms": np.median(prepared),
        "first verdict, ms": np.median(first),
        "first, in ASTRA pairs": np.median(first) / np.median(first_pairs),
        "warm, ms": np.median(verdicts),
        "99 %, ms": np.percentile(verdicts, 99),
        "warm, in ASTRA pairs": np.median(verdicts) / np.median(pairs),
        "push a scan, ms": np.median(pushes),
        "push 99 %, ms": np.percentile(pushes, 99),
        "in traces.sum()": np.median(pushes) / np.median(sums),
    }


def start_to_exit(folder: Path) -> Row:
    """Beside a Python that only imports the libraries which an inspection needs."""
    parts, python = SHARED / "fullwave", sys.executable
    run = partial(subprocess.run, check=True, capture_output=True)
    run([python, parts / "make_scan.py", parts / "two_chamber.npz", folder])
    inspect = [python, "-m", "thztomo", "inspect", folder / "scan.npz", "--drawing", folder / "nominal.dxf"]
    inspect += ["--index", "1.66", "--tolerance-mm", "0.5"]
    imports = [python, "-c", "import ezdxf, numpy, scipy.sparse, shapely, typer"]
    times = race({"inspect, ms": partial(run, inspect), "imports alone, ms": partial(run, imports)}, rounds=9)
    return times | {"ratio": times["inspect, ms"] / times["imports alone, ms"]}


def revolutions() -> Row:
    scan = tt.simulate("chambers", rays="refracted")
    inspector, row = tt.Inspector(shapes.chambers(), like=scan, index=1.6, tolerance_mm=0.1), {}
    for k in range(1, 1001):
        push(inspector, scan)
        inspector.result()
        if k in (10, 100, 1000):
            row[f"MB after {k} revolutions"] = memory_mb("VmRSS")
    return row


def text_folder(folder: Path) -> Row:
    scan = tt.simulate()
    folder.mkdir()
    lines = "".join(f"{t:.3f}\t%.6e\n" for t in scan.time_ps)
    for angle, view in zip(scan.angles_deg, scan.traces, strict=True):
        for offset, trace in zip(scan.offsets_mm, view, strict=True):
            text = "# Time [ps]\tSignal [nA]\n" + lines % tuple(trace.tolist())
            (folder / f"angle{angle:g}_offset{offset:g}.txt").write_text(text)
    files = list(folder.iterdir())

    def plain() -> None:
        for file in files:
            np.loadtxt(file)

    with warnings.catch_warnings(action="ignore", category=tt.Notice):
        np.testing.assert_allclose(tt.load_scan(folder).traces, scan.traces, atol=1e-6)
        times = race({"load_scan, ms": lambda: tt.load_scan(folder), "numpy.loadtxt, ms": plain})
    return {"files": len(files), **times, "ratio": times["load_scan, ms"] / times["numpy.loadtxt, ms"]}


def reduction_mb(path: str) -> float:
    before = memory_mb("VmRSS")
    tt.extract_features(tt.load_scan(path))
    return memory_mb() - before


def large_scan(folder: Path) -> list[Row]:
    from scipy.io import savemat

    small, rows = tt.simulate(), []
    scan = tt.Scan(
        np.repeat(small.traces, 10, axis=0),
        small.reference,
        small.time_ps,
        np.arange(3600) / 10,
        small.offsets_mm,
    )
    for suffix in ".npz", ".thz", ".mat":
        path = folder / f"large{suffix}"
        savemat(path, vars(scan)) if suffix == ".mat" else tt.save_scan(path, scan)
        peak = in_new_process("bench.line", "reduction_mb", str(path))
        rows.append({"3600 x 71 x 1000": suffix, "traces, MB": scan.traces.nbytes / 2**20, "peak, MB": peak})
        path.unlink()
    return rows


def tables() -> dict[str, list[Row]]:
    with tempfile.TemporaryDirectory() as folder:
        return {
            "Latency": [latency(name) for name in BUILDS],
            "One inspection, from start to exit": [start_to_exit(Path(folder) / "part")]
            if SHARED.exists()
            else [],
            "Memory": [in_new_process("bench.line", "revolutions")],
            "A large scan reduced to sinograms": large_scan(Path(folder)),
            "A folder of text traces": [text_folder(Path(folder) / "text")],
        }
