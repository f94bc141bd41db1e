"""Where a thickness can be measured: from the middle of a segment straight through the material."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..._support.arrays import Array, Indices, Mask, Points
from ...data.drawing import Drawing, as_points
from ...data.outline import Outline

# These define a wall, as docs/inspection.md states it. They were set on the drawings of the tests.
FACING = np.cos(np.deg2rad(20))  # a wider angle takes in tapered walls, and also the sides of corners
ROOM = 0.45  # of its depth, clear around a station's middle; less would measure along a narrow wall
REACH = 4  # segments over which a face may slide past its opposite; more add time

NOTHING_MM = 1e9  # the depth behind a segment that faces no other
ROUNDING_MM = 0.01  # far more than single precision loses on a centred drawing
RAYS_AT_ONCE = 32  # few enough for their table to stay in the cache


@dataclass(frozen=True)
class Stations:
    """From the middle of each `segment` straight through the material to one of the `opposite` ones."""

    segment: Indices
    opposite: Indices  # [station, 2 * REACH + 1]
    outline: Outline

    def __getitem__(self, chosen: Indices | Mask) -> "Stations":
        return Stations(self.segment[chosen], self.opposite[chosen], self.outline)

    @property
    def facing(self) -> Indices:
        """The segment that each station meets in the drawing."""
        return self.opposite[:, REACH]

    @property
    def normals(self) -> Points:
        return self.outline.normals[self.segment]

    def thickness(self, points: Points) -> Array:
        """On a surface whose outline has these `points`."""
        chords = points[self.outline.following] - points
        middles = points + chords / 2
        back = np.abs(chords[self.segment]) / (1j * chords[self.segment])  # turns inward into +x
        across = (middles[self.opposite] - middles[self.segment, None]) * back[:, None]
        nearest = np.arange(len(across)), np.abs(across.imag).argmin(axis=1)
        face = chords[self.opposite[nearest]] * back
        return across[nearest].real - across[nearest].imag * face.real / np.where(face.imag, face.imag, 1)


@dataclass(frozen=True)
class Soundings:
    """What lies behind each segment of an outline. Arrays [segment]."""

    stations: Stations
    depth_mm: Array
    centres: Points  # half way through
    clear_mm: Array  # along the surface, from either end to the nearest corner
    is_wall: Mask


def _cast(outline: Outline) -> tuple[Indices, Array]:
    """The segment that each one faces through the material, and how far away it is."""
    points, following, count = outline.points, outline.following, outline.points.size
    middles, inward = points + outline.chords / 2, -outline.normals
    facing, depth = np.zeros(count, int), np.full(count, NOTHING_MM)
    lifted = np.column_stack([as_points(points), np.ones(count)]).astype(np.float32)
    for rows in np.array_split(np.arange(count), 1 + count // RAYS_AT_ONCE):
        # How far each point lies to the left of each ray picks the few segments that a ray may cross.
        sideways = np.vstack([as_points(1j * inward[rows]).T, -(middles[rows] / inward[rows]).imag])
        left = lifted @ sideways.astype(np.float32)
        crossed = np.flatnonzero((left <= ROUNDING_MM) & (left > -ROUNDING_MM)[following])
        segment, ray = np.divmod(crossed, rows.size)
        ray = rows[ray]
        a, b = ((points[at] - middles[ray]) / inward[ray] for at in (segment, following[segment]))
        leaves = (a.imag <= 0) & (b.imag > 0)
        distance = a.real - a.imag * (b.real - a.real) / np.where(leaves, b.imag - a.imag, 1)
        hits = np.flatnonzero(leaves & (distance > 0))
        hits = hits[np.argsort(distance[hits], kind="stable")]
        nearest = hits[np.unique(ray[hits], return_index=True)[1]]
        facing[ray[nearest]], depth[ray[nearest]] = segment[nearest], distance[nearest]
    return facing, depth


def _clearance(outline: Outline) -> Array:
    """How far along the surface the middle of each segment is from a corner."""
    clear = np.full(outline.points.size, np.inf)
    for loop in outline.loops:
        lengths, corners = np.abs(outline.chords[loop]), outline.corners[loop]
        along, around = np.cumsum(lengths) - lengths, lengths.sum()
        if corners.any():
            middles, places = along + lengths / 2, along[corners]
            neighbours = (np.searchsorted(places, middles)[:, None] + [-1, 0]) % places.size
            apart = (middles[:, None] - places[neighbours]) % around
            clear[loop] = np.where(
                corners & np.roll(corners, -1), 0, np.minimum(apart, around - apart).min(axis=1)
            )
    return clear


def stations_to(outline: Outline, segments: Indices, facing: Indices) -> Stations:
    """One on each of the `segments`. Its opposites end where that face turns away."""
    window = [facing]
    for _ in range(REACH):
        window = [outline.preceding[window[0]], *window, outline.following[window[-1]]]
    opposite = np.stack(window, axis=1)
    same_face = (outline.normals[opposite] / outline.normals[facing, None]).real > FACING
    return Stations(segments, np.where(same_face, opposite, facing[:, None]), outline)


def sound(drawing: Drawing, outline: Outline) -> Soundings:
    """A segment is a wall's if the face behind it is parallel, and no third face or corner is in the way."""
    facing, depth = _cast(outline)
    centres = outline.points + outline.chords / 2 - outline.normals * depth / 2
    surface = drawing.shape.boundary
    shapely.prepare(surface)
    roomy = ~shapely.dwithin(surface, shapely.points(as_points(centres)), ROOM * depth)
    clear = _clearance(outline)
    clear = np.minimum(clear, clear[facing])
    parallel = (outline.normals / outline.normals[facing]).real < -FACING
    is_wall = parallel & roomy & (clear > 0) & (depth < NOTHING_MM)
    return Soundings(stations_to(outline, np.arange(facing.size), facing), depth, centres, clear, is_wall)
