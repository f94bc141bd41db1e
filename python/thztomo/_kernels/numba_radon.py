"""The twin of cpp/radon.cpp."""

from typing import TYPE_CHECKING

import numpy as np

from .._support.arrays import Array
from .._support.scratch import Scratch
from ._jit import jit, split

if TYPE_CHECKING:
    from ..operators._plan import RayPlan

TURNS = 8
BAND = 16  # rows that stay in the cache together


@jit
def _pack(begin: int, end: int, image: Array, packed: Array) -> None:
    n = len(image) - 1
    for i in range(begin, end):
        packed[i, n + 1 :] = 0
        for j in range(n + 1):
            to = packed[i, j]
            to[0], to[1], to[2], to[3] = image[i, j], image[n - j, i], image[n - i, n - j], image[j, n - i]
            to[4], to[5], to[6], to[7] = image[n - i, j], image[n - j, n - i], image[i, n - j], image[j, i]


@jit
def unpack(begin: int, end: int, packed: Array, image: Array) -> None:
    n = len(image) - 1
    for i in range(begin, end):
        for j in range(n + 1):
            turned = packed[i, j, 0] + packed[j, n - i, 1] + packed[n - i, n - j, 2] + packed[n - j, i, 3]
            mirrored = packed[n - i, j, 4] + packed[n - j, n - i, 5] + packed[i, n - j, 6] + packed[j, i, 7]
            image[i, j] = turned + mirrored


@jit
def _trace(
    fans: tuple[int, int],
    rows: tuple[int, int],
    rays: tuple[Array, ...],
    packed: Array,
    values: Array,
    back: bool,
) -> None:
    first_ray, slope, rows_per_column, chord, start, turn = rays
    real, most = packed.dtype.type, np.diff(first_ray).max()
    # Unsigned indices spare Numba its test for negative ones.
    at, left, lanes = np.empty(most, np.uint32), np.empty(most, packed.dtype), np.uint32(TURNS)
    for fan in range(fans[0], fans[1]):
        first, end, length = first_ray[fan], first_ray[fan + 1], real(chord[fan])
        starts, turns = start[first:end], turn[first:end]
        own = values[first:end] if turn.size else values[first * TURNS : end * TURNS]
        for i in range(rows[0], rows[1]):
            row = packed[i].reshape(-1)
            _cross(starts, i * slope[fan], float(len(packed)), rows_per_column[fan], chord[fan], at, left)
            if turn.size and back:
                for k in range(len(own)):
                    here, share = at[k] + np.uint32(turns[k]), left[k] * own[k]
                    row[here + lanes] += length * own[k] - share
                    row[here] += share
            elif turn.size:
                for k in range(len(own)):
                    here = at[k] + np.uint32(turns[k])
                    own[k] += left[k] * row[here] + (length - left[k]) * row[here + lanes]
            else:
                _all_turns(at[: len(starts)], left, length, row, own, back)


@jit
def _cross(
    starts: Array, shift: float, edge: float, steep: float, length: float, at: Array, left: Array
) -> None:
    """Where each ray is in one row, and its length in the left of two pixels. Past the edge lie zeros."""
    for k in range(len(starts)):
        x = min(starts[k] + shift, edge)
        j = np.floor(x)
        at[k], left[k] = np.int32(j) * TURNS, min((j + 1 - x) * steep, 1.0) * length


@jit
def _all_turns(at: Array, left: Array, length: float, row: Array, values: Array, back: bool) -> None:
    for k in range(len(at)):
        if at[k] >= len(row) - 2 * TURNS:
            break
        here, slot, a, b = np.uint64(at[k]), np.uint64(k * TURNS), left[k], length - left[k]
        for t in range(np.uint64(TURNS)):
            after = here + t + np.uint64(TURNS)
            if back:
                value = values[slot + t]
                row[here + t] += a * value
                row[after] += b * value
            else:
                values[slot + t] += a * row[here + t] + b * row[after]


@jit
def _project(begin: int, end: int, rays: tuple[Array, ...], packed: Array, values: Array) -> None:
    for row in range(0, len(packed), BAND):
        _trace((begin, end), (row, min(row + BAND, len(packed))), rays, packed, values, False)


@jit
def _spread(begin: int, end: int, rays: tuple[Array, ...], packed: Array, values: Array) -> None:
    packed[begin:end] = 0
    for row in range(begin, end, BAND):
        _trace((0, len(rays[1])), (row, min(row + BAND, end)), rays, packed, values, True)


@jit
def _scatter(slots: Array, sinogram: Array, values: Array) -> None:
    for angle, offset in np.ndindex(slots.shape):
        values[slots[angle, offset]] += sinogram[angle, offset]


@jit
def _gather(slots: Array, values: Array, sinogram: Array) -> None:
    for angle, offset in np.ndindex(slots.shape):
        sinogram[angle, offset] = values[slots[angle, offset]]


class Projector:
    def __init__(self, plan: "RayPlan") -> None:
        self._slots = plan.slot
        self._rays = plan.first_ray, plan.slope, plan.rows_per_column, plan.chord, plan.start, plan.turn
        self._packed = Scratch((plan.pixels, plan.pixels + 2, TURNS))
        self._values = Scratch((plan.start.size * (TURNS if plan.symmetric else 1),))

    def forward(self, image: Array, sinogram: Array, threads: int) -> None:
        with self._packed.lend(image.dtype) as packed, self._values.lend(image.dtype) as values:
            values.fill(0)
            _pack(0, len(image), image, packed)
            split(_project, len(self._rays[1]), threads, self._rays, packed, values)
            _gather(self._slots, values, sinogram)

    def adjoint(self, sinogram: Array, image: Array, threads: int) -> None:
        with self._packed.lend(image.dtype) as packed, self._values.lend(image.dtype) as values:
            values.fill(0)
            _scatter(self._slots, sinogram, values)
            split(_spread, len(image), threads, self._rays, packed, values)
            unpack(0, len(image), packed, image)
