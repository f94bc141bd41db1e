"""The twin of cpp/radon.cpp."""

from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array
from .._scratch import Scratch
from ._jit import jit, split

if TYPE_CHECKING:
    from ..operators._plan import RayPlan

TURNS = 8


@jit
def _pack(begin: int, end: int, image: Array, packed: Array) -> None:
    n = len(image) - 1
    for i in range(begin, end):
        packed[i, n + 1] = 0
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
    pixels, real = len(packed), packed.dtype.type
    for i in range(rows[0], rows[1]):
        row = packed[i].reshape(-1)
        for fan in range(fans[0], fans[1]):
            shift, steep, length = i * slope[fan], rows_per_column[fan], chord[fan]
            for ray in range(np.uint64(first_ray[fan]), np.uint64(first_ray[fan + 1])):
                x = start[ray] + shift
                if x >= pixels:
                    continue
                j = int(x)
                share = min((j + 1 - x) * steep, 1.0)
                left, right = real(share * length), real((1 - share) * length)
                # Unsigned indices spare Numba its test for negative ones.
                if turn.size:
                    here, after = np.uint64(j * TURNS + turn[ray]), np.uint64((j + 1) * TURNS + turn[ray])
                    if back:
                        row[here] += left * values[ray]
                        row[after] += right * values[ray]
                    else:
                        values[ray] += left * row[here] + right * row[after]
                    continue
                for t in range(TURNS):
                    here, after = np.uint64(j * TURNS + t), np.uint64((j + 1) * TURNS + t)
                    slot = np.uint64(np.int64(ray) * TURNS + t)
                    if back:
                        row[here] += left * values[slot]
                        row[after] += right * values[slot]
                    else:
                        values[slot] += left * row[here] + right * row[after]


@jit
def _project(begin: int, end: int, rays: tuple[Array, ...], packed: Array, values: Array) -> None:
    _trace((begin, end), (0, len(packed)), rays, packed, values, False)


@jit
def _spread(begin: int, end: int, rays: tuple[Array, ...], packed: Array, values: Array) -> None:
    packed[begin:end] = 0
    _trace((0, len(rays[1])), (begin, end), rays, packed, values, True)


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
        self._packed = Scratch((plan.pixels, plan.pixels + 1, TURNS))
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
