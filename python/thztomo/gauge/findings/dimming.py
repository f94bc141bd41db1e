"""How much weaker each beam arrived than a sound part would let it.

Rays foretell a pulse's strength only roughly: they know neither the polarisation, nor how absorption grows
with frequency, nor how much a corner takes from a beam that passes near it. So its logarithm is fitted as a
sum of the terms that these would give, over all beams at once. A flaw dims too few of them to sway that.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ..._support.quick import quantile
from ...data.faces import AIR
from ...operators.refraction import Optics, Rays, media_beyond, places_of
from ..fit.linearise import Fit
from ..fit.purity import links_of, purities_of
from ..fit.tracing import MOST_HITS, trace_part
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views

# All of these were set on the flawed full-wave parts, with no alarm allowed on the sound ones.
RAYS_A_SIGMA = 4  # for the share of a beam that a corner takes; fewer are quicker, and make flaws of corners
WIDTHS = 0.7, 1.2, 2.0  # of the beam, for the frequencies of a pulse and the corner's distance from the focus
SMOOTHING_SIGMAS = 3.0  # of the fitted surface; less leaves a flaw's trace in it, and more loses real bends
MOST_SMOOTHINGS = 50  # bounds the time for a beam that is wide against the nodes
LONG_PASSAGE = 0.9  # the quantile of the passages that the search allows for; the longest would add time

# Which beams are clean enough. Lower ones find flaws nearer to corners, and false ones there too.
LEAST_PURITY, LEAST_COSINE, LEAST_OVERLAP = 0.75, 0.45, 0.55
WEAKEST = 0.02, 10  # the least gain that is expected, and in noise sds

# Parts of the sd of a beam's dimming. Smaller ones find smaller flaws, and raise false alarms.
BEST = 0.012  # of a clean beam
OF_IMPURITY, OF_OVERLAP = 0.22, 0.1  # times the share that is lost to corners, or that is turned away

# The fit of a sound part's dimming.
DARKEST = 0.2  # of what is expected; a darker beam counts as this, or a few would outweigh all others
OUTLIER_SDS, ROUNDS = 3.0, 4  # a beam that is so far off has half its weight; more lets a flaw sway the fit
TERM_SD = 1.0  # the prior of each term's factor, which keeps a few beams from giving wild ones
USUAL_CROSSINGS, USUAL_SHIFT_MM2 = 4, 10  # bring those two terms to about 1, as that prior expects


@dataclass(frozen=True)
class Dimming:
    """Arrays [beam], for the beams that are clean enough to tell."""

    state: State  # of the sound part
    ray: Indices  # its number among all [view, offset]
    foretold: Array  # its gain, by rays
    delay_mm: Array
    loss: Array  # the logarithm of what rays foretell over what arrived
    terms: Array  # [term, beam]
    sd: Array
    # [passage through material]: its beam, and its ends in the drawing's frame.
    beam: Indices
    starts: Points
    ends: Points
    widening: Array  # of the beam, by refraction

    @cached_property
    def long_passage_mm(self) -> float:
        return quantile(np.abs(self.ends - self.starts), LONG_PASSAGE)

    def with_gains(self, gain: Array) -> "Dimming":
        """Had the beams [view, offset] arrived so. The darkest count a little more than they would anew."""
        return replace(self, loss=-np.log(np.maximum(gain.take(self.ray) / self.foretold, DARKEST)))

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


def _traced(part: Part, views: Views, optics: Optics, state: State) -> tuple[Rays, Indices, Array]:
    """The beams' central rays among more between them, their numbers there, and their purities.

    Those are [view, offset] and [width, view, offset]. Tracing only where neighbours differ would miss
    corners, and make flaws of them.
    """
    at = views.offsets_mm
    between = int(np.clip(np.round(RAYS_A_SIGMA * views.step_mm / views.sigma_mm), 1, RAYS_A_SIGMA))
    fine_mm = np.interp(np.arange((at.size - 1) * between + 1) / between, np.arange(at.size), at)
    numbers = np.arange(views.radians.size * fine_mm.size).reshape(-1, fine_mm.size)
    rays = trace_part(part, replace(views, offsets_mm=fine_mm), optics, state)
    links = links_of(rays, np.diff(fine_mm), views.wavenumber)
    purities = purities_of(links, fine_mm, [width * views.sigma_mm for width in WIDTHS], optics)
    return rays, numbers[:, ::between], purities[..., ::between]


def _passages(
    part: Part, state: State, rays: Rays, chosen: Indices, indices: Array
) -> tuple[Indices, Points, Points, Array]:
    """The last four fields of `Dimming`."""
    beam, hits = rays.hits_of(chosen)
    places = places_of(part.surface, part.surface_points(state), hits)
    media = media_beyond(part.surface, hits[:, 0].astype(int))
    enters, leaves = np.roll(media, 1) == AIR, media == AIR
    beam, entries, index, starts, ends = (
        beam[enters],
        hits[enters],
        indices[media[enters]],
        places[enters],
        places[leaves],
    )
    # A hit's gradient is n cos(inside) - cos(in air), and Snell's law gives their sum.
    difference = np.sqrt(entries[:, 1] ** 2 + entries[:, 2] ** 2)
    total = (index**2 - 1) / difference
    return beam, starts, ends, (total + difference) / (total - difference) / index


def _terms(rays: Rays, lost: Array) -> Array:
    """[term, beam], from rays [beam] and the shares [width, beam] that corners take of them."""
    inside, longest = rays.inside_mm, rays.inside_mm.max(initial=1)
    absorption = np.ones_like(inside), inside / longest, (inside / longest) ** 2
    reflection = (
        rays.crossings / USUAL_CROSSINGS,
        np.log(rays.fresnel),
        np.log(rays.fresnel) ** 2,
        1 - rays.least_cosine,
    )
    refraction = np.log(rays.overlap), np.log(rays.overlap) ** 2, rays.shift_mm**2 / USUAL_SHIFT_MM2
    corners = *lost, *(each * inside / longest for each in lost[1:])
    return np.stack([*absorption, *reflection, *refraction, *corners])


def dimming_of(part: Part, views: Views, optics: Optics, fit: Fit) -> Dimming:
    state = _smoothed(part, fit.state, SMOOTHING_SIGMAS * views.sigma_mm)
    fine, central, purities = _traced(part, views, optics, state)
    rays = fine.picked(central)
    expected = rays.strength(fit.trust.rate)
    clean = (purities[1] > LEAST_PURITY) & (rays.least_cosine > LEAST_COSINE) & (rays.overlap > LEAST_OVERLAP)
    clean &= (rays.crossings > 0) & (rays.crossings <= MOST_HITS) & np.isfinite(views.gain)
    clean &= (expected > views.weakest(*WEAKEST)) & (rays.delay_mm < views.latest_mm)

    rays, expected, purities = fine.picked(central[clean]), expected[clean], purities[:, clean]
    foretold = expected * purities[1]
    loss = np.log(foretold / np.maximum(views.gain[clean], DARKEST * expected))
    variance = BEST**2 + (views.noise / expected) ** 2 + (OF_IMPURITY * (1 - purities[1])) ** 2
    sd = np.sqrt(variance + (OF_OVERLAP * (1 - rays.overlap)) ** 2)
    passages = _passages(part, state, fine, central[clean], optics.indices)
    return Dimming(
        state, np.flatnonzero(clean), foretold, rays.delay_mm, loss, _terms(rays, 1 - purities), sd, *passages
    )
