"""A drawing's surface as short arcs, which is how rays are traced through it. Points are complex."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from .._support.arrays import Array, Indices, Mask, Points
from .drawing import Drawing, as_points, rings_of
from .faces import AIR, ONE_MATERIAL, Face, seams_of, sided

# Set on the drawings of the tests.
SIMPLIFY_MM = 0.002  # by which a contour may move as it loses points; far under any wall's uncertainty
FACET_MM = 0.03  # a side that an arc through its neighbours would leave by less stands for that arc
FACET_TURN = np.deg2rad(25)  # more rounds coarser facets, but also the corners of a polygon
FACET_RATIO = 4  # of the lengths of two facets of one curve; a flat between two fillets is longer
SAG_MM = 0.001  # of an arc over its chord; less makes more segments, and so slower rays
LONGEST_MM = 0.6  # of a segment: half of the gauge's node spacing
CORNER_CURVATURE = 0.5 * 1.02  # 1/mm: a radius under 2 mm, less what facets may take off it, is a corner
SHARPEST = 0.3  # of 1 + the cosine of a corner's turn; a sharper tip moves less than its faces ask


@dataclass(frozen=True)
class Outline:
    """Segment k runs from `points[k]` to `points[following[k]]` and turns left by `bends[k]`.

    `media` [segment, left or right] are as in `data.faces`; by default, one material and air.
    """

    points: Points
    bends: Array
    loops: tuple[slice, ...]
    media: Indices = field(default_factory=lambda: np.array(ONE_MATERIAL))

    def __post_init__(self) -> None:
        vars(self)["media"] = np.broadcast_to(self.media, (self.points.size, 2))

    @classmethod
    def of(cls, loops: Sequence[tuple[Points, Array, Indices]]) -> "Outline":
        """From each one's points, bends and media."""
        points, bends, media = map(np.concatenate, zip(*loops, strict=True))
        ends = np.cumsum([0, *(loop[0].size for loop in loops)]).tolist()
        return cls(points, bends, tuple(map(slice, ends, ends[1:])), media)

    @classmethod
    def straight(cls, faces: Sequence[Face]) -> "Outline":
        return cls.of([(face.points, np.zeros(face.points.size), face.media) for face in faces])

    def at(self, points: Points, bends: Array | None = None) -> "Outline":
        """The same loops, elsewhere."""
        moved = replace(self, points=points, bends=self.bends if bends is None else bends)
        vars(moved)["following"] = self.following
        return moved

    @cached_property
    def is_face(self) -> Mask:
        """False for the segment that closes a seam with two ends."""
        return self.media[:, 0] != self.media[:, 1]

    @cached_property
    def is_seam(self) -> Mask:
        return self.is_face & (self.media[:, 1] != AIR)

    @property
    def faces(self) -> list[Face]:
        return [Face(self.points[loop], self.media[loop]) for loop in self.loops]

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
    def mitres(self) -> Points:
        """[point]: the move that takes both of its segments 1 mm outward. A seam's end has only one."""
        before = self.normals[
            np.where(self.is_face[self.preceding], self.preceding, np.arange(self.points.size))
        ]
        after = np.where(self.is_face, self.normals, before)
        return (before + after) / np.maximum(1 + (after / before).real, SHARPEST)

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


def _arcs(ring: Points, closed: bool = True) -> tuple[Points, Array]:
    """A line that is not `closed` is closed by one straight segment."""
    sides = np.roll(ring, -1) - ring
    lengths, turns = np.abs(sides), np.angle(sides / np.roll(sides, 1))
    alike = (np.abs(turns) < FACET_TURN) & (
        np.abs(np.log(lengths / np.roll(lengths, 1))) < np.log(FACET_RATIO)
    )
    alike[[0, -1]] &= closed
    curvature = 2 * turns / (lengths + np.roll(lengths, 1)) * alike
    at_start = np.where(alike, curvature, np.roll(curvature, -1))
    at_end = np.where(np.roll(alike, -1), np.roll(curvature, -1), curvature)
    bends = lengths * np.where(np.abs(at_start) < np.abs(at_end), at_start, at_end)
    bends[(at_start * at_end <= 0) | (np.abs(bends) * lengths / 8 > FACET_MM)] = 0
    for_sag = np.sqrt(np.abs(bends) * lengths / 8 / SAG_MM)
    pieces = np.ceil(np.maximum(lengths / LONGEST_MM, for_sag)).astype(int)
    if not closed:
        pieces[-1], bends[-1] = 1, 0
    side = np.repeat(np.arange(ring.size), pieces)
    share = (np.arange(side.size) - (np.cumsum(pieces) - pieces)[side]) / pieces[side]
    return ring[side] + sides[side] * share * (1 - 0.5j * bends[side] * (1 - share)), (bends / pieces)[side]


def _seam_arcs(seam: Face) -> tuple[Points, Array, Indices]:
    line = (shapely.LinearRing if seam.is_closed else shapely.LineString)(as_points(seam.points))
    corners = shapely.get_coordinates(shapely.simplify(line, SIMPLIFY_MM)) @ [1, 1j]
    points, bends = _arcs(corners[:-1] if seam.is_closed else corners, seam.is_closed)
    return points, bends, np.vstack([np.tile(seam.media[0], (points.size - 1, 1)), seam.media[-1]])


def _outer_arcs(ring: Points, drawing: Drawing, seams: Sequence[Face]) -> tuple[Points, Array, Indices]:
    arcs, bends = _arcs(ring)
    face, sides = sided(arcs, drawing, seams)
    lengths, whole = (np.abs(np.roll(points, -1) - points) for points in (face.points, arcs))
    return face.points, bends[sides] * (lengths / whole[sides]), face.media


def outline_of(drawing: Drawing) -> Outline:
    """The drawing with gentle facets rounded into the curves that they stand for. Its seams come last."""
    rings, seams = rings_of(Drawing(shapely.simplify(drawing.shape, SIMPLIFY_MM))), seams_of(drawing)
    return Outline.of([*(_outer_arcs(ring, drawing, seams) for ring in rings), *map(_seam_arcs, seams)])


def against_air(outline: Outline) -> Outline:
    """Without the seams. Its points and loops keep their numbers."""
    loops = tuple(loop for loop in outline.loops if not outline.is_seam[loop.start])
    if len(loops) == len(outline.loops):
        return outline
    own = slice(loops[-1].stop)
    return Outline(outline.points[own], outline.bends[own], loops, outline.media[own])
