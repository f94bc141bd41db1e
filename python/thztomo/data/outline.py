"""A drawing's surface as short arcs, which is how rays are traced through it. Points are complex."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from .._support.arrays import Array
from .drawing import Drawing, as_points, rings_of

SIMPLIFY_MM = 0.002
FACET_MM = 0.03  # a side that an arc through its neighbours would leave by less than this stands for that arc
FACET_TURN = np.deg2rad(25)
SAG_MM = 0.001
CORNER_CURVATURE = 0.5  # 1/mm


@dataclass(frozen=True)
class Outline:
    """Segment k runs from `points[k]` to `points[following[k]]` and turns left by `bends[k]`."""

    points: Array
    bends: Array
    loops: tuple[slice, ...]

    @cached_property
    def following(self) -> Array:
        return np.concatenate([np.roll(np.arange(loop.start, loop.stop), -1) for loop in self.loops])

    @cached_property
    def preceding(self) -> Array:
        return np.argsort(self.following)

    @cached_property
    def chords(self) -> Array:
        return self.points[self.following] - self.points

    @cached_property
    def normals(self) -> Array:
        """Outward, in the middle of each segment."""
        return -1j * self.chords / np.abs(self.chords)

    @cached_property
    def corners(self) -> Array:
        """The points where the surface has a kink or a tight radius. A loop that is all tight has none."""
        lengths = np.abs(self.chords)
        turns = np.abs(np.angle(self.chords / self.chords[self.preceding]))
        tight = turns > CORNER_CURVATURE * 1.02 * (lengths + lengths[self.preceding]) / 2
        for loop in self.loops:
            tight[loop] &= not tight[loop].all()
        return tight | (turns > FACET_TURN)

    @property
    def rings(self) -> list[Array]:
        return [self.points[loop] for loop in self.loops]

    def contours(self, points: Array) -> list[Array]:
        return [as_points(points[loop]) for loop in self.loops]


def _arcs(ring: Array, longest_mm: float) -> tuple[Array, Array]:
    sides = np.roll(ring, -1) - ring
    lengths, turns = np.abs(sides), np.angle(sides / np.roll(sides, 1))
    # Facets of a curve are alike in length; a flat between two fillets is not.
    alike = (np.abs(turns) < FACET_TURN) & (np.abs(np.log(lengths / np.roll(lengths, 1))) < np.log(4))
    curvature = 2 * turns / (lengths + np.roll(lengths, 1)) * alike
    at_start = np.where(alike, curvature, np.roll(curvature, -1))
    at_end = np.where(np.roll(alike, -1), np.roll(curvature, -1), curvature)
    bends = lengths * np.where(np.abs(at_start) < np.abs(at_end), at_start, at_end)
    bends[(at_start * at_end <= 0) | (np.abs(bends) * lengths / 8 > FACET_MM)] = 0
    pieces = np.ceil(np.maximum(lengths / longest_mm, np.sqrt(np.abs(bends) * lengths / 8 / SAG_MM))).astype(
        int
    )
    side = np.repeat(np.arange(ring.size), pieces)
    share = (np.arange(side.size) - (np.cumsum(pieces) - pieces)[side]) / pieces[side]
    return ring[side] + sides[side] * share * (1 - 0.5j * bends[side] * (1 - share)), (bends / pieces)[side]


def outline_of(drawing: Drawing, longest_mm: float = 0.6) -> Outline:
    """The drawing with gentle facets rounded into the curves that they stand for."""
    rings = rings_of(Drawing(shapely.simplify(drawing.shape, SIMPLIFY_MM)))
    points, bends = zip(*(_arcs(ring, longest_mm) for ring in rings), strict=True)
    ends = np.cumsum([0, *map(len, points)]).tolist()
    return Outline(np.concatenate(points), np.concatenate(bends), tuple(map(slice, ends, ends[1:])))
