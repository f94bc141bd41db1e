"""The legs of the clean beams from face to face, and the stretches of wall that they pass through."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Indices, Mask, Points
from ...data.drawing import as_points
from ...data.faces import AIR
from ...data.outline import Outline
from ...operators.refraction import Optics, places_of
from ..model.layers import Stretch
from ..plastic.beams import GOLDEN, Beams, across_chambers

NEAR_MM = 1.0  # from the middle of a passage to that of its station; farther, it is through a corner
# Set on the layered parts. More beams hear fainter seams, and add time.
BEAMS_A_KNOT, MOST_BEAMS = 32, (500, 1200)
ACROSS = 0.015  # of its pulse: a beam with such an echo from across a chamber counts half


class Legs(NamedTuple):
    """Arrays [beam, leg]. Leg k runs from crossing k to the next."""

    media: Indices
    starts: Points
    ways: Points  # to its end; 0 in air
    cosines: Array  # to the normals of its faces


@dataclass(frozen=True)
class Passages:
    """Through one stretch. Arrays [passage]."""

    beam: Indices
    crossings: Indices  # [passage, face from the outside in]: the number of each along its beam
    station: Indices

    @property
    def legs(self) -> Indices:
        """[passage, layer]"""
        return np.minimum(self.crossings[:, 1:], self.crossings[:, :-1])

    def of(self, beams: Mask) -> "Passages":
        """Those of these beams, which are numbered anew."""
        kept = beams[self.beam]
        return Passages(np.cumsum(beams)[self.beam[kept]] - 1, self.crossings[kept], self.station[kept])


def _legs_of(beams: Beams, surface: Outline, points: Points) -> Legs:
    most = int(beams.rays.crossings.max())
    hits = np.where(
        (np.arange(most) < beams.rays.crossings[:, None])[..., None], beams.rays.hits[:, :most], 0
    )
    at, media = places_of(surface, points, hits), beams.media[:, : most - 1]
    ways, faces = (
        np.diff(at) * (media != AIR),
        np.angle(points[surface.following] - points)[hits[..., 0].astype(int)],
    )
    cosines = sum(np.abs(np.sin(np.angle(ways) - each)) for each in (faces[:, 1:], faces[:, :-1])) / 2
    return Legs(media, at[:, :-1], ways, np.where(media != AIR, cosines, 1))


def _through(stretch: Stretch, legs: Legs) -> tuple[Passages, Array]:
    """And how far each passes from its station."""
    count, media = len(stretch.media), np.pad(legs.media, [(0, 0), (1, len(stretch.media))])
    windows = np.lib.stride_tricks.sliding_window_view(media, count + 2, axis=1)
    beam, first = np.nonzero((windows[..., [0, -1]] == AIR).all(axis=-1) & windows[..., 1:-1].all(axis=-1))
    starts, ends = legs.starts[beam, first], (legs.starts + legs.ways)[beam, first + count - 1]
    middles = (starts + ends) / 2
    lifted = np.column_stack([as_points(stretch.middles), -(np.abs(stretch.middles) ** 2) / 2]).astype(
        np.float32
    )
    station = (
        np.column_stack([as_points(middles), np.ones(beam.size)]).astype(np.float32) @ lifted.T
    ).argmax(axis=1)
    inward = ((ends - starts) / stretch.inward[station]).real > 0
    crossings = first[:, None] + np.where(inward[:, None], np.arange(count + 1), np.arange(count, -1, -1))
    found = Passages(beam, crossings, station)
    alike = (legs.media[beam[:, None], found.legs] == stretch.media).all(axis=1)
    return found, np.where(alike, np.abs(middles - stretch.middles[station]), np.inf)


def _passages_of(stretches: list[Stretch], legs: Legs) -> tuple[list[Passages], Mask]:
    """Each belongs to the nearest stretch. Also the beams whose every leg is in one."""
    found, nearest_mm = [_through(stretch, legs) for stretch in stretches], np.full(legs.media.shape, NEAR_MM)
    owner = np.full(legs.media.shape, -1)
    for number, (passages, apart_mm) in enumerate(found):
        own = passages.beam[:, None], passages.legs
        owner[own] = np.where(apart_mm[:, None] < nearest_mm[own], number, owner[own])
        nearest_mm[own] = np.minimum(nearest_mm[own], apart_mm[:, None])
    each = []
    for number, (passages, _) in enumerate(found):
        own_ones = owner[passages.beam, passages.legs[:, 0]] == number
        each.append(Passages(*(values[own_ones] for values in vars(passages).values())))
    return each, ((owner >= 0) | (legs.media == AIR)).all(axis=1)


def telling_beams(
    beams: Beams, stretches: list[Stretch], surface: Outline, points: Points, optics: Optics
) -> tuple[Beams, Legs, list[Passages]]:
    """An even choice, in which a knot that few beams pass keeps them all."""
    legs = _legs_of(beams, surface, points)
    passages, whole = _passages_of(stretches, legs)
    trust = whole * beams.trust / (1 + (across_chambers(beams, optics) / ACROSS) ** 2)
    rarity, knots = np.zeros(trust.size), sum(each.knots for each in stretches)
    for stretch, each in zip(stretches, passages, strict=True):
        hats = stretch.hats[each.station]
        np.maximum.at(rarity, each.beam, hats @ (1 / (1 + trust[each.beam] @ hats)))
    order = np.argsort(-trust * rarity / (1 - np.arange(trust.size) * GOLDEN % 1))
    chosen = np.zeros(trust.size, bool)
    chosen[order[: np.clip(BEAMS_A_KNOT * knots, *MOST_BEAMS)]] = True
    chosen &= whole
    legs = Legs._make(each[chosen, : int(beams.rays.crossings[chosen].max(initial=2)) - 1] for each in legs)
    return replace(beams, trust=trust)[chosen], legs, [each.of(chosen) for each in passages]
