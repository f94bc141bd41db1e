"""How much weaker each beam arrived than a sound part would let it.

Rays foretell a pulse's strength only roughly: they know neither the polarisation, nor how absorption grows
with frequency, nor how much a corner takes from a beam that passes near it. So its logarithm is fitted as a
sum of the terms that these would give, over all beams at once. A flaw dims too few of them to sway that.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.arrays import Array
from ..._support.quick import quantile
from ...operators.refraction import Optics, Rays
from ..fit.linearise import Fit
from ..fit.purity import links_of, purities_of
from ..fit.tracing import MOST_HITS, trace_part
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views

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
    terms: Array  # [term, beam]
    sd: Array
    # [passage through material]: its beam, and its ends in the drawing's frame.
    beam: Array
    starts: Array
    ends: Array
    widening: Array  # of the beam, by refraction

    def unexplained(self, flaws: Array) -> tuple[Array, Array]:
        """What is left of the loss, and the depth of each of the `flaws` [flaw, beam]."""
        terms, weights = np.vstack([self.terms, flaws]), 1 / self.sd**2
        for _ in range(ROUNDS):
            weighted = terms * weights
            factors = np.linalg.solve(
                weighted @ terms.T + np.eye(len(weighted)) / TERM_SD**2, weighted @ self.loss
            )
            left = self.loss - factors @ terms
            weights = 1 / (self.sd**2 + (left / OUTLIER_SDS) ** 2)
        return left, factors[len(self.terms) :]


def _smoothed(part: Part, state: State, width_mm: float) -> State:
    """The fit bends its surface about a flaw, and rays through those bends would foretell its dimming."""
    following, displacement = part.mesh.following, state.displacement
    preceding = np.argsort(following)
    spacing = quantile(np.abs(part.mesh.nodes[following] - part.mesh.nodes))
    for _ in range(min(round(2 * (width_mm / spacing) ** 2), MOST_SMOOTHINGS)):
        displacement = (displacement[preceding] + 2 * displacement + displacement[following]) / 4
    return replace(state, displacement=displacement)


def _traced(part: Part, views: Views, optics: Optics, state: State) -> tuple[Rays, Array, Array]:
    """The beams' central rays among more between them, their numbers there, and their purities.

    Those are [view, offset] and [width, view, offset]. Tracing only where neighbours differ would miss
    corners, and make flaws of them.
    """
    at = views.offsets_mm
    between = int(np.clip(np.round(RAYS_A_SIGMA * views.step_mm / views.sigma_mm), 1, RAYS_A_SIGMA))
    fine_mm = np.interp(np.arange((at.size - 1) * between + 1) / between, np.arange(at.size), at)
    numbers = np.arange(views.radians.size * fine_mm.size).reshape(-1, fine_mm.size)
    rays = trace_part(
        part, replace(views, offsets_mm=fine_mm), optics, state, np.empty((numbers.size, MOST_HITS, 3))
    )
    links = links_of(rays, np.diff(fine_mm), views.wavenumber)
    purities = purities_of(links, fine_mm, [width * views.sigma_mm for width in WIDTHS], optics)
    return rays, numbers[:, ::between], purities[..., ::between]


def _passages(part: Part, state: State, rays: Rays, chosen: Array, index: float) -> tuple[Array, ...]:
    points, following = part.points(state), part.outline.following
    beam, hits = rays.hits_of(chosen)
    beam, entries = beam[::2], hits[::2]
    places = hits[:, 0].reshape(-1, 2).T
    segment = places.astype(int)
    starts, ends = points[segment] + (places - segment) * (points[following] - points)[segment]
    # A hit's gradient is n cos(inside) - cos(in air), and Snell's law gives their sum.
    difference = np.sqrt(entries[:, 1] ** 2 + entries[:, 2] ** 2)
    total = (index**2 - 1) / difference
    return beam, starts, ends, (total + difference) / (total - difference) / index


def dimming_of(part: Part, views: Views, optics: Optics, fit: Fit) -> Dimming:
    state = _smoothed(part, fit.state, SMOOTHING_SIGMAS * views.sigma_mm)
    fine, central, (narrow, usual, wide) = _traced(part, views, optics, state)
    rays = Rays._make([*(each.take(central) for each in fine[:-1]), fine.hits[:0]])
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
    passages = _passages(part, state, fine, central[clean], optics.index)
    return Dimming(np.flatnonzero(clean), loss, np.stack(terms), sd, *passages)
