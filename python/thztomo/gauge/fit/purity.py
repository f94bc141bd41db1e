"""How much of a beam goes its central ray's way. Neighbouring rays are linked if they run alike, and the
light beyond the first broken link on each side is lost to a corner."""

from collections.abc import Sequence

import numpy as np

from ... import _kernels
from ..._support.arrays import Array
from ..._support.normal import share_below
from ..._support.quick import quantile
from ...operators.refraction import Optics, Rays

# Two neighbours are half linked at these differences, set on the full-wave parts. Greater ones keep more
# beams on curved and steep walls, and more that a corner has split.
DELAY_SLOPE = 0.6  # mm of delay for each mm between them
TURN_SLOPE = 0.4  # radians for each mm
SHIFT_SLOPE = 2  # mm of sideways shift for each mm
LEAST_APART_MM = 0.25  # closer rays are held to the differences of this distance, or facets would part them
IN_PHASE = 0.4  # radians: a greater jump between two halves of a beam dims it by over 2 %

REACH_SIGMAS = 3.0  # of a beam, beyond which it has 0.1 % of its weight on a side
EVEN_MM = 1e-5  # with steps that are so alike, all beams have the same tails
LEAST_UNLIKE = 1e-9  # whose square, and its inverse, still fit single precision


def links_of(rays: Rays, apart_mm: Array, wavenumber: float = 0.0) -> Array:
    """From 0 to 1: whether each ray goes the next one's way, and keeps in phase at this `wavenumber`."""
    delay, turn, shift, apart = (
        each.astype(np.float32) for each in (rays.delay_mm, rays.turn, rays.shift_mm, apart_mm)
    )
    steps, later, mean_turn = (
        np.maximum(apart, LEAST_APART_MM),
        np.diff(delay),
        (turn[:, 1:] + turn[:, :-1]) / 2,
    )
    unlike = (
        ((later / steps + mean_turn) / DELAY_SLOPE) ** 2
        + (np.diff(turn) / (TURN_SLOPE * steps)) ** 2
        + (np.diff(shift) / (SHIFT_SLOPE * steps)) ** 2
    )
    if wavenumber:
        unlike += ((later - mean_turn * apart) * np.float32(wavenumber / IN_PHASE)) ** 2
    alive = rays.fresnel > 0
    joined = alive[:, 1:] & alive[:, :-1] & (rays.crossings[:, 1:] == rays.crossings[:, :-1])
    return joined / (1 + np.clip(unlike, LEAST_UNLIKE, 1 / LEAST_UNLIKE) ** 2)


def _tails(at: Array, sigmas_mm: Sequence[float]) -> Array:
    """[side, link, sigma, offset]: the share of each beam beyond its links, from the nearest on."""
    sigma, steps = np.array(sigmas_mm)[:, None], np.diff(at)
    reach = min(int(REACH_SIGMAS * sigma.max() / quantile(steps)) + 1, at.size - 1)
    beam, k = np.arange(at.size), np.arange(reach)[:, None, None]
    if steps.max() - steps.min() < EVEN_MM:
        alike = share_below(-(k + 0.5) * steps[0] / sigma)
        return np.full((2, reach, sigma.size, at.size), alike, np.float32)
    between = ((at[1:] + at[:-1]) / 2).take([beam + k, beam - k - 1], mode="clip")
    return share_below(-np.abs(between - at) / sigma).astype(np.float32)


def purities_of(links: Array, offsets_mm: Array, sigmas_mm: Sequence[float], optics: Optics) -> Array:
    """[sigma, view, offset]"""
    tails = _tails(offsets_mm, sigmas_mm)
    purities = np.empty((len(sigmas_mm), len(links), offsets_mm.size))
    _kernels.kernels("purity", optics.backend).find_purities(1 - links, tails, purities, optics.threads)
    return purities
