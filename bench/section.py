"""The method `shape` on simulated full-wave scans, from only the scan and the index."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

import thztomo as tt
from thztomo.data.drawing import region_of
from thztomo.io.drawings.dxf import save_drawing

from . import wave_study
from .full_wave import AVAILABLE, HELD_OUT_FILES, PROFILE_FILES, SHARED_FILES, Part, load_part, rig_part
from .timing import Row, race
from .waves import CASES

CONDITIONS = {"plain": {}, "line": {"line": True, "noise": 0.005}}


def _chambers(shape: shapely.Geometry) -> list[int]:
    return sorted(len(piece.interiors) for piece in shapely.get_parts(shape))


def _accuracy(name: str) -> Row:
    row: Row = {"part": name}
    right, unexplained = True, 0.0
    for label, options in CONDITIONS.items():
        part = load_part(name, **options)
        result = tt.reconstruct(part.scan, method="shape", index=part.index)
        found = region_of(np.array(loop) @ [1, 1j] for loop in result.contours_mm)
        row[f"overlap, {label}"] = f"{part.overlap(result.contours_mm):.3f}"
        row[f"um rms, {label}"] = f"{np.sqrt(np.mean(part.errors_um(result.contours_mm) ** 2)):.1f}"
        right &= _chambers(found) == _chambers(part.built.shape) and not result.settings["doubts"]
        unexplained = max(unexplained, result.settings["unexplained"])
    return row | {
        "walls": len(result.settings["walls"]),
        "chambers right, no doubt": "yes" if right else "no",
        "unexplained": f"{unexplained:.1%}",
    }


def _intricate(name: str, scan: tt.Scan, index: float, built: shapely.Geometry) -> Row:
    result = tt.reconstruct(scan, method="shape", index=index)
    found = region_of(np.array(loop) @ [1, 1j] for loop in result.contours_mm)
    return {
        "part": name,
        "overlap": f"{(found & built).area / (found | built).area:.3f}",
        "farthest face, mm": found.hausdorff_distance(built),
        "chambers right": _chambers(found) == _chambers(built),
        "doubts": len(result.settings["doubts"]),
    }


def _intricate_rows() -> Iterator[Row]:
    for case in [*CASES, ("frame", "plain")]:
        part = rig_part(*case)
        yield _intricate(", ".join(case), part.scan, part.index, part.built.shape)
    for number in range(wave_study.TUNED_ON, wave_study.PARTS):
        if (random := wave_study.case_of(number)).kind == "good":
            yield _intricate(f"held out {number}", wave_study.scan_of(number), random.index, random.built)


def _command_ratio(part: Part) -> float:
    """From the start of each command to its exit."""
    with tempfile.TemporaryDirectory() as folder:
        tt.save_scan(Path(folder, "scan.npz"), part.scan)
        save_drawing(Path(folder, "part.dxf"), part.drawing)

        def run(command: str, *options: str) -> None:
            line = [
                sys.executable,
                "-m",
                "thztomo",
                command,
                "scan.npz",
                "--index",
                str(part.index),
                "--json",
            ]
            json.loads(subprocess.run([*line, *options], cwd=folder, capture_output=True).stdout)

        times = race(
            {
                "inspect": lambda: run("inspect", "--drawing", "part.dxf", "--tolerance-mm", "0.1"),
                "shape": lambda: run("reconstruct", "--method", "shape"),
            }
        )
    return times["shape"] / times["inspect"]


def _speed(name: str) -> Row:
    part = load_part(name, **CONDITIONS["line"])
    times = race(
        {
            "inspect": lambda: tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.1),
            "shape": lambda: tt.reconstruct(part.scan, method="shape", index=part.index),
        }
    )
    return {
        "part": name,
        "shape, s": times["shape"] / 1000,
        "over a first inspect, in Python": times["shape"] / times["inspect"],
        "as commands": _command_ratio(part),
    }


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the section benchmark needs the full-wave parts in ../shared/data")
    groups = {"Shared parts": SHARED_FILES, "Held-out parts": HELD_OUT_FILES, "Tuning parts": PROFILE_FILES}
    found = {title: [_accuracy(name) for name in names] for title, names in groups.items()}
    found["Intricate parts"] = list(_intricate_rows())
    return found | {"Time": [_speed(name) for name in SHARED_FILES | HELD_OUT_FILES]}
