"""Means over a Gaussian along each wall, as a beam takes them. They are kept from scan to scan."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Indices, Points, Sparse

REACH_SIGMAS = 4.5  # beyond which a Gaussian has under 1e-5 of its weight
WIDTH_STEP = 1.04  # widths are rounded to its powers, which moves a standard deviation by under 1 %
MOST_KEPT = 6  # widths; a line's beam wavers between two or three, and each takes memory


class Blur(NamedTuple):
    mean: Sparse  # [station, station]
    order: Indices  # of the stations, by the first unknown that each follows
    widening: Sparse  # [station in that order, unknown]: how the mean thickness follows the nodes


class Blurs:
    def __init__(self, places: Points, wall: Indices, lengths_mm: Array, widening: Sparse) -> None:
        """Arrays [station]."""
        self._wall = wall
        self._places, self._lengths_mm, self._widening = places, lengths_mm, widening
        self._kept: dict[int, Blur] = {}

    def over(self, sigma_mm: float) -> Blur:
        power = round(math.log(sigma_mm, WIDTH_STEP))
        if (blur := self._kept.get(power)) is None:
            blur = self._made(WIDTH_STEP**power)
            self._kept = (self._kept if len(self._kept) < MOST_KEPT else {}) | {power: blur}
        return blur

    def _made(self, sigma_mm: float) -> Blur:
        station, other = np.nonzero(self._wall[:, None] == self._wall)
        apart = np.abs(self._places[station] - self._places[other]) / sigma_mm
        near, count = apart < REACH_SIGMAS, self._places.size
        station, other = station[near], other[near]
        shares = np.exp(-(apart[near] ** 2) / 2) * self._lengths_mm[other]
        shares /= np.bincount(station, shares)[station]
        mean = sparse.csr_array(
            (shares, other, np.searchsorted(station, np.arange(count + 1))), (count, count)
        )
        rows = mean @ self._widening
        rows.sort_indices()
        order = np.argsort(rows.indices[rows.indptr[:-1]])
        return Blur(mean, order, rows[order])
