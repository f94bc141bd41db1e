"""Filtered back-projection, and contour tomography, which differs only in the filter."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError, notify
from ..data.geometry import Geometry
from ..operators._plan import merge
from ..preprocess.sinogram import even_offsets, fill_gaps
from ._backprojection import BackProjection, FilteredViews, quickest

# Windows on the ramp, over the frequency as a share of the cut-off.
FILTERS: dict[str, Callable[[Array], Array]] = {
    "ramp": np.ones_like,
    "shepp-logan": lambda x: np.sinc(x / 2),
    "cosine": lambda x: np.cos(np.pi * x / 2),
    "hamming": lambda x: 0.54 + 0.46 * np.cos(np.pi * x),
    "hann": lambda x: 0.5 + 0.5 * np.cos(np.pi * x),
}
WEDGE_DEG = 30  # a wider gap, if unlike the others, is a missing wedge that no view can stand for


def angle_weights(angles_deg: Array) -> Array:
    """Each view's share of the half circle, in radians: half the way to each neighbour."""
    directions, which = merge((angles_deg + 1e-7) % 180, 1e-9)
    gaps = np.diff(directions, append=directions[0] + 180)
    if gaps.size > 2:
        second, widest = np.argsort(gaps)[-2:]
        if gaps[widest] > max(WEDGE_DEG, 5 * gaps[second]):
            notify(
                f"no view covers {gaps[widest]:.0f} of 180 degrees: edges along those rays will be missing"
            )
            gaps[widest] = gaps[second]
    return np.deg2rad((gaps + np.roll(gaps, 1)) / 2 / np.bincount(which))[which]


def _taps(lags: Array, step_mm: float, window: str, cutoff: float, contour: bool) -> Array:
    size = 2 ** int(np.ceil(np.log2(4 * np.abs(lags).max() + 64)))
    n, frequency = np.abs(np.fft.fftfreq(size, 1 / size)), np.fft.rfftfreq(size)
    if contour:
        response = (2 * np.sin(np.pi * frequency) / step_mm) ** 2 / (2 * np.pi)
    else:
        # The ramp is sampled in space: sampling |frequency| instead would shift the image's mean.
        ramp = np.where(n % 2 == 1, -1 / (np.pi * np.maximum(n, 1)) ** 2, (n == 0) / 4)
        response = np.fft.rfft(ramp).real / step_mm
    share = 2 * frequency / cutoff
    return np.fft.irfft(response * FILTERS[window](share) * (share <= 1), size)[lags]


@lru_cache(maxsize=4)
def _planned(
    geometry: Geometry, window: str, cutoff: float, contour: bool, backend: str
) -> tuple[BackProjection, Array | None]:
    checks.choice(window, "filter", FILTERS)
    if checks.number(cutoff, "cutoff", above=0) > 1:
        raise InputError(f"cutoff is a share of the Nyquist frequency, at most 1, not {cutoff:g}")
    offsets, resample = even_offsets(geometry.offsets_mm)
    taps = partial(_taps, window=window, cutoff=cutoff, contour=contour)
    views = FilteredViews(geometry, offsets, angle_weights(geometry.angles_deg), taps)
    return quickest(views, backend), resample


def _back_project(
    sinogram: ArrayLike,
    geometry: Geometry,
    settings: tuple[str, float, bool],
    backend: str,
    threads: int | None,
) -> Array:
    values = checks.real_array(sinogram, "sinogram", geometry.sinogram_shape)
    back_project, resample = _planned(geometry, *settings, _kernels.resolve(backend))
    if not np.isfinite(values).all():
        notify(f"{np.count_nonzero(~np.isfinite(values))} masked or infinite values were interpolated")
        values = fill_gaps(values, geometry.angles_deg, geometry.offsets_mm)
    if resample is not None:
        values = (values @ resample).astype(values.dtype)
    image = np.empty(geometry.image_shape, values.dtype)
    back_project(values, image, _kernels.thread_count(threads))
    return image


@checked
def fbp(
    sinogram: ArrayLike,
    geometry: Geometry,
    *,
    filter: str = "ramp",
    cutoff: float = 1.0,
    backend: str = "auto",
    threads: int | None = None,
) -> Array:
    """f = integral over 180 degrees of the ramp-filtered views, in 1/mm for absorption.

    Views are weighted by the angle that they cover. Plans of recent geometries are kept.

    Parameters
    ----------
    sinogram : array [angle, offset]
        Line integrals, as `line_integrals` gives them. NaN is interpolated over. float32 stays float32.
    geometry : Geometry
        The rays and the pixels.
    filter : text
        The window: `ramp`, `shepp-logan`, `cosine`, `hamming` or `hann`.
    cutoff : share of the offsets' Nyquist frequency
        Where the window ends.
    backend : text
        `auto`, `cpp` or `numba`.
    threads : whole number, optional
        By default one for each core.
    """
    return _back_project(sinogram, geometry, (filter, cutoff, False), backend, threads)


@checked
def contour_tomography(
    sinogram: ArrayLike,
    geometry: Geometry,
    *,
    filter: str = "hann",
    cutoff: float = 1.0,
    backend: str = "auto",
    threads: int | None = None,
) -> Array:
    """The back-projection of -(d/ds)^2 of the views: sqrt(-Laplacian) f, in 1/mm^2.

    It changes sign at each edge, and is positive on the denser side (Louis and Maass, 1993).

    Parameters
    ----------
    sinogram : array [angle, offset]
        Line integrals.
    geometry, backend, threads : Geometry, text and whole number
        As in `fbp`.
    filter, cutoff : text, and share of the offsets' Nyquist frequency
        The window and its end, as in `fbp`.
    """
    return _back_project(sinogram, geometry, (filter, cutoff, True), backend, threads)
