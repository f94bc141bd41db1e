"""Grouping the stations of a drawing into walls."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ..._support.arrays import Array, Indices, Mask
from ..._support.errors import InputError
from ..._support.graphs import components
from ...data.drawing import Drawing
from ...data.outline import SIMPLIFY_MM, Outline, outline_of
from .names import wall_names
from .stations import FACING, Soundings, Stations, sound

# These define a wall, and were set on the drawings of the tests. A change can rename users' walls.
CLEAR_MM = 1.5  # of corners; nearer stations cover more of a wall, but no beam passes cleanly there
MIDDLE_SHARE = 0.8  # of a short wall's greatest clearance; less measures more of it, and less well
SAME_MM = 0.05  # two nominal thicknesses; less splits walls at a drawing's rounding
BOTH_FACES_MM = 0.2  # the depths from the two faces of a wall; less parts the faces of a tapered one
TAPER = 0.4  # mm of depth for each mm along a wall, a little over what FACING allows
EVEN_MM = 0.003  # depths that make one even thickness; more would split a gentle taper into steps
PLATEAU_MM = 4  # of both faces at one thickness; less makes a wall of each short step
SHORTEST_MM = 1  # of a wall; less makes walls of the lands between fillets
STOUT_MM = 3  # a wall must be half as long as it is thick, up to this thickness
RING_NORMAL = 0.3  # the mean of a ring's unit normals, which is 1 for a flat wall and 0 for a whole ring
RING_HOLE_MM = 1.3  # from a ring's centre to the middle of its wall; less takes a short web for a ring

LONGEST_MM, MOST_SEGMENTS = 10_000, 20_000  # of the contours, for time; a pipe of 1 m has 6 m and 11,000
ROWS_AT_ONCE = 1024  # of a table of all pairs, for memory


class UnfitDrawing(InputError):
    """It has no wall, or a size or a length of contours that no profile has."""


@dataclass(frozen=True)
class Walls:
    names: list[str]
    nominal_mm: Array
    length_mm: Array
    stations: Stations  # those that are reported
    wall: Indices  # of each of them
    drawn_mm: Array  # its thickness in the drawing
    clear_mm: Array  # how far it is from a corner
    everywhere: Stations  # up to the corners
    owner: Indices  # the wall of each of those, or -1

    @property
    def membership(self) -> Mask:
        """[wall, station]"""
        return self.wall == np.arange(len(self.names))[:, None]


class _Wall(NamedTuple):
    centre: np.complexfloating
    measured: Indices  # the segments whose stations are reported
    face: Indices  # the segments of one face, up to the corners


def gauged_outline(drawing: Drawing) -> Outline:
    """The outline, if it is not so long or so rough that finding its walls would take minutes."""
    shape = drawing.shape
    if shapely.get_num_coordinates(shape) > MOST_SEGMENTS:
        shape = shapely.simplify(shape, SIMPLIFY_MM, preserve_topology=False)
    if shape.length > LONGEST_MM:
        raise UnfitDrawing(
            f"the drawing's contours are {shape.length / 1000:.3g} m long, over the limit of "
            f"{LONGEST_MM / 1000:g} m: check its unit (--drawing-unit) and layer"
        )
    if (corners := shapely.get_num_coordinates(shape)) > MOST_SEGMENTS:
        raise UnfitDrawing(
            f"the drawing has {corners} corners that stand out by {SIMPLIFY_MM} mm or more, "
            f"over the limit of {MOST_SEGMENTS}: smooth its contours"
        )
    return outline_of(drawing)


def _group(outline: Outline, soundings: Soundings) -> Indices:
    """A number for each wall [segment]. It takes in both faces, and goes on past a rib if its face does."""
    is_wall, facing, depth = soundings.is_wall, soundings.stations.facing, soundings.depth_mm
    lengths, paired = np.abs(outline.chords), np.abs(depth[facing] - depth) < BOTH_FACES_MM
    links = [(k, facing[k]) for k in np.flatnonzero(is_wall & is_wall[facing] & paired)]
    for k in np.flatnonzero(is_wall):
        j, gap = outline.following[k], 0.0
        while not is_wall[j] and not outline.corners[j]:
            j, gap = outline.following[j], gap + lengths[j]
        turn = outline.normals[j] / outline.normals[k] / np.exp(1j * gap * outline.bends[k] / lengths[k])
        step = SAME_MM + (0 if gap else TAPER * lengths[k])
        if is_wall[j] and not outline.corners[j] and abs(depth[j] - depth[k]) < step and turn.real > FACING:
            links.append((k, j))
    return components(np.array(links, int).reshape(-1, 2), depth.size)


def _plateaus(members: Indices, depth: Array, lengths: Array) -> list[Indices]:
    """A wall that is drawn with several even thicknesses is several walls."""
    levels: list[float] = []
    alike_mm = np.concatenate(
        [
            (np.abs(depth[rows, None] - depth[members]) < EVEN_MM) @ lengths[members]
            for rows in np.array_split(members, 1 + members.size // ROWS_AT_ONCE)
        ]
    )
    even = alike_mm > PLATEAU_MM
    for k in members[even][np.argsort(-alike_mm[even], kind="stable")]:
        if all(abs(depth[k] - level) > SAME_MM for level in levels):
            levels.append(depth[k])
    nearest = np.abs(depth[members, None] - (levels or [0])).argmin(axis=1)
    return [members[nearest == k] for k in np.unique(nearest)]


def _long_walls(outline: Outline, soundings: Soundings, one_face: Mask, split: bool) -> Iterator[_Wall]:
    depth, clear, lengths = soundings.depth_mm, soundings.clear_mm, np.abs(outline.chords)
    group = _group(outline, soundings)
    for number in np.unique(group[soundings.is_wall]):
        whole = np.flatnonzero(soundings.is_wall & (group == number))
        for members in _plateaus(whole, depth, lengths) if split else [whole]:
            face, length_mm = members[one_face[members]], lengths[members].sum() / 2
            if face.size and length_mm > max(SHORTEST_MM, min(depth[face].mean(), STOUT_MM) / 2):
                measured = face[clear[face] >= min(CLEAR_MM, MIDDLE_SHARE * clear[face].max())]
                centre = np.average(soundings.centres[members], weights=lengths[members])
                yield _Wall(centre, measured, face)


def _is_ring(wall: _Wall, outline: Outline, soundings: Soundings) -> bool:
    at = wall.measured
    closed = abs(np.average(outline.normals[at], weights=np.abs(outline.chords[at]))) < RING_NORMAL
    return bool(closed and abs(soundings.centres[at] - wall.centre).min() > RING_HOLE_MM)


def find_walls(drawing: Drawing, outline: Outline, split: bool = True) -> Walls:
    """From the top and the left. A wall has two nearly parallel faces, and is not much thicker than long.

    Walls are `split` between even thicknesses, which only a drawing has on purpose.
    """
    soundings, lengths = sound(drawing, outline), np.abs(outline.chords)
    stations = soundings.stations
    one_face = soundings.is_wall & (stations.segment < stations.facing)
    walls = sorted(
        _long_walls(outline, soundings, one_face, split),
        key=lambda wall: (
            -round(wall.centre.imag, 1),
            round(wall.centre.real, 1),
            -lengths[wall.measured].sum(),
        ),
    )
    if not walls:
        raise UnfitDrawing(
            "the drawing has no wall, which is material between two parallel faces: check its unit and layer"
        )

    chosen = np.concatenate([wall.measured for wall in walls])
    numbers = np.repeat(np.arange(len(walls)), [wall.measured.size for wall in walls])
    drawn = stations[chosen].thickness(outline.points)
    nominal = np.bincount(numbers, drawn * lengths[chosen]) / np.bincount(numbers, lengths[chosen])
    owner = np.full(lengths.size, -1)
    for number, wall in enumerate(walls):
        owner[wall.face] = number
    rings = [_is_ring(wall, outline, soundings) for wall in walls]
    return Walls(
        names=wall_names(np.array([wall.centre for wall in walls]), rings, drawing),
        nominal_mm=nominal.round(3),
        length_mm=np.array([lengths[wall.face].sum() for wall in walls]),
        stations=stations[chosen],
        wall=numbers,
        drawn_mm=drawn,
        clear_mm=soundings.clear_mm[chosen],
        everywhere=stations[one_face],
        owner=owner[one_face],
    )
