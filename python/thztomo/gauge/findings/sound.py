"""How much the fitted part would dim the beams if it were sound.

The search for flaws knows each beam by its central ray, and allows for corners only on average. So before a
place is blamed, its beams are worked out in full: as sums of thin rays, each with its own delay.
"""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array
from ...operators.refraction import Optics
from ..fit.tracing import trace_surface
from ..model.part import Part
from ..readings.views import Views
from .dimming import DARKEST, Dimming

RAYS_A_SIGMA, REACH_SIGMAS = 8, 3  # more add time, and change a gain by under 1 %


def _likeness(radians: Array) -> Array:
    """Of a bipolar pulse and the same one later by this phase of its usual frequency."""
    return (1 - radians**2 / 3) * np.exp(-(radians**2) / 6)


def sound_loss(part: Part, views: Views, optics: Optics, dimming: Dimming, rate: float) -> Array:
    """[beam]: what the `loss` of the dimming would be."""
    step_mm, reach = views.sigma_mm / RAYS_A_SIGMA, RAYS_A_SIGMA * REACH_SIGMAS
    view, offset = np.divmod(dimming.ray, views.offsets_mm.size)
    middles = np.rint((views.offsets_mm[offset] - views.offsets_mm[0]) / step_mm).astype(int) + reach
    fine_mm = views.offsets_mm[0] + step_mm * (np.arange(middles.max() + reach + 1) - reach)
    thin = replace(optics, sigma_mm=0.0)
    rays = trace_surface(part, thin, dimming.state, views.radians, dimming.state.offsets_mm(fine_mm))
    own = middles[:, None] + np.arange(-reach, reach + 1)
    rays = rays.picked(own + fine_mm.size * view[:, None])
    apart = (fine_mm[own] + rays.shift_mm / 2 - views.offsets_mm[offset, None]) / views.sigma_mm
    delay_mm, strength = rays.arrivals(views.sigma_mm, rate)
    fields = strength * np.exp(-(apart**2) / 2) / (np.sqrt(2 * np.pi) * RAYS_A_SIGMA)
    gain = np.sum(fields * _likeness(views.wavenumber * (delay_mm - dimming.delay_mm[:, None])), axis=1)
    return np.log(dimming.foretold / np.maximum(gain, DARKEST * dimming.foretold))
