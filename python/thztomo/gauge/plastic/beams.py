"""The beams whose spectra can be read: those that cross the fitted part whole, and well off its corners."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array
from ...operators.refraction import Optics, Rays
from ..fit.steps import followed
from ..fit.tracing import MOST_HITS, trace_part, trace_surface
from ..fit.trust import trust_in
from ..model.part import Part
from ..model.state import State
from ..readings.dispersion import single_exp
from ..readings.readings import Spectra

LEAST_WEIGHT = 0.9
LEAST_COSINE = 0.75  # more steeply, an echo walks out of the beam
MOST_OFF_MM = 0.1  # a pulse that is farther from its fitted delay is another one
# A spectrum counts half if so much of its beam goes another way, or if the beam is turned so far.
IMPURITY, TURN = 0.03, 0.05
LEAST_BEAMS, BEAMS_A_VIEW = 10, 8  # the purest are kept: more add time, and errors of their own
GRADES, GOLDEN = 3, 0.618  # of purity; multiples of the golden ratio spread evenly


@dataclass(frozen=True)
class Beams:
    """Arrays [beam]."""

    rays: Rays
    pulses: Array  # [beam, frequency]: the spectra, less the main pulse's delay and the focus's phase
    trust: Array
    view: Array
    late_mm: Array
    # The rays of some of the beams that echo in a passage through material.
    echo: Callable[[Array, int], Rays]


def _flat(rays: Rays, chosen: Array | slice) -> Rays:
    return Rays._make([*(each.ravel()[chosen] for each in rays[:-1]), rays.hits[chosen]])


def clean_beams(part: Part, spectra: Spectra, optics: Optics, state: State) -> Beams | None:
    views = spectra.views
    state = followed(part, views, state)
    rays = trace_part(part, views, optics, state, np.empty((views.gain.size, MOST_HITS, 3)))
    trust = trust_in(rays, views, optics)
    clean = (trust.weight > LEAST_WEIGHT) & (rays.least_cosine > LEAST_COSINE)
    clean &= np.abs(views.late_mm(rays)) < MOST_OFF_MM
    if (count := np.count_nonzero(clean)) < LEAST_BEAMS:
        return None
    weights = (clean / (1 + ((1 - trust.purity) / IMPURITY) ** 2 + (rays.turn / TURN) ** 2)).ravel()
    # Of beams that are about as pure, an even choice.
    order = np.lexsort((np.arange(weights.size) * GOLDEN % 1, -np.ceil(GRADES * weights)))
    chosen = np.sort(order[: min(count, BEAMS_A_VIEW * len(clean))])
    view, offset = np.unravel_index(chosen, clean.shape)

    radians, offsets_mm = views.radians[view], views.offsets_mm[offset] - state.axis_mm - state.sway_mm[view]

    def echo(beams: Array, passage: int) -> Rays:
        traced = trace_surface(part, optics, state, radians[beams], offsets_mm[beams, None], None, passage)
        return _flat(traced, slice(None))

    rays, late_mm = _flat(rays, chosen), spectra.late_mm[view, offset]
    # The focus gives the same phase to all frequencies, which the pulse's own delay holds as a time.
    focus_mm = rays.delay_mm - rays.path_mm
    phases = np.outer(late_mm - focus_mm, spectra.band.wavenumbers) + focus_mm[:, None] * optics.wavenumber
    pulses = spectra.values[view, offset] * single_exp(0, -phases)
    return Beams(rays, pulses, weights[chosen], view, late_mm, echo)
