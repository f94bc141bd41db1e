"""How far the delay of a beam can be told from its central ray."""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array, Mask
from ...operators.refraction import Optics, Rays
from ..readings.absorption import LEAST_GAIN, absorption_rate
from ..readings.views import Views
from .purity import links_of, purities_of

# Parts of a delay's standard deviation, set on the full-wave parts. A greater one keeps the model's errors in
# such beams out of the walls, but leaves fewer walls determined.
BEST_MM = 0.008  # of a clean beam that meets its walls squarely
IMPURE_MM = 0.08  # times the share of the beam that goes another way
OF_CORRECTION = 0.2  # times what the beam's width adds to the delay of its ray
STEEP_MM, STEEP = 0.015, (0.7, 0.4)  # it grows to this between these cosines of the steepest crossing
DIM_MM, DIM = 0.08, (0.9, 0.4)  # and to this between these shares of the pulse that should arrive

# Where a beam starts to count, and counts fully, set on the same parts. Lower ones reach further into corners
# and along walls, but let in pulses that took another way than their ray.
PURE = 0.55, 0.7  # its purity
SQUARE = 0.32, 0.45  # the cosine of its steepest crossing
RECEIVED = 0.35, 0.55  # its overlap with the receiver
WHOLE = 0.25, 0.45  # the share that arrives, of the pulse that should
WEAKEST = 0.02, 5  # the least gain, and in noise sds; it counts fully at twice that
COUNTS = 0.5  # the weight from which a beam is used where weights cannot be

# Which beams speak against a fit, set on the same parts. Lower ones refuse good parts with the wrong.
SURE = 0.9  # their least weight and purity
SURE_AIR = 0.99  # the purity of one beside the part
SURE_MARGIN = 3  # its pulse over the weakest one, and over the light that goes another way


@dataclass(frozen=True)
class Trust:
    """Arrays [view, offset]."""

    sd_mm: Array
    weight: Array  # from 0 to 1: whether the ray counts at all
    sure: Mask  # the beam should arrive whole and strong, so anything else speaks against the fit
    share: Array  # of the pulse that should arrive
    purity: Array
    rate: float  # of the field's absorption, in 1/mm


def _ramp(values: Array, zero: float, one: float) -> Array:
    return ((values - zero) * (1 / (one - zero))).clip(0.0, 1.0)


def _ray_weight(rays: Rays, purity: Array) -> Array:
    """As far as the ray itself tells. One with no room left for the sway's and the index's hits has none."""
    crosses = (rays.crossings > 0) & (rays.crossings + 2 <= rays.hits.shape[1])
    return crosses * _ramp(purity, *PURE) * _ramp(rays.least_cosine, *SQUARE) * _ramp(rays.overlap, *RECEIVED)


def _delay_sd(rays: Rays, noise_mm: Array, purity: Array, share: Array) -> Array:
    variance = BEST_MM**2 + noise_mm**2
    variance += (IMPURE_MM * (1 - purity)) ** 2 + (OF_CORRECTION * (rays.delay_mm - rays.path_mm)) ** 2
    variance += (STEEP_MM * _ramp(rays.least_cosine, *STEEP)) ** 2 + (DIM_MM * _ramp(share, *DIM)) ** 2
    return np.sqrt(variance)


def trust_in(rays: Rays, views: Views, optics: Optics) -> Trust:
    at, known, weakest = views.offsets_mm, np.isfinite(views.gain), views.weakest(*WEAKEST)
    purity = purities_of(links_of(rays, np.diff(at)), at, [views.sigma_mm], optics)[0]
    gain, weight = np.where(known, views.gain, 0), _ray_weight(rays, purity) * known
    arrives = _ramp(gain, weakest, 2 * weakest)

    # Corners dim a beam too, so only the purest tell the absorption.
    rate = absorption_rate(gain, rays.strength(0), rays.inside_mm, weight * ((purity**2) ** 2) ** 2 * arrives)
    expected = rays.strength(rate)
    share = gain / np.maximum(expected, LEAST_GAIN)

    air = (rays.crossings == 0) & (purity > SURE_AIR) & known
    strong = expected > SURE_MARGIN * np.maximum(weakest, 1 - purity)
    strong &= rays.delay_mm < views.latest_mm
    return Trust(
        sd_mm=_delay_sd(rays, views.noise / views.wavenumber / np.maximum(gain, weakest), purity, share),
        weight=weight * arrives * _ramp(share, *WHOLE),
        sure=air | (weight > SURE) & (purity > SURE) & strong,
        share=share,
        purity=purity,
        rate=rate,
    )
