"""The twin of cpp/fourier.cpp. The FFTs are NumPy's."""

from typing import TYPE_CHECKING

import numpy as np

from .._support.arrays import Array
from ._jit import jit, split

if TYPE_CHECKING:
    from ..operators._slices import Axis, SlicePlan

TAPS = 4


def _analyse(axis: "Axis", samples: Array) -> Array:
    """The modes of each row."""
    modes = np.fft.fft(samples * axis.taper.astype(samples.real.dtype), axis.size)
    wanted = axis.first_mode + np.arange(axis.factor.size)
    return modes.take(wanted, axis=1, mode="wrap") * axis.factor.astype(modes.dtype)


def _synthesise(axis: "Axis", modes: Array) -> Array:
    """The transpose of `_analyse`."""
    first = axis.first_mode % axis.size
    end = first + axis.factor.size
    laps = np.zeros((len(modes), -(-end // axis.size) * axis.size), modes.dtype)
    laps[:, first:end] = modes * axis.factor.conj().astype(modes.dtype)
    samples = np.fft.ifft(laps.reshape(len(modes), -1, axis.size).sum(axis=1), norm="forward")
    return samples[:, : axis.taper.size] * axis.taper.astype(modes.real.dtype)


@jit
def _weigh(place: float, kernel: Array, weights: Array) -> int:
    """Fills in the weights of the cells about a place, and returns the first of those."""
    below = int(place)
    for tap in range(TAPS):
        total = 0.0
        for power in range(len(kernel) - 1, -1, -1):
            total = total * (place - below - 0.5) + kernel[power, tap]
        weights[tap] = total
    return below - 1


@jit
def _grid(
    begin: int,
    end: int,
    lines: tuple[Array, ...],
    origin: tuple[int, int],
    grid: Array,
    modes: Array,
    back: bool,
) -> None:
    view, across, down, weight, sign, kernel = lines
    by_column, by_row = np.empty(TAPS), np.empty(TAPS)
    for slot in range(begin, end):
        if view[slot] < 0:
            continue
        own = modes[view[slot]]
        for k in range(len(own)):
            column = _weigh(origin[0] + k * across[slot], kernel, by_column)
            row = _weigh(origin[1] + k * down[slot], kernel, by_row)
            real, imag = weight[slot], weight[slot] * sign[slot]
            value = complex(real * own[k].real, imag * own[k].imag) if back else 0j
            for j in range(TAPS):
                for i in range(TAPS):
                    if back:
                        grid[column + j, row + i] += value * (by_column[j] * by_row[i])
                    else:
                        value += grid[column + j, row + i] * (by_column[j] * by_row[i])
            if not back:
                own[k] = complex(real * value.real, imag * value.imag)


class Projector:
    """Its grid is [column, row]."""

    def __init__(self, plan: "SlicePlan") -> None:
        self._plan = plan
        self._lines = plan.view, plan.across, plan.down, plan.weight, plan.sign, plan.kernel
        self._origin = -plan.along_rows.first_mode, -plan.along_columns.first_mode

    def forward(self, image: Array, sinogram: Array, threads: int) -> None:
        plan = self._plan
        grid = np.ascontiguousarray(_analyse(plan.along_columns, _analyse(plan.along_rows, image).T))
        modes = np.empty((len(sinogram), plan.along_views.factor.size), grid.dtype)
        split(_grid, plan.view.size, threads, self._lines, self._origin, grid, modes, False)
        sinogram[:] = _synthesise(plan.along_views, modes).real

    def adjoint(self, sinogram: Array, image: Array, threads: int) -> None:
        plan = self._plan
        modes = np.ascontiguousarray(_analyse(plan.along_views, sinogram))
        grid = np.zeros((plan.along_rows.factor.size, plan.along_columns.factor.size), modes.dtype)
        _grid(0, plan.view.size, self._lines, self._origin, grid, modes, True)  # all views meet in the middle
        image[:] = _synthesise(plan.along_rows, _synthesise(plan.along_columns, grid).T).real
