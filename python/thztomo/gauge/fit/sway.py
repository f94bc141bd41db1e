"""A part that sways: both edges of a view's shadow move with it, and their distance does not.

With the misfits m of a view's two edges, each counted outward, and their sides s = -1 and +1,

    m = s * sway + noise.

The sway is drawn anew for each view, with one sd for the scan, which the misfits themselves tell.
"""

import numpy as np

from ..._support.arrays import Array
from ..._support.normal import SD_PER_MEDIAN
from ..._support.quick import or_zero, quantile

SIDES = np.array([-1.0, 1.0])

# Set on the full-wave parts, still and with sway.
LEAST_SD_MM = 0.02  # is always allowed for; so little costs a still part nothing
EDGE_NOISE_MM = 0.03  # the scatter of a still part's shadow about its fit; less reports that as sway
OUTLIER_SDS = 3.0  # an edge that is so far off has half its weight; less ignores real jerks
ROUNDS = 3  # of reweighting, which let a stray edge go; more add time


def sway_sd(misfit_mm: Array) -> float:
    """From a still part's misfits [view, side], which are NaN where an edge is not seen."""
    centres = np.abs(misfit_mm @ SIDES) / 2
    centres = centres[np.isfinite(centres)]
    if centres.size == 0:
        return 0.0
    usual = np.minimum(centres, OUTLIER_SDS * SD_PER_MEDIAN * quantile(centres))
    return float(np.sqrt(max(np.mean(usual**2) - EDGE_NOISE_MM**2, 0)))


def stiffness(sd_mm: float) -> float:
    """The prior's weight on each view's sway."""
    return max(sd_mm, LEAST_SD_MM) ** -2


def edge_weights(misfit_mm: Array, sd_mm: Array) -> Array:
    return or_zero(1 / sd_mm**2 / (1 + (misfit_mm / (OUTLIER_SDS * sd_mm)) ** 2))


def first_sway(misfit_mm: Array, sd_mm: Array) -> Array:
    """[view]: as far as the edges alone tell."""
    held, weights = stiffness(sway_sd(misfit_mm)), np.isfinite(misfit_mm) / sd_mm**2
    for _ in range(ROUNDS):
        sway_mm = (weights * or_zero(misfit_mm)) @ SIDES / (weights.sum(axis=1) + held)
        weights = edge_weights(misfit_mm - sway_mm[:, None] * SIDES, sd_mm)
    return sway_mm
