"""The errors and the latency of the gauge by waves, on the shared intricate parts with the index unknown."""

import os
import tempfile
import time
from itertools import product

import numpy as np

import thztomo as tt
from thztomo.gauge.model.part import Part as Gauged

from .full_wave import AVAILABLE, Part, rig_part
from .line import push
from .peers import astra_pair
from .study import true_thickness
from .timing import Row, samples_ms

CASES = list(product(("bead", "trunking"), ("plain", "open_air", "menlo", "noisy")))
SETTINGS = {"index": "auto", "tolerance_mm": 0.4}
SEEDS, LATER_VERDICTS = 3, 21
UP_TO_CORNERS_MM, LONG_MM = 0.3, 10


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _errors(part: Part, result: tt.Inspection, clear_mm: float = UP_TO_CORNERS_MM) -> Row:
    walls = [wall for wall in result.walls if wall.uncertainty_mm]
    true = [true_thickness(part.built.shape, wall.at_mm) for wall in walls]
    return {
        "walls not determined": len(result.walls) - len(walls),
        "walls, um rms": _rms(part.errors_um(result.contours_mm, clear_mm)),
        "faces, um rms": _rms(part.face_errors_um(result.contours_mm)),
        "greatest uncertainty, um": 1000 * max(wall.uncertainty_mm for wall in walls),
        "error / uncertainty": max(
            max(wall.min_mm - mm, mm - wall.max_mm, 0) / wall.uncertainty_mm
            for wall, mm in zip(walls, true, strict=True)
        ),
        "index error": abs(result.index - part.index),
        "notes": len(result.notes),
    }


def accuracy(name: str, condition: str) -> Row:
    """The worst of the seeds."""
    parts = (rig_part(name, condition, seed) for seed in range(SEEDS))
    rows = [_errors(part, tt.inspect(part.scan, part.drawing, **SETTINGS)) for part in parts]
    return {"part": name, "rig": condition} | {key: max(row[key] for row in rows) for key in rows[0]}


def latency(name: str, condition: str) -> Row:
    """Scans with other noise, sway and angles take turns."""
    parts, pair = [rig_part(name, condition, seed) for seed in range(SEEDS)], astra_pair()
    firsts, laters, pairs = [], [], []
    for part in parts:
        start = time.perf_counter()
        inspector = tt.Inspector(part.drawing, like=part.scan, **SETTINGS)
        push(inspector, part.scan)
        inspector.result()
        firsts.append(1e3 * (time.perf_counter() - start))
    for k in range(LATER_VERDICTS):
        push(inspector, parts[k % SEEDS].scan)
        start, result = time.perf_counter(), inspector.result()
        laters.append(1e3 * (time.perf_counter() - start))
        pairs += samples_ms(pair, 0)
        if (result.measured_by, result.verdict) != ("waves", "pass"):
            raise SystemExit(f"the good {name} is judged {result.verdict} by {result.measured_by}")
    return {
        "part": name,
        "rig": condition,
        "set-up and first verdict, ms": np.median(firsts),
        "first, in ASTRA pairs": np.median(firsts) / np.median(pairs),
        "later, ms": np.median(laters),
        "later, in ASTRA pairs": np.median(laters) / np.median(pairs),
        "slowest later, ms": max(laters),
        "last one's walls, um rms": _rms(parts[k % SEEDS].errors_um(result.contours_mm, UP_TO_CORNERS_MM)),
    }


def frame() -> list[Row]:
    """The second run finds the solution of the first."""
    rows = []
    with tempfile.TemporaryDirectory() as os.environ["THZTOMO_CACHE"]:
        for seed, run in enumerate(("first", "second")):
            part = rig_part("frame", "plain", seed)
            long = Gauged(part.drawing).walls.length_mm >= LONG_MM
            start, result = time.perf_counter(), tt.inspect(part.scan, part.drawing, **SETTINGS)
            passed = np.array([wall.status == "pass" for wall in result.walls])
            row = {"run": run, "s": time.perf_counter() - start, "by": result.measured_by}
            rows.append(
                row
                | {"long walls that pass": f"{passed[long].sum()} of {long.sum()}"}
                | _errors(part, result, 1.5)
            )
    del os.environ["THZTOMO_CACHE"]
    return rows


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the benchmark of waves needs the full-wave parts in ../shared/data")
    return {
        "Errors": [accuracy(*case) for case in CASES],
        "Latency": [latency(*case) for case in CASES],
        "A window frame of 70 mm": frame(),
    }
