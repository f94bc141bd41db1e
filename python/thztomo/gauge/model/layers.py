"""The layers of a drawing's walls: which materials each station crosses, from the outside in.

A stretch is a piece of one wall with the same stack of materials all along. A scan tells how thick its layers
are at a few knots, between which they change evenly.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..._support.arrays import Array, Indices, Mask, Points
from ...data.drawing import as_points, signed_area
from ...data.outline import Outline
from ...operators.refraction import media_beyond
from .stations import FACING, Stations, stations_to
from .walls import SHORTEST_MM, UnfitDrawing, Walls

# Set on the layered parts. Closer knots follow narrower changes, but each has fewer beams.
KNOT_MM, MOST_KNOTS = 6.0, 32
RING_KNOTS = 10  # at least, so that they follow a layer that is off centre
GAP_MM = 2.0  # between stations, as at a rib; a stretch ends there
CENTRAL_MM = 0.05  # a wall that passes the centre so closely has no outside, and is read from the top or left


@dataclass(frozen=True)
class Stretch:
    wall: int
    media: tuple[int, ...]  # from the outside in
    segments: Indices  # [station, face]: of the surface, from the outside in
    depths: Stations  # [station and face]: each from the station's own segment
    inward: Points  # [station]
    middles: Points
    place: Array  # [station]: the number of the knot before it, plus the share of the way to the next
    knots: int
    is_ring: bool
    reported: Indices  # [station]: its number among those that its wall reports, or -1

    def thickness(self, points: Points) -> Array:
        """[station, layer], on a surface with these `points`."""
        depths = self.depths.thickness(points).reshape(self.segments.shape)
        return np.diff(depths) * np.sign(depths[:, -1:] - depths[:, :1])

    @cached_property
    def drawn_mm(self) -> Array:
        return self.thickness(self.depths.outline.points)

    @cached_property
    def hats(self) -> Array:
        """[station, knot]: the share of each knot in what holds at a station."""
        apart = np.abs(self.place[:, None] - np.arange(self.knots))
        return np.maximum(1 - (np.minimum(apart, self.knots - apart) if self.is_ring else apart), 0)

    def at_knots(self, values: Array) -> Array:
        """From [station, ...] to [knot, ...], as a mean."""
        return (self.hats / np.maximum(self.hats.sum(axis=0), 1e-9)).T @ values

    @cached_property
    def along_faces(self) -> Array:
        """[station, face]: 1 where a face moves inward as it moves along its own normal, and else -1."""
        return np.sign((self.depths.outline.normals[self.segments] / self.inward[:, None]).real)

    @cached_property
    def shown(self) -> Mask:
        """[station]: whether its layers are reported. Where one tapers out, they are not."""
        across = np.abs((self.depths.outline.normals[self.segments] / self.inward[:, None]).real)
        return (self.reported >= 0) & (across > FACING).all(axis=1)


class Stack(NamedTuple):
    """The stretches of one wall that have the same materials, and so report their layers together."""

    media: tuple[int, ...]
    stretches: list[int]
    nominal_mm: Array  # [layer]


def _seams_crossed(surface: Outline, stations: Stations) -> list[Indices]:
    """For each station, those segments in turn."""
    seams = np.flatnonzero(surface.is_seam)
    starts = (surface.points + surface.chords / 2)[stations.segment]
    ends = starts - stations.normals * stations.thickness(stations.outline.points)
    lines = shapely.linestrings(as_points(np.stack([starts, ends], axis=1)))
    pieces = np.stack([surface.points[seams], surface.points[surface.following[seams]]], axis=1)
    station, seam = shapely.STRtree(shapely.linestrings(as_points(pieces))).query(lines)
    a, b = ((pieces[seam] - starts[station, None]) / (ends - starts)[station, None]).T
    crosses = (a.imag > 0) != (b.imag > 0)
    share = a.real - a.imag * (b.real - a.real) / np.where(crosses, b.imag - a.imag, 1)
    met = np.flatnonzero(crosses & (share > 0) & (share < 1))
    met = met[np.lexsort((share[met], station[met]))]
    return np.split(seams[seam[met]], np.searchsorted(station[met], np.arange(1, starts.size)))


def _from_inside(stations: Stations, middles: Points) -> Mask:
    """Whether a station starts on its wall's inner face: on a chamber, or else towards the centre."""
    outline = stations.outline
    on_chamber = np.concatenate([np.full(ring.size, signed_area(ring) < 0) for ring in outline.rings])
    own, other = on_chamber[stations.segment], on_chamber[stations.facing]
    away_mm = (middles / stations.normals).real
    downward = (stations.normals / np.exp(2j)).real < 0
    return np.where(own != other, own, np.where(np.abs(away_mm) < CENTRAL_MM, downward, away_mm < 0))


def _pieces(middles: Points) -> Iterator[tuple[Indices, bool]]:
    """Runs of neighbours among stations that follow their loops, and whether one closes on itself."""
    steps, numbers = np.abs(middles - np.roll(middles, 1)), np.arange(middles.size)
    starts = np.flatnonzero(steps > GAP_MM)
    if starts.size == 0:
        yield numbers, bool(steps.sum() > 4 * GAP_MM)
    else:
        yield from ((each, False) for each in np.split(np.roll(numbers, -starts[0]), starts[1:] - starts[0]))


