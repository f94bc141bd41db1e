"""The twin of cpp/waveform.cpp."""

import numpy as np

from .._support.arrays import Array
from ._jit import jit, split

PHASES = 4


@jit
def _ray_field(table: Array, shift: float, a: float, b: float, field: Array) -> None:
    origin = (table.shape[1] - len(field)) // 2
    reach = origin - 1
    place = (origin - (shift if abs(shift) < reach else reach)) * PHASES
    knot = int(place)
    u = place - knot
    v = 1 - u
    spline = v**3, 4 - 3 * u * u * (1 + v), 4 - 3 * v * v * (1 + u), u**3
    slope = -v * v, u * (3 * u - 4), v * (4 - 3 * v), u * u
    field[:] = 0
    for q in range(4):
        k = knot - 1 + q
        _add(field, a / 6 * spline[q] - b * PHASES / 2 * slope[q], table[k % PHASES, k // PHASES :])


@jit
def _add(total: Array, factor: float, values: Array) -> None:
    scale = total.dtype.type(factor)
    for t in range(len(total)):
        total[t] += scale * values[t]


@jit
def _emit(
    begin: int, end: int, table: Array, weights: Array, fields: tuple[Array, ...], traces: Array
) -> None:
    shift, a, b = fields
    field = np.empty(traces.shape[2], traces.dtype)
    for angle in range(begin, end):
        traces[angle] = 0
        for ray in range(weights.shape[1]):
            _ray_field(table, np.float64(shift[angle, ray]), a[angle, ray], b[angle, ray], field)
            for m in range(len(weights)):
                if weights[m, ray] != 0:
                    _add(traces[angle, m], weights[m, ray], field)


@jit
def _collect(
    begin: int, end: int, table: Array, weights: Array, fields: tuple[Array, ...], traces: Array, out: Array
) -> None:
    shift, a, b = fields
    field, seen = np.empty(traces.shape[2], traces.dtype), np.empty(traces.shape[2], traces.dtype)
    for angle in range(begin, end):
        for ray in range(weights.shape[1]):
            _ray_field(table, np.float64(shift[angle, ray]), a[angle, ray], b[angle, ray], field)
            seen[:] = 0
            for m in range(len(weights)):
                if weights[m, ray] != 0:
                    _add(seen, weights[m, ray], traces[angle, m])
            total = 0.0
            for t in range(len(field)):
                total += field[t] * seen[t]
            out[angle, ray] = total


class Synthesizer:
    def __init__(self, weights: Array, knots: Array, samples: int, margin: int) -> None:
        table = np.ascontiguousarray(
            np.pad(knots.reshape(-1, PHASES).T, [(0, 0), (samples + 3, samples + 3)])
        )
        self._tables = {8: table, 4: table.astype(np.float32)}
        self._weights = weights

    def emit(self, shift: Array, a: Array, b: Array, traces: Array, threads: int) -> None:
        split(_emit, len(shift), threads, self._tables[shift.itemsize], self._weights, (shift, a, b), traces)

    def collect(self, shift: Array, a: Array, b: Array, traces: Array, out: Array, threads: int) -> None:
        table = self._tables[shift.itemsize]
        split(_collect, len(shift), threads, table, self._weights, (shift, a, b), traces, out)
