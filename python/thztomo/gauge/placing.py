"""Placing inner walls. Moving a flat wall changes no delay, but it moves the shadows of its ends."""

from dataclasses import replace

import numpy as np

from .._checks import Array
from ..operators.refraction import Optics
from .fit import MOST_HITS, Fit, trace_part
from .part import Part, State
from .trust import purity_of
from .views import Views

SHIFTS_MM = 0.5 * np.arange(-3, 4)


def _mismatch(part: Part, views: Views, optics: Optics, state: State, rate: float, hits: Array) -> float:
    rays = trace_part(part, views, optics, state, hits)
    expected = rays.fresnel * rays.overlap * np.exp(-rate * rays.inside_mm) * purity_of(rays, views)
    # A pulse at another time is not the one that was expected.
    arrived = views.gain / (1 + ((views.delay_mm - rays.delay_mm) / 0.3) ** 4)
    return float(np.nansum((arrived - expected) ** 2))


def _slid(state: State, by: Array) -> State:
    return replace(state, displacement=state.displacement + by, slid=state.slid + by)


def place_walls(part: Part, views: Views, optics: Optics, fit: Fit) -> State | None:
    """The state with each inner wall where the pulses' strengths put it, or None if they do not tell."""
    state, hits = fit.state, np.empty((views.gain.size, MOST_HITS, 3))
    for slide in part.slides:
        costs = np.array(
            [
                _mismatch(part, views, optics, _slid(state, shift * slide), fit.trust.rate, hits)
                for shift in SHIFTS_MM
            ]
        )
        best = int(np.clip(costs.argmin(), 1, costs.size - 2))
        bend, slope, _ = np.polyfit(SHIFTS_MM[best - 1 : best + 2], costs[best - 1 : best + 2], 2)
        if bend > 0 and np.ptp(costs) > 0.2 * costs.min():
            state = _slid(state, np.clip(-slope / (2 * bend), SHIFTS_MM[0], SHIFTS_MM[-1]) * slide)
    return None if state is fit.state else state
