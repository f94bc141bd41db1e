"""Focused beams as sums of plane waves, and what a receiver sees of one behind a part.

A beam at the offset s holds the plane wave of the tilt t with the weight

    b(t) = exp(-k z sin(t)^2 / 2) cos(t) exp(i k s sin(t)),

for the wavenumber k and the Rayleigh range z. The receiver mirrors the emitter: its weights r have
-s for s. With the part's `far` matrix F, and waves a step dt apart, the received field over that in air is

    1 + (i dt / 4 pi) r F b / r b.
"""

from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array
from .scattering import Scattering

REACH_SDS = 4.0  # of the beam's spectrum; the weights beyond are under 0.0004
SPARE_WAVES = 16  # beyond the band of the fields, which does not end sharply


@dataclass(frozen=True)
class Beams:
    """The beams of a scan at one frequency."""

    waves: Array  # [view, tilt]: the numbers of the plane waves that they hold
    emitted: Array  # b [view, tilt, offset]
    received: Array  # r; both are scaled so that the formula above is 1 + i r F b


def _tilt_sd(wavenumber: float, rayleigh_mm: float) -> float:
    return 1 / np.sqrt(wavenumber * rayleigh_mm)


def waves_needed(wavenumber: float, rayleigh_mm: float, radius_mm: float, offsets_mm: Array) -> int:
    """For a part within `radius_mm` of the axis. The count is even, so each wave has its opposite."""
    band = wavenumber * (radius_mm + np.abs(offsets_mm).max()) + REACH_SDS / _tilt_sd(wavenumber, rayleigh_mm)
    return 2 * int(np.ceil((band + SPARE_WAVES) / 2))


def beams_of(wavenumber: complex, rayleigh_mm: float, waves: int, radians: Array, offsets_mm: Array) -> Beams:
    """`offsets_mm` are [offset], or [view, offset]."""
    step, sd = 2 * np.pi / waves, _tilt_sd(wavenumber.real, rayleigh_mm)
    half = int(np.ceil(np.arcsin(min(REACH_SDS * sd, 1)) / step))
    numbers = np.round(radians / step).astype(int)[:, None] + np.arange(-half, half + 1)
    tilts = numbers * step - radians[:, None]
    sizes = np.exp(-wavenumber * rayleigh_mm * np.sin(tilts) ** 2 / 2) * np.maximum(np.cos(tilts), 0)
    sizes *= np.sqrt(step / (4 * np.pi) / np.sum(sizes**2, axis=1, keepdims=True))
    paths = (np.sin(tilts)[..., None] * np.atleast_2d(offsets_mm)[:, None]).astype(np.float32)
    phases, fading = np.float32(wavenumber.real) * paths, np.exp(np.float32(-wavenumber.imag) * paths)
    turns, sizes = np.empty(phases.shape, np.complex64), sizes[..., None].astype(np.complex64)
    turns.real, turns.imag = np.cos(phases), np.sin(phases)  # much quicker than a complex exp
    return Beams(numbers % waves, turns * fading * sizes, turns.conj() * (1 / fading) * sizes)


def transfer(scattering: Scattering, beams: Beams) -> Array:
    """The received field over that in air, [view, offset]."""
    far = scattering.far[beams.waves[:, :, None], beams.waves[:, None, :]]
    return 1 + 1j * np.sum(beams.received * (far @ beams.emitted), axis=1)


def sensitivity(scattering: Scattering, beams: Beams) -> Array:
    """[view, offset, sample]: how the transfer changes as the surface moves outward, for each mm^2.

    By reciprocity it is a product of the emitter's field, and of the field that the receiver would emit.
    """
    waves, medium = scattering.radians.size, scattering.medium
    emitted, received = (each.transpose(0, 2, 1) for each in (beams.emitted, beams.received))
    opposite = (beams.waves + waves // 2) % waves

    def product(values: Array, factor: complex) -> Array:
        values = np.ascontiguousarray(values.T)
        both = (emitted * np.complex64(1j * factor)) @ values[beams.waves]
        both *= received @ values[opposite]
        return both

    if medium.polarisation == "E":
        return product(scattering.field, medium.material**2 - medium.air**2)
    along = product(scattering.boundary.slopes(scattering.field), 1 - 1 / medium.slope_ratio)
    return along + product(scattering.slope, medium.slope_ratio - 1)
