"""Four small scans from our own wave solver, for the demo, the manual and the tests.

Solving one takes a minute, so they are stored. `python -m bench.samples` makes them from the table here.
"""

from dataclasses import dataclass
from pathlib import Path

import shapely

from ...data.drawing import Drawing
from ..shapes import chambers, clip

VOID = shapely.Point(4, 6.25).buffer(0.3)  # in the top wall of the box


@dataclass(frozen=True)
class Sample:
    name: str
    drawing: Drawing
    built: Drawing  # in the drawing's frame
    index: float
    alpha_per_mm: float
    polarisation: str
    rotation_deg: float
    shift_mm: tuple[float, float]

    @property
    def path(self) -> Path:
        return Path(__file__).with_name(f"{self.name}.npz")


SAMPLES = {
    sample.name: sample
    for sample in (
        Sample("clip", clip(), clip(top=1.62, groove=1.83, hook=1.07), 1.6, 0.3, "E", 20, (1, -0.5)),
        Sample("clip-thin", clip(), clip(top=1.62, groove=1.62, hook=0.9), 1.6, 0.3, "E", 20.3, (1.05, -0.5)),
        Sample("box", chambers(), chambers(top=1.46, web=1.03), 1.53, 0.1, "H", -35, (-0.5, 0.8)),
        Sample("box-void", chambers(), Drawing(chambers().shape - VOID), 1.53, 0.1, "H", -35, (-0.5, 0.8)),
    )
}
