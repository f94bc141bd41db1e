"""How far the delay of a beam can be told from its central ray."""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array
from ...operators.refraction import Optics, Rays
from ..readings.views import Views
from .purity import links_of, purities_of

# Parts of a ray's standard deviation, in mm of optical path.
BEST_MM, IMPURE_MM, STEEP_MM, DIM_MM = 0.008, 0.08, 0.015, 0.08
OF_CORRECTION = 0.2
# A beam starts to count, and counts fully, at these purities, and at these cosines of its steepest crossing.
PURE, SQUARE = (0.55, 0.7), (0.32, 0.45)


@dataclass(frozen=True)
class Trust:
    """Arrays [view, offset]."""

    sd_mm: Array
    weight: Array  # from 0 to 1: whether the ray counts at all
    sure: Array  # the beam should arrive whole and strong, so anything else speaks against the fit
    share: Array  # of the pulse that should arrive
    purity: Array
    rate: float  # of the field's absorption, in 1/mm


def _ramp(values: Array, zero: float, one: float) -> Array:
    return ((values - zero) * (1 / (one - zero))).clip(0.0, 1.0)


def trust_in(rays: Rays, views: Views, optics: Optics) -> Trust:
    at, known = views.offsets_mm, np.isfinite(views.gain)
    purity = purities_of(links_of(rays, np.diff(at)), at, [views.sigma_mm], optics)[0]
    gain = np.where(known, views.gain, 0)
    passed, weakest = rays.fresnel * rays.overlap, max(0.02, 5 * views.noise)
    crosses = (rays.crossings > 0) & (rays.crossings + 2 <= rays.hits.shape[1])
    weight = (
        crosses * _ramp(purity, *PURE) * _ramp(rays.least_cosine, *SQUARE) * _ramp(rays.overlap, 0.35, 0.55)
    )
    weight *= known
    arrives = _ramp(gain, weakest, 2 * weakest)

    # The absorption, from the beams that arrive.
    clean = weight * ((purity**2) ** 2) ** 2 * arrives * rays.inside_mm
    loss = np.log(np.maximum(passed, 1e-3) / np.maximum(gain, 1e-3))
    rate = max(float(np.sum(clean * loss) / (np.sum(clean * rays.inside_mm) + 1e-9)), 0)
    expected = passed * np.exp(-rate * rays.inside_mm)
    share = gain / np.maximum(expected, 1e-3)

    variance = BEST_MM**2 + (views.noise / views.wavenumber / np.maximum(gain, weakest)) ** 2
    variance += (IMPURE_MM * (1 - purity)) ** 2 + (OF_CORRECTION * (rays.delay_mm - rays.path_mm)) ** 2
    variance += (STEEP_MM * _ramp(rays.least_cosine, 0.7, 0.4)) ** 2 + (DIM_MM * _ramp(share, 0.9, 0.4)) ** 2
    air = (rays.crossings == 0) & (purity > 0.99) & known
    sure = air | (weight > 0.9) & (purity > 0.9) & (expected > 3 * weakest) & (expected > 3 * (1 - purity))
    return Trust(
        np.sqrt(variance),
        weight * arrives * _ramp(share, 0.25, 0.45),
        sure,
        share,
        purity,
        rate,
    )
