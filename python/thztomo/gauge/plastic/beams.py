"""The beams whose spectra can be read: those that cross the fitted part whole, and well off its corners."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array, Indices, Mask, Phasors
from ...data.faces import AIR
from ...operators.refraction import Optics, Rays
from ..fit.steps import followed
from ..fit.tracing import trace_part, trace_surface
from ..fit.trust import trust_in
from ..model.part import Part
from ..model.state import State
from ..readings.dispersion import single_exp
from ..readings.readings import Spectra

# Set on the full-wave parts. Looser ones hear more echoes, with more of the corners' errors in them.
LEAST_WEIGHT = 0.9  # of a beam in the fit
LEAST_COSINE = 0.75  # more steeply, an echo walks out of the beam
OBLIQUE_COSINE = 0.55  # a thin layer's does not yet; this takes in beams through two walls at a right angle
MOST_OFF_MM = 0.1  # a pulse that is farther from its fitted delay is another one
IMPURITY, TURN = 0.03, 0.05  # a spectrum counts half if so much of its beam goes astray, or it turns so far
LEAST_BEAMS, BEAMS_A_VIEW = 10, 8  # the purest are kept: more add time, and errors of their own
GRADES = 3  # of purity, within which the choice is even; more would take all beams from one wall

GOLDEN = 0.618  # multiples of the golden ratio spread evenly


@dataclass(frozen=True)
class Beams:
    """Arrays [beam]."""

    rays: Rays
    pulses: Phasors  # [beam, frequency]: the spectra, less the main pulse's delay and the focus's phase
    trust: Array
    view: Indices
    late_mm: Array
    media: Indices  # [beam, hit], as `Rays.media` gives them
    # Some of them traced again, with an echo between two of their crossings.
    traced: Callable[[Indices, Optics, tuple[int, int]], Rays]

    def __getitem__(self, chosen: Mask) -> "Beams":
        kept = np.flatnonzero(chosen)

        def traced(beams: Indices, optics: Optics, pair: tuple[int, int]) -> Rays:
            return self.traced(kept[beams], optics, pair)

        rays, pulses = Rays._make(each[kept] for each in self.rays), self.pulses[kept]
        return Beams(
            rays, pulses, self.trust[kept], self.view[kept], self.late_mm[kept], self.media[kept], traced
        )


def _purest(clean: Mask, weights: Array) -> Indices:
    """The numbers of some `clean` beams [view, offset]. Of those that are about as pure, an even choice."""
    order = np.lexsort((np.arange(weights.size) * GOLDEN % 1, -np.ceil(GRADES * weights)))
    return np.sort(order[: min(np.count_nonzero(clean), BEAMS_A_VIEW * len(clean))])


def _undoing_delay(late_mm: Array, rays: Rays, wavenumbers: Array, optics: Optics) -> Phasors:
    """The focus gives the same phase to all frequencies, which the pulse's own delay holds as a time."""
    focus_mm = rays.delay_mm - rays.path_mm
    phases = np.outer(late_mm - focus_mm, wavenumbers) + focus_mm[:, None] * optics.wavenumber
    return single_exp(0, -phases)


def clean_beams(
    part: Part, spectra: Spectra, optics: Optics, state: State, every: bool = False
) -> Beams | None:
    """The purest and straightest, or else `every` one, however it turns."""
    views = spectra.views
    state = followed(part, views, state)
    rays = trace_part(part, views, optics, state)
    trust = trust_in(rays, views, optics)
    clean = (trust.weight > LEAST_WEIGHT) & (rays.least_cosine > (OBLIQUE_COSINE if every else LEAST_COSINE))
    clean &= np.abs(views.late_mm(rays)) < MOST_OFF_MM
    if np.count_nonzero(clean) < LEAST_BEAMS:
        return None
    weights = (
        clean / (1 + ((1 - trust.purity) / IMPURITY) ** 2 + (rays.turn / TURN) ** 2 * (not every))
    ).ravel()
    chosen = np.flatnonzero(clean) if every else _purest(clean, weights)
    view, offset = np.unravel_index(chosen, clean.shape)
    radians, offsets_mm = views.radians[view], state.offsets_mm(views.offsets_mm)[view, offset]

    def echo(beams: Indices, optics: Optics, pair: tuple[int, int]) -> Rays:
        traced = trace_surface(part, optics, state, radians[beams], offsets_mm[beams, None], echo=pair)
        return traced.picked(np.arange(beams.size))

    rays, late_mm = rays.picked(chosen)._replace(hits=rays.hits[chosen]), spectra.late_mm[view, offset]
    pulses = spectra.values[view, offset] * _undoing_delay(late_mm, rays, spectra.band.wavenumbers, optics)
    return Beams(rays, pulses, weights[chosen], view, late_mm, rays.media(part.surface), echo)


def across_chambers(beams: Beams, optics: Optics) -> Array:
    """[beam]: the size of its echoes through air, which may come just when those within a wall do."""
    sizes, rays = np.zeros(beams.view.size), beams.rays
    for leg in range(1, int(rays.crossings.max()) - 1):
        if (beam := np.flatnonzero((beams.media[:, leg] == AIR) & (rays.crossings > leg + 1))).size:
            echo = beams.traced(beam, optics, (leg, leg + 1))
            sizes[beam] += np.abs(echo.fresnel) * echo.overlap / (rays.fresnel * rays.overlap)[beam]
    return sizes
