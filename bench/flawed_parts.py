"""Parts with voids, grooves and inclusions, and a large sound one. `bench.profiles` solves and stores them.

A void is a round hole. A groove is the same hole with its centre on a face, so half as deep as it is wide.
An inclusion is a void that is filled with another plastic, which absorbs as the part's does.
"""

from typing import NamedTuple

import shapely
from shapely import Point, box

import thztomo as tt
from thztomo.operators.plastic import Plastic
from thztomo.simulation import shapes

VOID, INCLUSION, GROOVE = 0, 1, 2  # as the shared parts number them


class Flawed(NamedTuple):
    drawing: shapely.Geometry
    flaws: list[tuple[float, ...]]  # x, y, size, kind, and an inclusion's index
    index: float
    alpha_per_mm: float
    rotation_deg: float
    polarisation: str
    held_out: bool = False  # the search for flaws was never tuned on it
    wide: bool = False  # scanned to 0.6 THz, with a beam of 4 mm

    @property
    def built(self) -> tt.Drawing:
        """With a material for each inclusion."""
        holes = [Point(x, y).buffer(size / 2) for x, y, size, *_ in self.flaws]
        body = self.drawing - shapely.union_all(holes) if holes else self.drawing
        filled = {f"inclusion {k}": holes[k] for k, flaw in enumerate(self.flaws) if flaw[3] == INCLUSION}
        return tt.Drawing({"body": body} | filled if filled else body)

    @property
    def plastics(self) -> list[Plastic]:
        indices = [self.index, *(flaw[4] for flaw in self.flaws if flaw[3] == INCLUSION)]
        return [Plastic(index, self.alpha_per_mm) for index in indices]


def _rounded(shape: shapely.Geometry) -> shapely.Geometry:
    return shape.buffer(0.4).buffer(-0.8).buffer(0.4)


def _sash() -> shapely.Geometry:
    """Three chambers, one of them narrow, and an upstand."""
    chambers = [box(left, -12.4, right, 12.4) for left, right in [(-19.2, -11), (-9.9, 8), (9.2, 19.4)]]
    return _rounded((box(-22, -15, 22, 15) | box(-22, 0, -19.2, 24)) - shapely.union_all(chambers))


_BOX = _rounded(box(-10, -7, 10, 7) - box(-8, -5, 8, 5))
_TEE = _rounded(box(-11, 3, 11, 5) | box(-0.8, -9, 0.8, 4))
_TUBE = Point(0, 0).buffer(8, 128) - Point(0, 0).buffer(6.4, 128)

FLAWED = {
    "holed_box": Flawed(
        _BOX,
        [(-3, 6.2, 0.5, VOID), (2, -5.8, 0.3, VOID), (-10, 1, 0.5, GROOVE), (9, -1, 0.2, VOID)],
        *(1.6, 0.3, 25, "E"),
    ),
    "holed_pipe": Flawed(
        shapes.pipe().shape,
        [(9.2, 0, 0.5, VOID), (-4.8, 6.4, 0.5, GROOVE), (-2.52, -8.64, 0.3, VOID)],
        *(1.53, 0.03, 0, "E"),
    ),
    "holed_fins": Flawed(
        _rounded(shapes.fins().shape),
        [(5, -6, 0.5, GROOVE), (-10.25, 1.5, 0.4, VOID), (9.5, 0.5, 0.3, GROOVE)],
        *(1.68, 0.5, 140, "H"),
    ),
    "holed_chambers": Flawed(
        _rounded(shapes.chambers(web=1.2).shape),
        [(-1.5, 1, 0.5, VOID), (4, 5.5, 0.4, GROOVE), (5.5, -6.25, 0.5, VOID)],
        *(1.45, 0.1, -70, "H"),
    ),
    "sash": Flawed(_sash(), [], *(1.64, 0.5, -20, "E"), wide=True),
    "holed_triangle": Flawed(
        _rounded(shapes.triangle().shape),
        [(-4, 5.4, 0.5, VOID), (3.5, 7, 0.5, GROOVE), (5.41, -3.13, 0.3, VOID)],
        *(1.62, 0.6, 50, "H"),
        held_out=True,
    ),
    "holed_tee": Flawed(
        _TEE,
        [(6, 3.7, 0.5, VOID), (0.8, -4, 0.5, GROOVE), (-6.5, 5, 0.4, GROOVE)],
        *(1.82, 0.7, 200, "E"),
        held_out=True,
    ),
    "holed_tube": Flawed(
        _TUBE,
        [(0, 8, 0.5, GROOVE), (5.76, -4.32, 0.4, VOID), (-7.2, 0, 0.2, VOID)],
        *(1.5, 0.05, 0, "H"),
        held_out=True,
    ),
    "holed_sash": Flawed(
        _sash(),
        [(-1, 13.7, 0.5, VOID), (20.7, -3, 0.8, VOID), (-22, 2, 1.0, GROOVE)],
        *(1.58, 0.3, 65, "E"),
        held_out=True,
        wide=True,
    ),
    "specked_box": Flawed(
        _BOX,
        [
            (-4, 6.1, 0.5, INCLUSION, 2.0),
            (3.5, -5.9, 0.3, INCLUSION, 2.0),
            (-9, 0.5, 0.8, INCLUSION, 1.35),
            (9, -1, 0.8, INCLUSION, 1.68),
        ],
        *(1.58, 0.3, -35, "E"),
        held_out=True,
    ),
    "specked_tube": Flawed(
        _TUBE,
        [
            (7.2, 0, 0.8, INCLUSION, 1.9),
            (-1.25, 7.09, 0.5, INCLUSION, 1.4),
            (-6.77, -2.46, 0.5, INCLUSION, 2.05),
            (1.25, -7.09, 0.8, INCLUSION, 1.55),
        ],
        *(1.65, 0.4, 15, "H"),
        held_out=True,
    ),
}
