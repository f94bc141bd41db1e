"""The twin of cpp/footprints.cpp."""

import numpy as np

from .._support.arrays import Array
from ._jit import jit


@jit
def _cells(middle: float, reach: float, count: int) -> range:
    return range(int(min(max(middle - reach + 1, 0), count)), int(min(max(middle + reach + 1, 0), count)))


@jit
def sum_footprints(
    passages: Array, firsts: Array, weights: Array, reach: float, rate: float, sums: Array, threads: int
) -> None:
    sums[:] = 0
    footprint = np.zeros(sums.shape[1:])
    for beam, (first, second, third) in enumerate(weights):
        for x, y, along_x, along_y, half, narrowing in passages[firsts[beam] : firsts[beam + 1]]:
            for row in _cells(y, reach, sums.shape[1]):
                for column in _cells(x, reach, sums.shape[2]):
                    apart = complex(column - x, row - y) * complex(along_x, -along_y)
                    if apart.real**2 + apart.imag**2 > reach**2:
                        continue
                    square = (apart.imag * narrowing) ** 2 + max(abs(apart.real) - half, 0) ** 2
                    value, before = np.exp(-rate * square), footprint[row, column]
                    footprint[row, column] += value
                    sums[0, row, column] += first * value
                    sums[1, row, column] += second * value * (value + 2 * before)
                    sums[2, row, column] += third * value
        for x, y in passages[firsts[beam] : firsts[beam + 1], :2]:
            for row in _cells(y, reach, sums.shape[1]):
                for column in _cells(x, reach, sums.shape[2]):
                    footprint[row, column] = 0
