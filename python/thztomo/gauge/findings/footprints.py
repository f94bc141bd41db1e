"""Which beams a flaw would dim, and by how much.

A flaw of depth 1 dims a beam by exp(-r^2 / 2 sigma^2) for each of its passages through material. The
distance r is from the passage, and counts for less across a beam that refraction has widened.
"""

from dataclasses import dataclass

import numpy as np

from ... import _kernels
from ..._support.arrays import Array, Mask, Points
from ...operators.refraction import Optics
from .dimming import Dimming

# Set on the flawed full-wave parts.
NARROWER = 0.9  # than the whole pulse's beam, as a flaw takes most from the high frequencies
REACH_SIGMAS = 2.5  # of a footprint; more adds time, for under 3 % of its depth


@dataclass(frozen=True)
class Grid:
    """Some of the places that are whole steps from the origin."""

    corner: complex
    step_mm: float
    chosen: Mask  # [row, column]

    @classmethod
    def about(cls, points: Points, step_mm: float) -> "Grid":
        """Those that are nearest to the points."""
        column, row = (np.rint(each * (1 / step_mm)).astype(int) for each in (points.real, points.imag))
        left, low = column.min(), row.min()
        chosen = np.zeros((row.max() - low + 1, column.max() - left + 1), bool)
        chosen.ravel()[(row - low) * chosen.shape[1] + (column - left)] = True
        return cls(step_mm * complex(left, low), step_mm, chosen)

    @property
    def places(self) -> Points:
        row, column = np.nonzero(self.chosen)
        return self.corner + self.step_mm * (column + 1j * row)


class Footprints:
    def __init__(self, dimming: Dimming, sigma_mm: float, optics: Optics) -> None:
        self._dimming, self._optics = dimming, optics
        self._middles, halves = (dimming.ends + dimming.starts) / 2, (dimming.ends - dimming.starts) / 2
        self._halves_mm = np.abs(halves) + 1e-9
        self._ways = halves / self._halves_mm
        self._reach_mm = REACH_SIGMAS * sigma_mm + dimming.long_passage_mm / 4
        self._rate = 1 / (2 * (NARROWER * sigma_mm) ** 2)
        self._firsts = np.searchsorted(dimming.beam, np.arange(dimming.sd.size + 1))
        self._latest: tuple[Grid | None, Array] = None, np.zeros(0)

    def _passages_on(self, grid: Grid) -> Array:
        """As the kernel takes them. One grid serves many scans."""
        latest, passages = self._latest
        if latest is not grid:
            middles, halves = (self._middles - grid.corner) / grid.step_mm, self._halves_mm / grid.step_mm
            ways, narrowing = self._ways, 1 / self._dimming.widening
            columns = middles.real, middles.imag, ways.real, ways.imag, halves, narrowing
            self._latest = grid, (passages := np.stack(columns, axis=1, dtype=np.float32))
        return passages

    def at(self, place: complex) -> Array:
        """[beam]"""
        near = np.flatnonzero(np.abs(place - self._middles) <= self._reach_mm)
        apart = (place - self._middles[near]) * self._ways[near].conj()
        squares = (apart.imag / self._dimming.widening[near]) ** 2
        squares += np.maximum(np.abs(apart.real) - self._halves_mm[near], 0) ** 2
        return np.bincount(self._dimming.beam[near], np.exp(-self._rate * squares), self._dimming.sd.size)

    def sums(self, grid: Grid, first: Array, second: Array, third: Array) -> Array:
        """[3, place]: the sums over all beams of footprint f times `first`, f^2 `second` and f `third`."""
        step_mm, sums = grid.step_mm, np.empty((3, *grid.chosen.shape))
        _kernels.kernels("footprints", self._optics.backend).sum_footprints(
            self._passages_on(grid),
            self._firsts,
            np.stack([first, second, third], axis=1),
            self._reach_mm / step_mm,
            self._rate * step_mm**2,
            sums,
            self._optics.threads,
        )
        return sums[:, grid.chosen]
