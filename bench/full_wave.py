"""The full-wave parts: the shared ones, and those that `bench.profiles` has written to results/."""

import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

import thztomo as tt

from .timing import RESULTS, SHARED


def _parts_in(*folders: Path) -> dict[str, Path]:
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.npz"))}


OUTSIDE_FILES = _parts_in(SHARED / "fullwave", SHARED / "fullwave/line")
PLAIN = "pipe", "triangle", "two_chamber", "big_pipe", "duct", "flawed", "window"  # which rays can measure
SHARED_FILES = {name: path for name, path in OUTSIDE_FILES.items() if name in PLAIN}
PROFILE_FILES, HELD_OUT_FILES = _parts_in(RESULTS / "profiles"), _parts_in(RESULTS / "held_out")
FLAWED_FILES, LAYERED_FILES = _parts_in(RESULTS / "flawed"), _parts_in(RESULTS / "layered")
EVERY_FILE = SHARED_FILES | PROFILE_FILES | HELD_OUT_FILES | FLAWED_FILES  # drawn in one material
LINE = {"line": True, "noise": 0.005}  # sway, encoder error, drift and humid air
FILES = SHARED_FILES | PROFILE_FILES  # those of the gauge's benchmark
AVAILABLE = (SHARED / "fullwave").is_dir()

if AVAILABLE:
    sys.path.append(str(SHARED / "fullwave"))
    import make_scan
    import rigs
    import score


@dataclass
class Part:
    scan: tt.Scan
    drawing: tt.Drawing
    built: tt.Drawing
    truth: list
    index: float
    alpha_per_mm: float
    flaws: np.ndarray  # [flaw]: x, y, size, kind
    indices: dict[str, float] = field(default_factory=dict)  # by material, if it has several

    def errors_um(self, contours_mm: list, clear_of_corners_mm: float = 1.5) -> np.ndarray:
        return score.errors_um(contours_mm, self.truth, clear_of_corners_mm)

    def face_errors_um(self, contours_mm: list) -> np.ndarray:
        return score.face_errors_um(contours_mm, self.truth)

    def overlap(self, contours_mm: list) -> float:
        return score.overlap(contours_mm, self.truth)

    def probes_mm(self) -> np.ndarray:
        return np.array([middle for middle, _, _ in score.probes(self.truth)])


def _drawing(stored: dict, loops: list, key: str) -> tt.Drawing:
    if key not in stored:
        return tt.Drawing(score.region(loops))
    regions = shapely.from_wkb(stored[key].tobytes()).geoms
    return tt.Drawing(dict(zip(stored["materials"].tolist(), regions, strict=True)))


def part_of(stored: dict, condition: str | None = None, **options: float) -> Part:
    """Scanned with the `options` of `make_scan`, or under a `condition` of `rigs` and with their seed."""
    nominal, truth = (make_scan.loops(stored, kind) for kind in ("nominal", "truth"))
    drawings = _drawing(stored, nominal, "drawn_wkb"), _drawing(stored, truth, "built_wkb")
    if condition:
        rig = rigs.Rig(**rigs.CONDITIONS[condition])
        if rig.scale != 1:
            raise ValueError(f"the condition {condition} scales the part: use rig_part")
        scan = tt.Scan(**rigs.scanned(stored, rig, **options))
    else:
        scan = tt.Scan(**make_scan.make_scan(stored, **options))
    plastic = float(stored["index"]), float(stored["alpha_per_mm"])
    indices = dict(zip(drawings[0].materials, map(float, stored.get("indices", ())), strict=True))
    return Part(scan, *drawings, truth, *plastic, stored.get("flaws", np.zeros((0, 4))), indices)


def load_part(name: str, condition: str | None = None, **options: float) -> Part:
    return part_of(dict(np.load((EVERY_FILE | LAYERED_FILES)[name])), condition, **options)


def rig_part(name: str, condition: str, seed: int = 0) -> Part:
    """A shared part as another rig would scan it."""
    with tempfile.TemporaryDirectory() as folder:
        truth = rigs.write(OUTSIDE_FILES[name], Path(folder), [condition], seed)
        scan, drawing = tt.load_scan(Path(folder, "scan.npz")), tt.load_drawing(Path(folder, "nominal.dxf"))
    built = tt.Drawing(score.region(truth["contours_mm"]))
    return Part(scan, drawing, built, truth["contours_mm"], truth["index"], np.nan, np.zeros((0, 4)))
