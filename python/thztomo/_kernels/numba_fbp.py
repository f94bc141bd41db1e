"""The twin of cpp/fbp.cpp."""

from typing import TYPE_CHECKING

import numpy as np

from .._support.arrays import Array
from .._support.scratch import Scratch
from ._jit import jit, split
from .numba_radon import TURNS, unpack

if TYPE_CHECKING:
    from ..solvers._backprojection import ViewPlan


@jit
def _filter(
    begin: int, end: int, plan: tuple[Array, ...], folded: bool, sinogram: Array, cells: Array
) -> None:
    first_view, view, turn, weight, kernel = plan
    offsets, bins = sinogram.shape[1], cells.shape[1]
    lanes = np.empty((TURNS, offsets))
    for fan in range(begin, end):
        lanes[:] = 0
        for angle in view[first_view[fan] : first_view[fan + 1]]:
            lanes[turn[angle]] += weight[angle] * sinogram[angle, ::-1]
            if folded:
                lanes[turn[angle] ^ 2] += weight[angle] * sinogram[angle]
        for k in range(bins):
            taps = kernel[k : k + offsets]
            for t in range(TURNS):
                total = 0.0
                for m in range(offsets):
                    total += taps[m] * lanes[t, m]
                cells[fan, k, t] = total


@jit
def _smear(begin: int, end: int, places: tuple[Array, ...], cells: Array, packed: Array) -> None:
    origin, per_column, per_row = places
    for i in range(begin, end):
        for fan in range(len(origin)):
            for j in range(len(packed)):
                place = origin[fan] + j * per_column[fan] + i * per_row[fan]
                below = np.uint64(place)
                above, share = below + np.uint64(1), packed.dtype.type(place - below)
                for t in range(TURNS):
                    packed[i, j, t] += cells[fan, below, t] + share * (
                        cells[fan, above, t] - cells[fan, below, t]
                    )


class BackProjector:
    def __init__(self, plan: "ViewPlan") -> None:
        self._folded = plan.folded
        self._views = plan.first_view, plan.view, plan.turn, plan.weight, plan.kernel
        self._places = plan.origin, plan.per_column, plan.per_row
        self._cells = Scratch((plan.origin.size, plan.bins, TURNS))
        self._packed = Scratch((plan.pixels, plan.pixels, TURNS))

    def apply(self, sinogram: Array, image: Array, threads: int) -> None:
        pixels = len(image)
        with self._cells.lend(image.dtype) as cells, self._packed.lend(image.dtype) as packed:
            split(_filter, len(cells), threads, self._views, self._folded, sinogram, cells)
            packed.fill(0)
            split(_smear, (pixels + 1) // 2 if self._folded else pixels, threads, self._places, cells, packed)
            if self._folded and pixels % 2:
                packed[pixels // 2] /= 2
            unpack(0, pixels, packed, image)
