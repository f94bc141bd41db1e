"""A drawing's surface as short arcs, which is how rays are traced through it. Points are complex."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from .._support.arrays import Array, Indices, Mask, Points
from .drawing import Drawing, as_points, rings_of

# Set on the drawings of the tests.
SIMPLIFY_MM = 0.002  # by which a contour may move as it loses points; far under any wall's uncertainty
FACET_MM = 0.03  # a side that an arc through its neighbours would leave by less stands for that arc
FACET_TURN = np.deg2rad(25)  # more rounds coarser facets, but also the corners of a polygon
FACET_RATIO = 4  # of the lengths of two facets of one curve; a flat between two fillets is longer
SAG_MM = 0.001  # of an arc over its chord; less makes more segments, and so slower rays
LONGEST_MM = 0.6  # of a segment: half of the gauge's node spacing
CORNER_CURVATURE = 0.5 * 1.02  # 1/mm: a radius under 2 mm, less what facets may take off it, is a corner


@dataclass(frozen=True)
class Outline:
    """Segment k runs from `points[k]` to `points[following[k]]` and turns left by `bends[k]`."""

    points: Points
    bends: Array
    loops: tuple[slice, ...]

    @cached_property
    def following(self) -> Indices:
        return np.concatenate([np.roll(np.arange(loop.start, loop.stop), -1) for loop in self.loops])

    @cached_property
    def preceding(self) -> Indices:
        return np.argsort(self.following)

    @cached_property
    def chords(self) -> Points:
        return self.points[self.following] - self.points

    @cached_property
    def normals(self) -> Points:
        """Outward, in the middle of each segment."""
        return -1j * self.chords / np.abs(self.chords)

    @cached_property
    def corners(self) -> Mask:
        """The points where the surface has a kink or a tight radius. A loop that is all tight has none."""
        lengths = np.abs(self.chords)
        turns = np.abs(np.angle(self.chords / self.chords[self.preceding]))
        tight = turns > CORNER_CURVATURE * (lengths + lengths[self.preceding]) / 2
        for loop in self.loops:
            tight[loop] &= not tight[loop].all()
        return tight | (turns > FACET_TURN)

    @property
    def rigid_motions(self) -> Points:
        """[point, 3]: shifts in x and y, and a turn."""
        return np.stack(np.broadcast_arrays(1, 1j, 1j * self.points), axis=1)

    @property
    def rings(self) -> list[Points]:
        return [self.points[loop] for loop in self.loops]

    def contours(self, points: Points) -> list[Array]:
        return [as_points(points[loop]) for loop in self.loops]


def _arcs(ring: Points) -> tuple[Points, Array]:
    sides = np.roll(ring, -1) - ring
    lengths, turns = np.abs(sides), np.angle(sides / np.roll(sides, 1))
    alike = (np.abs(turns) < FACET_TURN) & (
        np.abs(np.log(lengths / np.roll(lengths, 1))) < np.log(FACET_RATIO)
    )
    curvature = 2 * turns / (lengths + np.roll(lengths, 1)) * alike
    at_start = np.where(alike, curvature, np.roll(curvature, -1))
    at_end = np.where(np.roll(alike, -1), np.roll(curvature, -1), curvature)
    bends = lengths * np.where(np.abs(at_start) < np.abs(at_end), at_start, at_end)
    bends[(at_start * at_end <= 0) | (np.abs(bends) * lengths / 8 > FACET_MM)] = 0
    for_sag = np.sqrt(np.abs(bends) * lengths / 8 / SAG_MM)
    pieces = np.ceil(np.maximum(lengths / LONGEST_MM, for_sag)).astype(int)
    side = np.repeat(np.arange(ring.size), pieces)
    share = (np.arange(side.size) - (np.cumsum(pieces) - pieces)[side]) / pieces[side]
    return ring[side] + sides[side] * share * (1 - 0.5j * bends[side] * (1 - share)), (bends / pieces)[side]


def outline_of(drawing: Drawing) -> Outline:
    """The drawing with gentle facets rounded into the curves that they stand for."""
    rings = rings_of(Drawing(shapely.simplify(drawing.shape, SIMPLIFY_MM)))
    points, bends = zip(*(_arcs(ring) for ring in rings), strict=True)
    ends = np.cumsum([0, *map(len, points)]).tolist()
    return Outline(np.concatenate(points), np.concatenate(bends), tuple(map(slice, ends, ends[1:])))
