"""The twin of cpp/fourier.cpp. The FFTs are SciPy's real ones, which keep only half of a spectrum."""

from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import fft

from .._support.arrays import Array, Indices, Mask, Phasors
from .._support.scratch import Scratch
from . import default_threads
from ._cells import TAPS, add_to_cells, sum_cells
from ._jit import jit, split

if TYPE_CHECKING:
    from ..operators._slices import Axis, SlicePlan

LEAST_SHARED = 100_000  # modes and cells; with fewer, waking threads costs more than it saves
STRIDE = 6  # of the modes as they are spread: where two footprints overlap, a load waits for a store
RING_CELLS = 64  # wider than a footprint, so that every other ring can be spread at the same time


class _Modes(NamedTuple):
    """An axis's modes: where each lies in a half spectrum, conjugated if it is `mirrored`."""

    place: Indices
    mirrored: Mask
    factor: Phasors
    back: Phasors  # the factor of the transpose, which has a half where the inverse FFT counts a mode twice


class _Lines(NamedTuple):
    views: Indices
    origin: Array  # the column and the row
    ring_modes: int
    across: Array
    down: Array
    weight: Array
    sign: Array
    kernel: Array


def _modes_of(axis: "Axis", dtype: np.dtype) -> _Modes:
    at = (axis.first_mode + np.arange(axis.factor.size)) % axis.size
    back = axis.factor.conj() / np.where(2 * at % axis.size == 0, 1, 2)
    return _Modes(
        np.minimum(at, axis.size - at), 2 * at > axis.size, axis.factor.astype(dtype), back.astype(dtype)
    )


@jit
def _four(rows: Array, k: int) -> tuple[float, ...]:
    return rows[0, k], rows[1, k], rows[2, k], rows[3, k]


@jit
def _place(lines: _Lines, slot: int, first: int, row_size: int, at: Array, weights: Array) -> None:
    """For a line's modes from `first`: their first cells, and weights[along rows or columns, tap, mode]."""
    real, kernel = lines.kernel.dtype.type, lines.kernel
    at[:] = 0
    for axis, (step, stride) in enumerate(((lines.across[slot], 2), (lines.down[slot], row_size))):
        before, places = lines.origin[axis] - 1, weights[axis, TAPS - 1]
        for k in range(at.size):
            from_origin = real(np.int32(first + k)) * step
            below = np.floor(from_origin)
            at[k] += (np.int32(below) + before) * stride
            places[k] = from_origin - below - real(0.5)
        for tap in range(TAPS):  # the last overwrites the places
            (c0, c1, c2, c3), c4, c5 = _four(kernel, tap), kernel[4, tap], kernel[5, tap]
            own = weights[axis, tap]
            for k in range(at.size):
                x = places[k]
                own[k] = c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5))))


@jit
def _sample(begin: int, end: int, lines: _Lines, modes: _Modes, grid: Array, spectra: Phasors) -> None:
    """For a range of slots. The grid is [row, column and its real or imaginary part]."""
    count, row_size = modes.place.size, grid.shape[1]
    at, weights = np.empty(count, np.int32), np.empty((2, TAPS, count), grid.dtype)
    by_column, by_row = weights[0], weights[1]
    for slot in range(begin, end):
        if lines.views[slot] < 0:
            continue
        _place(lines, slot, 0, row_size, at, weights)
        own, weight, sign = spectra[lines.views[slot]], lines.weight[slot], lines.sign[slot]
        own[:] = 0
        for k in range(count):
            real, imag = sum_cells(grid, at[k], row_size, _four(by_row, k), _four(by_column, k))
            mode = complex(real * weight, imag * weight * sign) * modes.back[k]
            own[modes.place[k]] += mode.conjugate() if modes.mirrored[k] else mode


@jit
def _spread(
    begin: int, end: int, odd: int, lines: _Lines, modes: _Modes, spectra: Phasors, grid: Array
) -> None:
    """For a range of the even or of the odd rings."""
    for ring in range(2 * begin + odd, 2 * end + odd, 2):
        first, row_size = ring * lines.ring_modes, grid.shape[1]
        count = min(lines.ring_modes, modes.place.size - first)
        at, weights = np.empty(count, np.int32), np.empty((2, TAPS, count), grid.dtype)
        by_column, by_row, values = weights[0], weights[1], np.empty(count, spectra.dtype)
        place, mirrored, factor = modes.place[first:], modes.mirrored[first:], modes.factor[first:]
        for slot, view in enumerate(lines.views):
            if view < 0:
                continue
            _place(lines, slot, first, row_size, at, weights)
            own, weight, sign = spectra[view], lines.weight[slot], lines.sign[slot]
            for k in range(count):
                values[k] = (own[place[k]].conjugate() if mirrored[k] else own[place[k]]) * factor[k]
            for start in range(STRIDE):
                for k in range(start, count, STRIDE):
                    parts = values[k].real * weight, values[k].imag * weight * sign
                    add_to_cells(grid, at[k], row_size, _four(by_row, k), _four(by_column, k), parts)


