"""How far the delay of a beam can be told from its central ray."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..operators.refraction import Rays
from .views import Views

# Parts of a ray's standard deviation, in mm of optical path.
BEST_MM, IMPURE_MM, STEEP_MM, DIM_MM = 0.008, 0.08, 0.015, 0.08
OF_CORRECTION = 0.2
REACH_SIGMAS = 3.0  # of a beam
IN_PHASE = 0.4  # radians: a greater jump between two halves of a beam dims it by over 2 %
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
    return np.clip((values - zero) / (one - zero), 0, 1)


def _links(rays: Rays, views: Views, strict: bool) -> Array:
    """From 0 to 1: whether each ray goes the same way as the next. If `strict`, they must keep in phase."""
    apart = np.diff(views.offsets_mm)
    steps, turn = np.maximum(apart, 0.25), (rays.turn[:, 1:] + rays.turn[:, :-1]) / 2
    unlike = (
        ((np.diff(rays.delay_mm) / steps + turn) / 0.6) ** 2
        + (np.diff(rays.turn) / steps / 0.4) ** 2
        + (np.diff(rays.shift_mm) / steps / 2) ** 2
    )
    if strict:
        unlike += (views.wavenumber * (np.diff(rays.delay_mm) - turn * apart) / IN_PHASE) ** 2
    alive = rays.fresnel > 0
    return np.where(alive[:, 1:] & alive[:, :-1] & (np.diff(rays.crossings) == 0), 1 / (1 + unlike**2), 0)


def purities_of(rays: Rays, views: Views, sigmas_mm: Sequence[float], strict: bool = False) -> Array:
    """[sigma, view, offset]: the share of each beam that goes its central ray's way, and meets no corner."""
    from scipy.special import ndtr

    at, sigma, link = views.offsets_mm, np.array(sigmas_mm)[:, None, None], _links(rays, views, strict)
    shape = rays.fresnel.shape
    between, lost = (at[1:] + at[:-1]) / 2, np.zeros((sigma.size, *shape), np.float32)
    right, left, cut = np.ones(shape, np.float32), np.ones(shape, np.float32), (1 - link).astype(np.float32)
    for k in range(min(int(REACH_SIGMAS * sigma.max() / np.median(np.diff(at))) + 1, at.size - 1)):
        # Light beyond the first broken link on each side is lost.
        end = at.size - 1 - k
        for joined, beams, links in ((right, np.s_[:end], np.s_[k:]), (left, np.s_[k + 1 :], np.s_[:end])):
            broken = joined[:, beams] * cut[:, links]
            lost[..., beams] += broken * ndtr(-np.abs(between[links] - at[beams]) / sigma).astype(np.float32)
            joined[:, beams] -= broken
    return 1 - lost.astype(float)


def trust_in(rays: Rays, views: Views) -> Trust:
    purity, gain = purities_of(rays, views, [views.sigma_mm])[0], np.nan_to_num(views.gain)
    passed, weakest = rays.fresnel * rays.overlap, max(0.02, 5 * views.noise)
    crosses = (rays.crossings > 0) & (rays.crossings + 2 <= rays.hits.shape[1])
    weight = (
        crosses * _ramp(purity, *PURE) * _ramp(rays.least_cosine, *SQUARE) * _ramp(rays.overlap, 0.35, 0.55)
    )
    weight *= np.isfinite(views.gain)

    # The absorption, from the beams that arrive.
    clean = weight * purity**8 * _ramp(gain, weakest, 2 * weakest) * rays.inside_mm
    loss = np.log(np.maximum(passed, 1e-3) / np.maximum(gain, 1e-3))
    rate = max(float(np.sum(clean * loss) / (np.sum(clean * rays.inside_mm) + 1e-9)), 0)
    expected = passed * np.exp(-rate * rays.inside_mm)
    share = gain / np.maximum(expected, 1e-3)

    variance = BEST_MM**2 + (views.noise / views.wavenumber / np.maximum(gain, weakest)) ** 2
    variance += (IMPURE_MM * (1 - purity)) ** 2 + (OF_CORRECTION * (rays.delay_mm - rays.path_mm)) ** 2
    variance += (STEEP_MM * _ramp(rays.least_cosine, 0.7, 0.4)) ** 2 + (DIM_MM * _ramp(share, 0.9, 0.4)) ** 2
    air = (rays.crossings == 0) & (purity > 0.99) & np.isfinite(views.gain)
    sure = air | (weight > 0.9) & (purity > 0.9) & (expected > 3 * weakest) & (expected > 3 * (1 - purity))
    return Trust(
        np.sqrt(variance),
        weight * _ramp(gain, weakest, 2 * weakest) * _ramp(share, 0.25, 0.45),
        sure,
        share,
        purity,
        rate,
    )
