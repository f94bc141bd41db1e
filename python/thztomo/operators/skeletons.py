"""A direct solver for the wave equations that never holds their matrix: recursive skeletonisation.

The samples are halved again and again into groups. What the rest of the part and the incident waves do to a
group's rows follows from a few of them, its skeleton; likewise a few unknowns can stand for all. So a group
is known to the others by a small scattering matrix, from the right-hand side on the skeleton's rows to its
unknowns. Two groups are joined by solving for the waves between them, and the pair is thinned in turn.

SciPy's BLAS keeps other threads waiting, so products are NumPy's.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._support.arrays import Indices, Mask, Phasors
from .._support.threads import mapped
from .groups import leaves_of
from .mueller import Mueller, samples_of
from .thinning import Care, Thinning, thinning_of

WHOLE_SAMPLES = 640  # up to which a part is quickest as one group


def _unknowns(samples: Indices) -> Indices:
    return (2 * samples[:, None] + np.arange(2)).ravel()


def _block(equations: Mueller, rows: Indices, columns: Indices) -> Phasors:
    (targets, down), (sources, across) = samples_of(rows), samples_of(columns)
    return equations.between(sources, targets, True)[down].take(across, axis=1)


class _Factors:
    def __init__(self, matrix: Phasors) -> None:
        """LAPACK factors the transpose in place, which saves a copy."""
        self._lu, self._pivots, _ = lapack.cgetrf(matrix.T, overwrite_a=True)

    def solve(self, sides: Phasors) -> Phasors:
        return lapack.cgetrs(self._lu, self._pivots, sides, trans=1)[0]


class _Thinned(NamedTuple):
    """A group as the others see it."""

    rows: Indices
    columns: Indices
    scattering: Phasors  # [column, row]


class _Leaf:
    def __init__(self, equations: Mueller, samples: Indices) -> None:
        self.rows = self.columns = _unknowns(samples)
        self._factors = _Factors(equations.between(samples, samples, True))

    def respond(self, sides: Phasors) -> tuple[Phasors, Phasors]:
        """As a pair does, where both results are the unknowns."""
        solved = self._factors.solve(sides)
        return solved, solved


class _Pair:
    def __init__(self, equations: Mueller, halves: tuple[_Thinned, _Thinned]) -> None:
        self._halves = first, second = halves
        self.rows, self.columns = np.r_[first.rows, second.rows], np.r_[first.columns, second.columns]
        across = _block(equations, first.rows, second.columns)
        back = across.T if equations.symmetric else _block(equations, second.rows, first.columns)
        self._to_first, self._to_second = across @ second.scattering, back @ first.scattering
        round_trip = self._to_first @ self._to_second
        self._factors = _Factors(np.eye(len(round_trip), dtype=np.complex64) - round_trip)

    def respond(self, sides: Phasors) -> tuple[Phasors, Phasors]:
        """From what comes from outside [row, case]: all that its halves meet, and the columns' values."""
        (first, second), count = self._halves, self._halves[0].rows.size
        met, leaving = (np.empty((n, sides.shape[1]), np.complex64) for n in (len(sides), self.columns.size))
        met[:count] = self._factors.solve(sides[:count] - self._to_first @ sides[count:])
        np.subtract(sides[count:], self._to_second @ met[:count], out=met[count:])
        np.matmul(first.scattering, met[:count], out=leaving[: first.columns.size])
        np.matmul(second.scattering, met[count:], out=leaving[first.columns.size :])
        return met, leaving


class Skeletons:
    """The factors. `root` responds to right-hand sides at its rows, and `unknowns` spreads that out."""

    def __init__(self, equations: Mueller, care: Care, threads: int) -> None:
        self._equations, self._care, self._threads = equations, care, threads
        self.is_exact = care.tolerance == 0 or equations.points.size <= WHOLE_SAMPLES
        leaves = [np.arange(equations.points.size)] if self.is_exact else leaves_of(equations.points)
        self._order = _unknowns(np.concatenate(leaves))
        # [level, group]: from what a thinned group meets to what its halves meet, or to a leaf's unknowns.
        self._inward: list[list[Phasors]] = []
        groups: list[_Leaf] | list[_Pair] = mapped(partial(_Leaf, equations), leaves, threads)
        while len(groups) > 1:
            targets, sources = np.zeros((2, equations.points.size), bool)
            for group in groups:
                targets[group.rows // 2] = sources[group.columns // 2] = True
            thin = partial(self._thin, targets, sources)
            thinned, inward = zip(*mapped(thin, groups, threads), strict=True)
            self._inward.append(list(inward))
            groups = mapped(partial(_Pair, equations), zip(thinned[::2], thinned[1::2], strict=True), threads)
        self.root = groups[0]

    def _thin(self, targets: Mask, sources: Mask, group: _Leaf | _Pair) -> tuple[_Thinned, Phasors]:
        def thinning(own: Indices, facing: Indices, active: Mask, as_sources: bool) -> Thinning:
            others = active.copy()
            others[facing // 2] = False
            return thinning_of(self._equations, own, np.flatnonzero(others), as_sources, self._care)

        rows = thinning(group.rows, group.columns, sources, False)
        columns = rows if self._equations.symmetric else thinning(group.columns, group.rows, targets, True)
        inward, leaving = group.respond(rows.spread())
        return _Thinned(group.rows[rows.kept], group.columns[columns.kept], columns.gather(leaving)), inward

    def unknowns(self, met: Phasors) -> Phasors:
        """[unknown, case], from the first result of `root.respond`."""
        for level in self._inward[::-1]:
            outer = np.split(met, np.cumsum([each.shape[1] for each in level[:-1]]))
            met = np.empty((sum(map(len, level)), met.shape[1]), np.complex64)
            inner = np.split(met, np.cumsum([len(each) for each in level[:-1]]))
            mapped(lambda three: np.matmul(*three), zip(level, outer, inner, strict=True), self._threads)
        return met[np.argsort(self._order)]
