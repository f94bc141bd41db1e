"""The Radon transform of square pixels, less all detail of under two pixels a period.

With the image's spectrum F, and frequencies v = k / P up to 1 / (2 pixel),

    (R f)(angle, offset) = 1 / P * sum over k of F(v cos(angle), v sin(angle)) exp(2 pi i v offset).

This repeats after the period P, which is made so long that no repeat reaches a ray.
"""

import numpy as np

from .. import _kernels
from .._support.arrays import Array, Sparse
from .._support.fft import fft_size
from ..data.geometry import Geometry
from ._slices import FINE, TAPS, plan_slices

EVEN_PX = 1e-5  # offsets that are so near to even ones are taken as those
RINGING_PX = 8  # beyond the image's corners, where the band's ripples have fallen to a percent of an edge
MOST_SAMPLES_A_PIXEL = 32  # of the image, in one period; offsets that would need more count as uneven


def _reach_mm(geometry: Geometry) -> float:
    return (geometry.pixels / np.sqrt(2) + RINGING_PX) * geometry.pixel_mm


def _period(geometry: Geometry, offsets_mm: Array) -> int | None:
    """In steps between the offsets. None if they are uneven, or very unlike the image in size."""
    even, step = np.linspace(offsets_mm[0], offsets_mm[-1], offsets_mm.size, retstep=True)
    if not abs(step) > 0 or np.abs(even - offsets_mm).max() > EVEN_PX * geometry.pixel_mm:
        return None
    reach_mm = _reach_mm(geometry)
    period_mm = max(np.abs(offsets_mm).max() + reach_mm, offsets_mm.size * abs(step))
    if period_mm > 4 * reach_mm or period_mm / abs(step) > MOST_SAMPLES_A_PIXEL * geometry.pixels:
        return None
    return fft_size(period_mm / abs(step))


class FourierProjector:
    """Uneven offsets are gridded in their turn, from a finer row of even ones."""

    def __init__(self, geometry: Geometry, backend: str) -> None:
        offsets_mm, pixel_mm = geometry.offsets_mm, geometry.pixel_mm
        self._to_offsets: Sparse | None = None
        if size := _period(geometry, offsets_mm):
            period_px = size * np.ptp(offsets_mm) / (offsets_mm.size - 1) / pixel_mm
        else:
            size = fft_size(2 * FINE.oversampling * _reach_mm(geometry) / pixel_mm + 2 * TAPS)
            period_px = size / FINE.oversampling
            offsets_mm = (np.arange(size) - size // 2) * pixel_mm / FINE.oversampling
            self._to_offsets = _interpolation(geometry, offsets_mm)
        # The last mode counts for as much of its interval as lies in the band.
        modes = np.arange(int(period_px / 2 + 0.5) + 1)
        response = np.clip(period_px / 2 + 0.5 - modes, 0, 1) * pixel_mm * size / period_px
        if self._to_offsets is not None:
            response /= FINE.transform(modes / size)
        plan = plan_slices(
            geometry, offsets_mm, size, response, np.ones(geometry.angles_deg.size), FINE, True
        )
        self._slices = _kernels.kernels("fourier", backend).Projector(plan)

    def forward(self, image: Array, sinogram: Array, threads: int) -> None:
        if self._to_offsets is None:
            self._slices.forward(image, sinogram, threads)
        else:
            fine = np.empty((len(sinogram), self._to_offsets.shape[0]), image.dtype)
            self._slices.forward(image, fine, threads)
            sinogram[:] = fine @ self._to_offsets

    def adjoint(self, sinogram: Array, image: Array, threads: int) -> None:
        if self._to_offsets is not None:
            sinogram = np.ascontiguousarray(sinogram @ self._to_offsets.T, image.dtype)
        self._slices.adjoint(sinogram, image, threads)


def _interpolation(geometry: Geometry, fine_mm: Array) -> Sparse:
    """The sparse matrix [fine offset, offset]. Rays beyond the image's reach get nothing."""
    from scipy import sparse

    near = np.flatnonzero(np.abs(geometry.offsets_mm) <= _reach_mm(geometry))
    cells, weights = FINE.taps(
        (geometry.offsets_mm[near] - fine_mm[0]) * FINE.oversampling / geometry.pixel_mm
    )
    places = cells.ravel(), np.repeat(near, TAPS)
    return sparse.csr_array(
        (weights.ravel().astype(np.float32), places), (fine_mm.size, geometry.offsets_mm.size)
    )