@jit
def _unfold(
    begin: int, end: int, at: Indices, down: Phasors, across: _Modes, half: Phasors, grid: Phasors
) -> None:
    """A range of the grid's rows, which lie `at` those of the image's half spectrum."""
    for i in range(begin, end):
        same, opposite, cells, factor = half[at[i]], half[-at[i]], grid[i], down[i]
        for j, place in enumerate(across.place):
            cells[j] = (opposite[place].conjugate() if across.mirrored[j] else same[place]) * (
                factor * across.factor[j]
            )


@jit
def _fold(
    begin: int, end: int, at: Indices, down: Phasors, across: _Modes, grid: Phasors, half: Phasors
) -> None:
    """The transpose, for a range of the half spectrum's rows."""
    half[begin:end] = 0
    for i, cells in enumerate(grid):
        for mirrored, row in ((False, at[i]), (True, -at[i] % len(half))):
            if begin <= row < end:
                own, factor = half[row], down[i].conjugate()
                for j, place in enumerate(across.place):
                    if across.mirrored[j] == mirrored:
                        mode = cells[j] * (factor * across.back[j])
                        own[place] += mode.conjugate() if mirrored else mode


class _Tables(NamedTuple):
    """In one precision."""

    lines: _Lines
    views: _Modes
    image: tuple[Indices, Phasors, _Modes]  # as `_fold` takes them
    taper: Array  # [row, column]


def _tables_of(plan: "SlicePlan", real: np.dtype) -> _Tables:
    down, across, phasor = plan.along_columns, plan.along_rows, np.result_type(real, np.complex64)
    numbers = (each.astype(real) for each in (plan.across, plan.down, plan.weight, plan.sign, plan.kernel))
    origin = -np.array([across.first_mode, down.first_mode], np.int32)
    ring_modes = int(np.ceil(RING_CELLS / np.hypot(plan.across[0], plan.down[0])))
    lines = _Lines(plan.view, origin, ring_modes, *numbers)
    at = (down.first_mode + np.arange(down.factor.size)) % down.size
    image = at, down.factor.astype(phasor), _modes_of(across, phasor)
    return _Tables(
        lines, _modes_of(plan.along_views, phasor), image, np.outer(down.taper, across.taper).astype(real)
    )


class Projector:
    def __init__(self, plan: "SlicePlan") -> None:
        self._tables = cache(partial(_tables_of, plan))
        self._size, self._period = plan.along_rows.size, plan.along_views.size
        self._grids = Scratch((plan.along_columns.factor.size, plan.along_rows.factor.size))
        self._halves = Scratch((self._size, self._size // 2 + 1))
        self._is_small = plan.view.size * plan.along_views.factor.size + self._size**2 < LEAST_SHARED

    def _threads(self, threads: int) -> int:
        return 1 if self._is_small else threads or default_threads("numba")

    def forward(self, image: Array, sinogram: Array, threads: int) -> None:
        (lines, views, axes, taper), threads = self._tables(image.dtype), self._threads(threads)
        phasor = views.factor.dtype
        spectra = np.empty((len(sinogram), self._period // 2 + 1), phasor)
        with self._grids.lend(phasor) as grid, self._halves.lend(phasor) as rows:
            rows[: len(image)], rows[len(image) :] = fft.rfft(image * taper, self._size, workers=threads), 0
            half = fft.fft(rows, axis=0, overwrite_x=True, workers=threads)
            split(_unfold, len(grid), threads, *axes, half, grid)
            split(_sample, lines.views.size, threads, lines, views, grid.view(image.dtype), spectra)
        sinogram[:] = fft.irfft(spectra, self._period, norm="forward", workers=threads)[
            :, : sinogram.shape[1]
        ]

    def adjoint(self, sinogram: Array, image: Array, threads: int) -> None:
        (lines, views, axes, taper), threads = self._tables(image.dtype), self._threads(threads)
        spectra = fft.rfft(sinogram, self._period, workers=threads)
        rings = -(-views.place.size // lines.ring_modes)
        with self._grids.lend(spectra.dtype) as grid, self._halves.lend(spectra.dtype) as half:
            grid.fill(0)
            for odd in 0, 1:
                split(
                    _spread,
                    (rings + 1 - odd) // 2,
                    threads,
                    odd,
                    lines,
                    views,
                    spectra,
                    grid.view(image.dtype),
                )
            split(_fold, len(half), threads, *axes, grid, half)
            rows = fft.ifft(half, axis=0, norm="forward", overwrite_x=True, workers=threads)[: len(image)]
            whole = fft.irfft(rows, self._size, norm="forward", workers=threads)
        np.multiply(whole[:, : len(image)], taper, out=image)
