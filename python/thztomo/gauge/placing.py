"""Placing inner walls. Moving a flat wall changes no delay, but it moves the shadows of its ends."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._checks import Array
from ..operators.refraction import Optics, Rays
from .fit import Fit, trace_part
from .part import Part, State
from .views import Views, thinned

SHIFTS_MM = 0.5 * np.arange(-3, 4)
PLACING_VIEWS, RAYS_A_SIGMA = 60, 1.5  # more would only add time
BEAM_SIGMAS = 2.5
TOGETHER_MM = 0.3  # rays whose delays are closer make one pulse


def _strongest(rays: Rays, views: Views, rate: float) -> Array:
    """[view, offset]: the strongest of the pulses into which the rays of each beam fall."""
    reach = max(1, round(BEAM_SIGMAS * views.sigma_mm / views.step_mm))
    strength = rays.fresnel * rays.overlap * np.exp(-rate * rays.inside_mm)
    padded = np.pad(
        np.broadcast_arrays(strength, rays.delay_mm, views.offsets_mm),
        [(0, 0), (0, 0), (reach, reach)],
        "edge",
    )
    strengths, delays, places = sliding_window_view(padded.astype(np.float32), 2 * reach + 1, axis=-1)
    shares = np.exp(-((places - places[..., reach, None]) ** 2) / np.float32(2 * views.sigma_mm**2))
    strengths = strengths * shares / shares.sum(axis=-1, keepdims=True)
    together = np.abs(delays[..., None] - delays[..., None, :]) < TOGETHER_MM
    return np.einsum("voij,voj->voi", together, strengths).max(axis=-1)


def _mismatch(part: Part, views: Views, optics: Optics, state: State, rate: float) -> float:
    return float(
        np.nansum((views.gain - _strongest(trace_part(part, views, optics, state, None), views, rate)) ** 2)
    )


def _slid(state: State, by: Array) -> State:
    return replace(state, displacement=state.displacement + by, slid=state.slid + by)


def place_walls(part: Part, views: Views, optics: Optics, fit: Fit) -> State | None:
    """The state with each inner wall where the pulses' strengths put it, or None if they do not tell."""
    chosen = thinned(np.rad2deg(views.radians), PLACING_VIEWS)
    views, every = views[chosen], max(1, int(views.sigma_mm / views.step_mm / RAYS_A_SIGMA))
    views = replace(views, offsets_mm=views.offsets_mm[::every], gain=views.gain[:, ::every])
    state = start = replace(fit.state, sway_mm=fit.state.sway_mm[chosen])
    for slide in part.slides:
        costs = np.array(
            [
                _mismatch(part, views, optics, _slid(state, shift * slide), fit.trust.rate)
                for shift in SHIFTS_MM
            ]
        )
        best = int(np.clip(costs.argmin(), 1, costs.size - 2))
        bend, slope, _ = np.polyfit(SHIFTS_MM[best - 1 : best + 2], costs[best - 1 : best + 2], 2)
        if bend > 0 and np.ptp(costs) > 0.2 * costs.min():
            state = _slid(state, np.clip(-slope / (2 * bend), SHIFTS_MM[0], SHIFTS_MM[-1]) * slide)
    return None if state is start else state
