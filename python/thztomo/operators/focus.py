"""Focused beams as sums of plane waves, and what a receiver sees of one behind a part.

A beam at the offset s holds the plane wave of the tilt t with the weight

    b(t) = exp(-k z sin(t)^2 / 2) cos(t) exp(i k s sin(t)),

for the wavenumber k and the Rayleigh range z. The receiver mirrors the emitter: its weights r have
-s for s. With the part's `far` matrix F, and waves a step dt apart, the received field over that in air is

    1 + (i dt / 4 pi) r F b / r b.
"""

from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array, Phasors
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


def waves_needed(wavenumber: float, rayleigh_mm: float, radius_mm: float, offsets_mm: Array | float) -> int:
    """For a part within `radius_mm` of the axis. The count is even, so each wave has its opposite."""
    band = wavenumber * (radius_mm + np.abs(offsets_mm).max()) + REACH_SDS / _tilt_sd(wavenumber, rayleigh_mm)
    return 2 * int(np.ceil((band + SPARE_WAVES) / 2))


def turns_of(wavenumber: complex, sines: Array, offsets_mm: Array) -> tuple[Phasors, Phasors]:
    """[view, tilt, offset]: exp(i k s sin(t)) and its inverse, from [view, tilt] and [view, offset]."""
    paths = sines.astype(np.float32)[..., None] * offsets_mm.astype(np.float32)[:, None]
    phases = np.float32(wavenumber.real) * paths
    cos, sin = np.cos(phases), np.sin(phases)  # much quicker than a complex exp
    out, back = np.empty((2, *paths.shape), np.complex64)
    if not wavenumber.imag:
        out.real, out.imag = cos, sin
        return out, np.conj(out, out=back)
    fading = np.exp(np.float32(-wavenumber.imag) * paths)
    out.real, out.imag, back.real, back.imag = cos * fading, sin * fading, cos / fading, sin / -fading
    return out, back


def beams_of(wavenumber: complex, rayleigh_mm: float, waves: int, radians: Array, offsets_mm: Array) -> Beams:
    """`offsets_mm` are [offset], or [view, offset]."""
    step, sd = 2 * np.pi / waves, _tilt_sd(wavenumber.real, rayleigh_mm)
    half = int(np.ceil(np.arcsin(min(REACH_SDS * sd, 1)) / step))
    numbers = np.round(radians / step).astype(int)[:, None] + np.arange(-half, half + 1)
    tilts = numbers * step - radians[:, None]
    sizes = np.exp(-wavenumber * rayleigh_mm * np.sin(tilts) ** 2 / 2) * np.maximum(np.cos(tilts), 0)
    sizes *= np.sqrt(step / (4 * np.pi) / np.sum(sizes**2, axis=1, keepdims=True))
    out, back = turns_of(wavenumber, np.sin(tilts), np.atleast_2d(offsets_mm))
    sizes = sizes[..., None].astype(np.complex64)
    return Beams(numbers % waves, out * sizes, back * sizes)


def received(far: Phasors, beams: Beams) -> Phasors:
    """The field over that in air, [view, offset], from a far matrix."""
    seen = far.take(beams.waves[:, :, None] * len(far) + beams.waves[:, None, :])
    return 1 + 1j * np.einsum("vto,vto->vo", beams.received, seen @ beams.emitted)


def transfer(scattering: Scattering, beams: Beams) -> Phasors:
    return received(scattering.far, beams)
