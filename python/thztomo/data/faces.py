"""Where a drawing's materials meet the air, and each other.

Every face has a medium on each side. Air is medium 0, and the materials count from 1 in the drawing's order.
A face between two materials is a seam. A part of one material has only faces between 1 and 0.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from .._support.arrays import Indices, Points
from .drawing import JOIN_MM, Drawing, Region, as_points, rings_of

AIR = 0
ONE_MATERIAL = 1, AIR  # on the left and on the right
SHORTEST_MM = 10 * JOIN_MM  # of a seam; materials that touch along less meet in a point
END_MM = 3 * JOIN_MM  # a seam that ends so near to the air ends in it


class Face(NamedTuple):
    """A polygon of complex points. Air is only ever on its right.

    A seam with two ends is closed too, by a last side that has air on both hands, and so is no face.
    """

    points: Points
    media: Indices  # [side, left or right]; side k starts at point k

    @property
    def is_closed(self) -> bool:
        return bool(self.media[-1, 0] != self.media[-1, 1])


def _seam(line: shapely.LineString, first: Region, media: tuple[int, int]) -> Face:
    """With the region of the `first` medium on its left."""
    points = shapely.get_coordinates(line) @ [1, 1j]
    sides = np.diff(points)
    longest = np.abs(sides).argmax()
    aside = 2 * JOIN_MM * 1j * np.exp(1j * np.angle(sides[longest]))
    left, right = shapely.points(as_points(points[longest] + sides[longest] / 2 + aside * np.array([1, -1])))
    points = points if first.distance(left) < first.distance(right) else points[::-1]
    if line.is_closed:
        return Face(points[:-1], np.tile(media, (sides.size, 1)))
    return Face(points, np.vstack([np.tile(media, (sides.size, 1)), [AIR, AIR]]))


def seams_of(drawing: Drawing) -> list[Face]:
    """Each runs between two materials all the way, and so ends where it meets a third medium."""
    regions, seams = list(drawing.materials.values()), []
    skin = drawing.shape.boundary.buffer(1.5 * JOIN_MM, 2) if len(regions) > 1 else None
    for (one, first), (other, second) in combinations(enumerate(regions, 1), 2):
        shared = (first.boundary & second.buffer(JOIN_MM, 2)) - skin
        lines = shapely.get_parts(shapely.line_merge(shapely.remove_repeated_points(shared, JOIN_MM / 100)))
        seams += [_seam(line, first, (one, other)) for line in lines if line.length > SHORTEST_MM]
    return seams


def sided(ring: Points, drawing: Drawing, seams: Sequence[Face]) -> tuple[Face, Indices]:
    """One of the drawing's contours, with a point wherever a seam ends on it, and whose each side is."""
    sides = np.arange(ring.size)
    for end in (each for seam in seams if not seam.is_closed for each in seam.points[[0, -1]]):
        chords = np.roll(ring, -1) - ring
        feet = ring + chords * ((end - ring) / chords).real.clip(0, 1)
        k = np.abs(feet - end).argmin()
        if abs(feet[k] - end) < END_MM < np.abs(ring - feet[k]).min():
            ring, sides = np.insert(ring, k + 1, feet[k]), np.insert(sides, k + 1, sides[k])
    media = np.tile(ONE_MATERIAL, (ring.size, 1))
    if len(drawing.materials) > 1:
        chords = np.roll(ring, -1) - ring
        under = shapely.points(as_points(ring + chords / 2 + 1j * JOIN_MM * np.exp(1j * np.angle(chords))))
        regions = np.array(list(drawing.materials.values()), object)
        shapely.prepare(regions)
        within = shapely.covers(regions[:, None], under)
        astray = ~within.any(axis=0)
        media[:, 0] += within.argmax(axis=0)
        media[astray, 0] += shapely.distance(regions[:, None], under[astray]).argmin(axis=0)
    return Face(ring, media), sides


def faces_of(drawing: Drawing) -> list[Face]:
    """Its contours, and then its seams, with the drawing's own points."""
    seams = seams_of(drawing)
    return [*(sided(ring, drawing, seams)[0] for ring in rings_of(drawing)), *seams]
