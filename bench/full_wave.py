"""The full-wave parts: the three shared ones, and those that `bench.profiles` has written to results/."""

import sys
from dataclasses import dataclass

import numpy as np

import thztomo as tt

from .timing import RESULTS, SHARED

FILES = {
    path.stem: path
    for folder in (SHARED / "fullwave", RESULTS / "profiles")
    for path in sorted(folder.glob("*.npz"))
}
AVAILABLE = (SHARED / "fullwave").is_dir()

if AVAILABLE:
    sys.path.append(str(SHARED / "fullwave"))
    import make_scan
    import score


@dataclass
class Part:
    scan: tt.Scan
    drawing: tt.Drawing
    built: tt.Drawing
    truth: list
    index: float
    alpha_per_mm: float

    def errors_um(self, contours_mm: list) -> np.ndarray:
        return score.errors_um(contours_mm, self.truth)

    def probes_mm(self) -> np.ndarray:
        return np.array([middle for middle, _, _ in score.probes(self.truth)])


def load_part(name: str, **options: float) -> Part:
    stored = dict(np.load(FILES[name]))
    nominal, truth = (make_scan.loops(stored, kind) for kind in ("nominal", "truth"))
    drawings = (tt.Drawing(score.region(loops)) for loops in (nominal, truth))
    scan = tt.Scan(**make_scan.make_scan(stored, **options))
    return Part(scan, *drawings, truth, float(stored["index"]), float(stored["alpha_per_mm"]))
