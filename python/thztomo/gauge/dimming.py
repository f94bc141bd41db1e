"""How much weaker each beam arrived than a sound part would let it.

Rays foretell a pulse's strength only roughly: they know neither the polarisation, nor how absorption grows
with frequency, nor how much a corner takes from a beam that passes near it. So its logarithm is fitted as a
sum of the terms that these would give, over all beams at once. A flaw dims too few of them to sway that.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from ..operators.refraction import Optics, Rays
from .fit import MOST_HITS, Fit, trace_part
from .part import Part, State
from .trust import purities_of
from .views import Views

RAYS_A_SIGMA = 4  # for the share of a beam that a corner takes: a scan's own offsets are too coarse
WIDTHS = 0.7, 1.2, 2.0  # of the beam, for the frequencies of a pulse and the corner's distance from the focus
LEAST_PURITY, LEAST_COSINE, LEAST_OVERLAP = 0.75, 0.45, 0.55
# Parts of the sd of a beam's dimming: the least, and for each share that is lost to corners or turned away.
BEST, OF_IMPURITY, OF_OVERLAP = 0.012, 0.22, 0.1
OUTLIER_SDS = 3.0
SMOOTHING_SIGMAS, MOST_SMOOTHINGS = 3.0, 50  # of the fitted surface: wider than any flaw's trace in it
ROUNDS = 4
TERM_SD = 1.0  # the prior of each term's factor, which keeps a few beams from giving wild ones


@dataclass(frozen=True)
class Dimming:
    """Arrays [beam], for the beams that are clean enough to tell."""

    ray: Array  # its number among all [view, offset]
    loss: Array  # the logarithm of what rays foretell over what arrived
    terms: Array  # [beam, term]
    sd: Array
    # [passage through material]: its beam, and its ends in the drawing's frame.
    beam: Array
    starts: Array
    ends: Array
    widening: Array  # of the beam, by refraction

    def unexplained(self, flaws: Array) -> tuple[Array, Array]:
        """What is left of the loss, and the depth of each of the `flaws` [flaw, beam]."""
        terms, weights = np.hstack([self.terms, flaws.T]), self.sd**-2
        for _ in range(ROUNDS):
            weighted = terms.T * weights
            factors = np.linalg.solve(
                weighted @ terms + np.eye(len(weighted)) / TERM_SD**2, weighted @ self.loss
            )
            left = self.loss - terms @ factors
            weights = 1 / (self.sd**2 + (left / OUTLIER_SDS) ** 2)
        return left, factors[self.terms.shape[1] :]


def _smoothed(part: Part, state: State, width_mm: float) -> State:
    """The fit bends its surface about a flaw, and rays through those bends would foretell its dimming."""
    following, displacement = part.mesh.following, state.displacement
    preceding = np.argsort(following)
    spacing = np.median(np.abs(part.mesh.nodes[following] - part.mesh.nodes))
    for _ in range(min(round(2 * (width_mm / spacing) ** 2), MOST_SMOOTHINGS)):
        displacement = (displacement[preceding] + 2 * displacement + displacement[following]) / 4
    return replace(state, displacement=displacement)


def _traced(part: Part, views: Views, optics: Optics, state: State) -> tuple[Rays, Array]:
    """The beams' central rays, and their purities [width, view, offset] from more rays between them."""
    at = views.offsets_mm
    between = int(np.clip(np.round(RAYS_A_SIGMA * views.step_mm / views.sigma_mm), 1, RAYS_A_SIGMA))
    places = np.arange((at.size - 1) * between + 1) / between
    fine = replace(views, offsets_mm=np.interp(places, np.arange(at.size), at))
    hits = np.empty((views.radians.size, places.size, MOST_HITS, 3))
    rays = trace_part(part, fine, optics, state, hits.reshape(-1, MOST_HITS, 3))
    purities = purities_of(rays, fine, [width * views.sigma_mm for width in WIDTHS], strict=True)
    return Rays._make(each[:, ::between] for each in (*rays[:-1], hits)), purities[..., ::between]


def _passages(part: Part, state: State, hits: Array, crossings: Array, index: float) -> tuple[Array, ...]:
    points, following = part.points(state), part.outline.following
    beam, passage = np.nonzero(np.arange(hits.shape[1] // 2) < crossings[:, None] // 2)
    segment, share = np.divmod([hits[beam, 2 * passage + end, 0] for end in (0, 1)], 1)
    segment = segment.astype(int)
    starts, ends = points[segment] + share * (points[following[segment]] - points[segment])
    # A hit's gradient is n cos(inside) - cos(in air), and Snell's law gives their sum.
    difference = np.linalg.norm(hits[beam, 2 * passage, 1:], axis=1)
    total = (index**2 - 1) / difference
    return beam, starts, ends, (total + difference) / (total - difference) / index


def dimming_of(part: Part, views: Views, optics: Optics, fit: Fit) -> Dimming:
    state = _smoothed(part, fit.state, SMOOTHING_SIGMAS * views.sigma_mm)
    rays, (narrow, usual, wide) = _traced(part, views, optics, state)
    expected = rays.fresnel * rays.overlap * np.exp(-fit.trust.rate * rays.inside_mm)
    clean = (usual > LEAST_PURITY) & (rays.least_cosine > LEAST_COSINE) & (rays.overlap > LEAST_OVERLAP)
    clean &= (rays.crossings > 0) & (rays.crossings <= MOST_HITS) & np.isfinite(views.gain)
    clean &= expected > max(0.02, 10 * views.noise)
    inside, overlap, expected = rays.inside_mm[clean], rays.overlap[clean], expected[clean]
    lost = [1 - each[clean] for each in (narrow, usual, wide)]
    longest = inside.max(initial=1)
    terms = [
        np.ones_like(inside),
        inside / longest,
        (inside / longest) ** 2,
        rays.crossings[clean] / 4,
        np.log(rays.fresnel[clean]),
        np.log(rays.fresnel[clean]) ** 2,
        1 - rays.least_cosine[clean],
        np.log(overlap),
        np.log(overlap) ** 2,
        rays.shift_mm[clean] ** 2 / 10,
        *lost,
        *(each * inside / longest for each in lost[1:]),
    ]
    sd = np.sqrt(
        BEST**2
        + (views.noise / expected) ** 2
        + (OF_IMPURITY * lost[1]) ** 2
        + (OF_OVERLAP * (1 - overlap)) ** 2
    )
    loss = np.log(expected * usual[clean] / np.maximum(views.gain[clean], 0.2 * expected))
    passages = _passages(part, state, rays.hits[clean], rays.crossings[clean], optics.index)
    return Dimming(np.flatnonzero(clean), loss, np.stack(terms, axis=1), sd, *passages)
