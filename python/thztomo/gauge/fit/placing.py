"""Placing inner walls. Moving a flat wall changes no delay, but it moves the shadows of its ends."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..._support.arrays import Array, Mask, Points
from ...operators.refraction import Optics, Rays
from ..model.part import Part
from ..model.state import State
from ..readings.coverage import thinned
from ..readings.views import Views
from .linearise import Fit
from .steps import fit_part
from .tracing import trace_surface

# Set on the full-wave parts.
SHIFTS_MM = 0.5 * np.arange(-3, 4)  # that are tried; each costs a trace, and a parabola finds what is between
PLACING_VIEWS, RAYS_A_SIGMA = 60, 1.5  # more would only add time
BEAM_SIGMAS = 2.5  # to each side of a beam, over which rays are summed; more add time and 1 % of the light
TOGETHER_MM = 0.3  # rays whose delays are closer make one pulse; more blurs the dip at a wall's end
LEAST_CONTRAST = 0.2  # of the mismatch, which shifting a wall must add; less lets the model's errors move it
MOVED_MM = 0.2  # of each mm that a wall slides: other nodes hardly move, and their beams are not traced
BESIDE_MM = 4.0  # beams that pass so far from those nodes meet none, though the wall and they are shifted

ASIDE_MM = 1e4  # an offset that misses every part


def _strongest(rays: Rays, views: Views, rate: float) -> Array:
    """[view, offset]: the strongest of the pulses into which the rays of each beam fall."""
    reach = max(1, round(BEAM_SIGMAS * views.sigma_mm / views.step_mm))
    strengths, delays, places = (
        np.pad(np.atleast_2d(each).T.astype(np.float32), [(reach, reach), (0, 0)], "edge")
        for each in (rays.strength(rate), rays.delay_mm, views.offsets_mm)
    )
    count, window = views.offsets_mm.size, range(2 * reach + 1)
    apart = np.array([places[k : k + count] for k in window]) - places[reach : reach + count]
    shares = np.exp(-(apart**2) / np.float32(2 * views.sigma_mm**2))
    own = np.array([strengths[k : k + count] for k in window]) * (shares / shares.sum(axis=0))
    pulses = own.copy()
    for lag in window[1:]:
        together = (np.abs(delays[lag:] - delays[:-lag]) < TOGETHER_MM).astype(np.float32)
        for k in window[:-lag]:
            pulses[k] += own[k + lag] * together[k : k + count]
            pulses[k + lag] += own[k] * together[k : k + count]
    return pulses.max(axis=0).T


def _mismatch(
    part: Part, views: Views, optics: Optics, state: State, rate: float, beams: Mask | bool
) -> float:
    """Only these `beams` [view, offset] are traced. The others add the same whatever the state."""
    offsets_mm = np.where(beams, state.offsets_mm(views.offsets_mm), ASIDE_MM)
    rays = trace_surface(part, optics, state, views.radians, offsets_mm)
    return float(np.nansum((views.gain - _strongest(rays, views, rate)) ** 2))


def _beams_near(part: Part, views: Views, state: State, slide: Points) -> Mask:
    nodes = (part.mesh.nodes + state.displacement + state.shift)[np.abs(slide) > MOVED_MM]
    across = (nodes * np.exp(-1j * state.radians(views.radians))[:, None]).real
    low, high = across.min(axis=1, initial=np.inf), across.max(axis=1, initial=-np.inf)
    offsets_mm = state.offsets_mm(views.offsets_mm)
    return (offsets_mm > low[:, None] - BESIDE_MM) & (offsets_mm < high[:, None] + BESIDE_MM)


def _best_shift(
    part: Part, views: Views, optics: Optics, state: State, rate: float, slide: Points, total: float
) -> tuple[float | None, float]:
    """The shift, if the strengths tell one, and what it takes off the `total` mismatch of all beams.

    Only the beams near the wall are traced, and at no more of SHIFTS_MM than are needed.
    """
    beams = _beams_near(part, views, state, slide)

    @cache
    def mismatch(k: int) -> float:
        return _mismatch(part, views, optics, state.slid_by(SHIFTS_MM[k] * slide), rate, beams)

    middle, last = SHIFTS_MM.size // 2, SHIFTS_MM.size - 1
    best = middle
    while (lower := min(best, best - 1, best + 1, key=mismatch)) != best and 0 < lower < last:
        best = lower
    bend, slope, _ = np.polyfit(
        SHIFTS_MM[best - 1 : best + 2], [*map(mismatch, range(best - 1, best + 2))], 2
    )
    gain = mismatch(middle) - mismatch(lower)
    contrast = LEAST_CONTRAST * (total - gain)
    farthest_first = sorted(range(last + 1), key=lambda k: (abs(k - best) > 1, -abs(k - best)))
    if bend > 0 and any(mismatch(k) - mismatch(lower) > contrast for k in farthest_first):
        return float(np.clip(-slope / (2 * bend), SHIFTS_MM[0], SHIFTS_MM[-1])), gain
    return None, 0.0


def with_walls_placed(part: Part, views: Views, optics: Optics, fit: Fit) -> Fit:
    """Fitted again with each inner wall where the pulses' strengths put it, unless they do not tell."""
    chosen = thinned(np.rad2deg(views.radians), PLACING_VIEWS)
    few, every = views[chosen], max(1, int(views.sigma_mm / views.step_mm / RAYS_A_SIGMA))
    few = replace(few, offsets_mm=few.offsets_mm[::every], gain=few.gain[:, ::every])
    state = start = replace(fit.state, sway_mm=fit.state.sway_mm[chosen])
    total = _mismatch(part, few, optics, state, fit.trust.rate, True) if part.slides else 0.0
    for slide in part.slides:
        shift_mm, gain = _best_shift(part, few, optics, state, fit.trust.rate, slide, total)
        if shift_mm is not None:
            state, total = state.slid_by(shift_mm * slide), total - gain
    return fit if state is start else fit_part(part, views, optics, state, warm=True)
