"""Finding the walls of a drawing, and naming them. A station is a place where a wall is measured."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.graphs import components
from ...data.drawing import Drawing, as_points
from ...data.outline import SIMPLIFY_MM, Outline, outline_of

CLEAR_MM = 1.5  # of corners, where no beam passes cleanly
FACING = np.cos(np.deg2rad(20))
SAME_MM = 0.05  # two nominal thicknesses
REACH = 4  # segments to each side over which a face may slide past its opposite
LONGEST_MM, MOST_SEGMENTS = 10_000, 20_000  # of the contours; a pipe of 1 m has 6 m and 11,000
NOTHING_MM = 1e9  # the depth behind a segment that faces no other
ROUNDING_MM = 0.01  # far more than single precision loses on a centred drawing
SECTORS = ("right", "top_right", "top", "top_left", "left", "bottom_left", "bottom", "bottom_right")


class NoWall(InputError):
    """There is nothing in the drawing to measure."""


@dataclass(frozen=True)
class Stations:
    """From the middle of each `segment` straight through the material to one of the `opposite` ones."""

    segment: Array
    opposite: Array  # [station, 2 * REACH + 1]
    outline: Outline

    def __getitem__(self, chosen: Array) -> "Stations":
        return Stations(self.segment[chosen], self.opposite[chosen], self.outline)

    def thickness(self, points: Array) -> Array:
        chords = points[self.outline.following] - points
        middles = points + chords / 2
        back = np.abs(chords[self.segment]) / (1j * chords[self.segment])  # turns inward into +x
        across = (middles[self.opposite] - middles[self.segment, None]) * back[:, None]
        nearest = np.arange(len(across)), np.abs(across.imag).argmin(axis=1)
        face = chords[self.opposite[nearest]] * back
        return across[nearest].real - across[nearest].imag * face.real / np.where(face.imag, face.imag, 1)


@dataclass(frozen=True)
class Walls:
    names: list[str]
    nominal_mm: Array
    length_mm: Array
    stations: Stations  # those that are reported
    wall: Array  # of each of them
    drawn_mm: Array  # its thickness in the drawing
    clear_mm: Array  # how far it is from a corner
    everywhere: Stations  # up to the corners
    owner: Array  # the wall of each of those, or -1

    @property
    def membership(self) -> Array:
        """[wall, station]"""
        return self.wall == np.arange(len(self.names))[:, None]


def gauged_outline(drawing: Drawing) -> Outline:
    """The outline, if it is not so long or so rough that finding its walls would take minutes."""
    shape = drawing.shape
    if shapely.get_num_coordinates(shape) > MOST_SEGMENTS:
        shape = shapely.simplify(shape, SIMPLIFY_MM, preserve_topology=False)
    if shape.length > LONGEST_MM:
        raise InputError(
            f"the drawing's contours are {shape.length / 1000:.3g} m long, over the limit of "
            f"{LONGEST_MM / 1000:g} m: check its unit (--drawing-unit) and layer"
        )
    if (corners := shapely.get_num_coordinates(shape)) > MOST_SEGMENTS:
        raise InputError(
            f"the drawing has {corners} corners that stand out by {SIMPLIFY_MM} mm or more, "
            f"over the limit of {MOST_SEGMENTS}: smooth its contours"
        )
    return outline_of(drawing)


def _cast(outline: Outline) -> tuple[Array, Array]:
    """The segment that each one faces through the material, and how far away it is."""
    points, following, count = outline.points, outline.following, outline.points.size
    middles, inward = points + outline.chords / 2, -outline.normals
    facing, depth = np.zeros(count, int), np.full(count, NOTHING_MM)
    lifted = np.column_stack([as_points(points), np.ones(count)]).astype(np.float32)
    for rows in np.array_split(np.arange(count), 1 + count // 32):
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


def _group(outline: Outline, is_wall: Array, facing: Array, depth: Array) -> Array:
    """A number for each wall. It takes in both faces, and goes on past a rib if its face does."""
    lengths = np.abs(outline.chords)
    links = [
        (k, facing[k])
        for k in np.flatnonzero(is_wall & is_wall[facing] & (np.abs(depth[facing] - depth) < 0.2))
    ]
    for k in np.flatnonzero(is_wall):
        j, gap = outline.following[k], 0.0
        while not is_wall[j] and not outline.corners[j]:
            j, gap = outline.following[j], gap + lengths[j]
        turn = outline.normals[j] / outline.normals[k] / np.exp(1j * gap * outline.bends[k] / lengths[k])
        step = SAME_MM + (0 if gap else 0.4 * lengths[k])
        if is_wall[j] and not outline.corners[j] and abs(depth[j] - depth[k]) < step and turn.real > FACING:
            links.append((k, j))
    return components(np.array(links, int).reshape(-1, 2), depth.size)


def _plateaus(members: Array, depth: Array, lengths: Array) -> list[Array]:
    """A wall that is drawn with several even thicknesses is several walls."""
    levels: list[float] = []
    share = np.concatenate(
        [
            (np.abs(depth[rows, None] - depth[members]) < 0.003) @ lengths[members]
            for rows in np.array_split(members, 1 + members.size // 1024)
        ]
    )
    for k in members[share > 4][np.argsort(-share[share > 4], kind="stable")]:
        if all(abs(depth[k] - level) > SAME_MM for level in levels):
            levels.append(depth[k])
    nearest = np.abs(depth[members, None] - (levels or [0])).argmin(axis=1)
    return [members[nearest == k] for k in np.unique(nearest)]


def _names(places: Array, rings: list[bool], drawing: Drawing) -> list[str]:
    """After where each wall lies in the drawing; equal names are numbered in the order given."""
    left, bottom, right, top = drawing.shape.bounds
    at = (2 * places.real - left - right) / (right - left) + 1j * (2 * places.imag - bottom - top) / (
        top - bottom
    )
    sectors = np.round(np.angle(at) / (np.pi / 4)).astype(int) % 8
    names = [
        SECTORS[sector] if abs(z) > 0.25 else "ring" if ring else "middle"
        for z, sector, ring in zip(at, sectors, rings, strict=True)
    ]
    counts = Counter(names)
    return [
        f"{name}_{names[: k + 1].count(name)}" if counts[name] > 1 else name for k, name in enumerate(names)
    ]


def find_walls(drawing: Drawing, outline: Outline, split: bool = True) -> Walls:
    """A wall has two faces within 20 degrees of parallel, and is longer than it is thick.

    Walls are `split` between even thicknesses, which only a drawing has on purpose.
    """
    (facing, depth), lengths = _cast(outline), np.abs(outline.chords)
    centres = outline.points + outline.chords / 2 - outline.normals * depth / 2
    surface = drawing.shape.boundary
    shapely.prepare(surface)
    roomy = ~shapely.dwithin(surface, shapely.points(as_points(centres)), 0.45 * depth)
    clear = _clearance(outline)
    clear = np.minimum(clear, clear[facing])
    parallel = (outline.normals / outline.normals[facing]).real < -FACING
    is_wall = parallel & roomy & (clear > 0) & (depth < NOTHING_MM)

    window = [facing]
    for _ in range(REACH):
        window = [outline.preceding[window[0]], *window, outline.following[window[-1]]]
    opposite = np.stack(window, axis=1)
    same_face = (outline.normals[opposite] / outline.normals[facing, None]).real > FACING
    stations = Stations(np.arange(depth.size), np.where(same_face, opposite, facing[:, None]), outline)
    one_face = is_wall & (stations.segment < facing)

    group, walls = _group(outline, is_wall, facing, depth), []
    for number in np.unique(group[is_wall]):
        whole = np.flatnonzero(is_wall & (group == number))
        for members in _plateaus(whole, depth, lengths) if split else [whole]:
            own = members[one_face[members]]
            if own.size and lengths[members].sum() / 2 > max(1, min(depth[own].mean(), 3) / 2):
                # A short wall is measured in its middle.
                measured = own[clear[own] >= min(CLEAR_MM, 0.8 * clear[own].max())]
                walls.append((np.average(centres[members], weights=lengths[members]), measured, own))
    if not walls:
        raise NoWall(
            "the drawing has no wall, which is material between two parallel faces: check its unit and layer"
        )
    walls.sort(key=lambda wall: (-round(wall[0].imag, 1), round(wall[0].real, 1), -lengths[wall[1]].sum()))

    rings = [
        abs(np.average(outline.normals[own], weights=lengths[own]))
        < 0.3
        < abs(centres[own] - place).min() - 1
        for place, own, _ in walls
    ]
    chosen = np.concatenate([own for _, own, _ in walls])
    wall = np.repeat(np.arange(len(walls)), [own.size for _, own, _ in walls])
    drawn = stations[chosen].thickness(outline.points)
    nominal = np.bincount(wall, drawn * lengths[chosen]) / np.bincount(wall, lengths[chosen])
    names = _names(np.array([place for place, *_ in walls]), rings, drawing)
    owner = np.full(depth.size, -1)
    for number, (*_, own) in enumerate(walls):
        owner[own] = number
    return Walls(
        names,
        nominal.round(3),
        np.array([lengths[own].sum() for *_, own in walls]),
        stations[chosen],
        wall,
        drawn,
        clear[chosen],
        stations[one_face],
        owner[one_face],
    )