def _places(middles: Points, reported: Mask, is_ring: bool) -> tuple[Array, int]:
    """Among the knots, and their count. They span the stations that are reported."""
    along = np.cumsum(np.abs(middles - np.roll(middles, 1)))
    first, last = (0, along[-1]) if is_ring else along[reported if reported.any() else ...][[0, -1]]
    spans = int(np.clip(np.ceil((last - first) / KNOT_MM), RING_KNOTS * is_ring, MOST_KNOTS))
    return np.interp(along, [first, last], [0, spans]), spans + (not is_ring)


def stretches_of(surface: Outline, walls: Walls) -> Iterator[Stretch]:
    stations, owner = walls.everywhere[walls.owner >= 0], walls.owner[walls.owner >= 0]
    half_mm = stations.thickness(stations.outline.points) / 2
    middles = (surface.points + surface.chords / 2)[stations.segment] - stations.normals * half_mm
    reported = np.full(surface.points.size, -1)
    reported[walls.stations.segment] = np.arange(walls.wall.size)
    alike, from_inside = defaultdict(list), _from_inside(stations, middles)
    for k, seams in enumerate(_seams_crossed(surface, stations)):
        faces = np.r_[stations.segment[k], seams, stations.facing[k]][:: -1 if from_inside[k] else 1]
        *media, beyond = media_beyond(surface, faces).tolist()
        if all(media) and not beyond:  # or else the station runs through the very end of a seam
            alike[int(owner[k]), tuple(media), bool(from_inside[k])].append([k, *faces])
    for (wall, stack, flipped), rows in alike.items():
        for piece, is_ring in _pieces(middles[np.array(rows)[:, 0]]):
            own, segments = np.array(rows)[piece, 0], np.array(rows)[piece, 1:]
            starts, numbers = stations.segment[own], reported[stations.segment[own]]
            depths = stations_to(surface, starts.repeat(segments.shape[1]), segments.ravel())
            inward = stations.normals[own] * (1 if flipped else -1)
            knots = _places(middles[own], numbers >= 0, is_ring)
            yield Stretch(wall, stack, segments, depths, inward, middles[own], *knots, is_ring, numbers)


class Layers:
    def __init__(self, surface: Outline, walls: Walls) -> None:
        self._surface, self.stretches = surface, list(stretches_of(surface, walls))
        self.stacks = [self._stacks(wall) for wall in range(len(walls.names))]
        if bare := [name for name, stacks in zip(walls.names, self.stacks, strict=True) if not stacks]:
            raise UnfitDrawing(
                f"the wall {bare[0]} has no layers between its faces that can be told: draw each at least "
                "0.03 mm thick and along the wall, or count a thinner film to its neighbour"
            )

    def lengths_mm(self, stretch: Stretch) -> Array:
        """[station]: for how much of its wall it is shown."""
        return np.abs(self._surface.chords[stretch.segments[:, 0]]) * stretch.shown

    def _stacks(self, wall: int) -> list[Stack]:
        """The longest first. Where a wall has layers, its bare rest is left to the figures of the whole."""
        alike, found = defaultdict(list), []
        for number, stretch in enumerate(self.stretches):
            if stretch.wall == wall and stretch.shown.any():
                alike[stretch.media].append(number)
        for media, numbers in alike.items():
            lengths = np.concatenate([self.lengths_mm(self.stretches[k]) for k in numbers])
            drawn = np.concatenate([self.stretches[k].drawn_mm for k in numbers])
            found.append((lengths.sum(), Stack(media, numbers, (lengths @ drawn / lengths.sum()).round(3))))
        found.sort(key=lambda each: -each[0])
        stacks = [stack for k, (length_mm, stack) in enumerate(found) if k == 0 or length_mm > SHORTEST_MM]
        return [stack for stack in stacks if len(stack.media) > 1] or stacks

    def seam_moves(self, points: Points, wanted_mm: list[Array]) -> Array:
        """[point of a seam], along its normal: what shares each wall out as these [station, layer] would.

        Between the stations, and so round a corner, a seam moves as its neighbours do.
        """
        surface = self._surface
        sums, counts = np.zeros((2, surface.points.size))
        for stretch, wanted in zip(self.stretches, wanted_mm, strict=True):
            now, then = (np.cumsum(each, axis=1) for each in (stretch.thickness(points), wanted))
            deeper = (then * now[:, -1:] / then[:, -1:] - now)[:, :-1]
            np.add.at(sums, stretch.segments[:, 1:-1], deeper * stretch.along_faces[:, 1:-1])
            np.add.at(counts, stretch.segments[:, 1:-1], 1)
        moves = [np.zeros(0)]
        for loop in (loop for loop in surface.loops if surface.is_seam[loop.start]):
            lengths, known = np.abs(surface.chords[loop]), counts[loop] > 0
            along, around = (
                np.cumsum(lengths) - lengths,
                lengths.sum() if surface.is_face[loop].all() else None,
            )
            at, means = (along + lengths / 2)[known], sums[loop][known] / counts[loop][known]
            moves.append(np.interp(along, at, means, period=around) if known.any() else 0 * along)
        return np.concatenate(moves)
