"""The twin of cpp/beam.cpp."""

import numpy as np

from .._support.arrays import Array
from ._jit import jit, split


@jit
def _absorb(begin: int, end: int, fine: Array, slopes: Array) -> None:
    for angle in range(begin, end):
        for ray in range(fine.shape[1]):
            x = fine[angle, ray] / 2
            e = np.exp(-abs(x))
            z = 1 - e
            slopes[angle, ray] = -(e + 2 * z * e if x < 0 else e) / 2
            fine[angle, ray] = z + z * z if x < 0 else -z


@jit
def _multiply(
    begin: int, end: int, matrix: Array, first: Array, last: Array, source: Array, out: Array
) -> None:
    for angle in range(begin, end):
        for i in range(len(matrix)):
            weights, values = matrix[i, first[i] : last[i]], source[angle, first[i] : last[i]]
            total = 0.0
            for k in range(len(weights)):
                total += weights[k] * values[k]
            out[angle, i] = total


def _banded(matrix: Array) -> tuple[Array, Array, Array]:
    used = matrix != 0
    return np.ascontiguousarray(matrix), used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)


class Detector:
    def __init__(self, weights: Array) -> None:
        self._weights, self._transposed = _banded(weights), _banded(weights.T)

    def transmit(self, fine: Array, slopes: Array | None, data: Array, threads: int) -> None:
        split(_absorb, len(fine), threads, fine, fine if slopes is None else slopes)
        split(_multiply, len(fine), threads, *self._weights, fine, data)
        data += 1

    def forward(self, fine: Array, slopes: Array, data: Array, threads: int) -> None:
        fine *= slopes
        split(_multiply, len(fine), threads, *self._weights, fine, data)

    def adjoint(self, data: Array, slopes: Array, fine: Array, threads: int) -> None:
        split(_multiply, len(fine), threads, *self._transposed, data, fine)
        fine *= slopes
