"""A direct solver for the wave equations that never holds their matrix: recursive skeletonisation.

The samples are halved again and again into groups. What the rest of the part and the incident waves do to a
group's rows follows from a few of them, its skeleton; likewise a few unknowns can stand for all. So a group
is known to the others by a small scattering matrix, from the right-hand side on the skeleton's rows to its
unknowns. Two groups are joined by solving for the waves between them, and the pair is thinned in turn.

See Martinsson and Rokhlin, J. Comput. Phys. 205 (2005) 1, and Bremer, Gillman and Martinsson, BIT 55 (2015)
367. Skeletons are picked from a random sketch. Most of SciPy's BLAS keeps other threads waiting, so
products are NumPy's.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._support.arrays import Array, Indices, Mask, Phasors, Points
from .._support.threads import mapped
from .groups import leaves_of
from .mueller import Mueller

WHOLE_SAMPLES = 640  # up to which a part is quickest as one group
GAP_SAMPLES = 16  # of a group, from which the others' distances are taken


class Care(NamedTuple):
    """How closely skeletons must stand for their groups."""

    tolerance: float  # for what they leave out of a row; at 0 the matrix is solved whole
    # For each unknown, a sketch has this many of the nearest samples, and as many sums of the rest.
    sketch_share: float


def _unknowns(samples: Indices) -> Indices:
    return (2 * samples[:, None] + np.arange(2)).ravel()


def samples_of(unknowns: Indices) -> tuple[Indices, Indices]:
    """The samples that have them, and their places among all unknowns of those."""
    samples, places = np.unique(unknowns // 2, return_inverse=True)
    return samples, 2 * places + unknowns % 2


def _block(equations: Mueller, rows: Indices, columns: Indices) -> Phasors:
    (targets, down), (sources, across) = samples_of(rows), samples_of(columns)
    return equations.between(sources, targets, True)[down].take(across, axis=1)


class _Factors:
    def __init__(self, matrix: Phasors) -> None:
        """LAPACK factors the transpose in place, which saves a copy."""
        self._lu, self._pivots, _ = lapack.cgetrf(matrix.T, overwrite_a=True)

    def solve(self, sides: Phasors) -> Phasors:
        return lapack.cgetrs(self._lu, self._pivots, sides, trans=1)[0]


class _Thinning(NamedTuple):
    """The entries at `dropped` are `weights` times those at `kept`. Both are places among a group's own."""

    kept: Indices
    dropped: Indices
    weights: Phasors

    def spread(self) -> Phasors:
        """[own, kept]"""
        matrix = np.zeros((self.kept.size + self.dropped.size, self.kept.size), np.complex64)
        matrix[self.kept, np.arange(self.kept.size)], matrix[self.dropped] = 1, self.weights
        return matrix

    def gather(self, values: Phasors) -> Phasors:
        """The transpose of `spread`, times these."""
        gathered = self.weights.T @ values[self.dropped]
        gathered += values[self.kept]
        return gathered


def _gaps(own: Points, others: Points) -> Array:
    """From each other to the nearest own, roughly."""
    some = own[:: 1 + own.size // GAP_SAMPLES, None]
    return np.abs(others.astype(np.complex64) - some.astype(np.complex64)).min(axis=0)


def _signs(random: np.random.Generator, shape: tuple[int, ...]) -> Array:
    return np.copysign(np.float32(1), random.random(shape, np.float32) - 0.5)


def _sketch(
    equations: Mueller, unknowns: Indices, others: Indices, as_sources: bool, share: float
) -> Phasors:
    """[row, unknown]: their entries with the other samples and with plane waves, in few rows."""
    (own, places), random = samples_of(unknowns), np.random.default_rng(int(unknowns[0]))
    # Each of the nearest may tell what no other does, so only the rest are summed, with random signs.
    others = others[np.argsort(_gaps(equations.points[own], equations.points[others]))]
    near, far = np.split(others, [int(share * unknowns.size)])
    waves = equations.from_outside(own, as_sources)
    buckets = max(int(share * unknowns.size), len(waves) // 2)
    turns = np.arange(0, far.size, buckets) + np.arange(buckets)[:, None]
    signs = _signs(random, turns.shape) * (turns < far.size)
    sums = equations.folded(own, far.take(turns, mode="clip"), signs, as_sources)
    sums[random.permutation(len(sums))[: len(waves)]] += waves * _signs(random, (len(waves), 1))
    return np.concatenate([equations.between(own, near, as_sources), sums]).take(places, axis=1)


def _gram(sketch: Phasors) -> Phasors:
    """In double precision, from one real product and half of another."""
    real, imag = sketch.real.astype(float), sketch.imag.astype(float)
    crossed = real.T @ imag
    real += imag
    summed, back, gram = real.T @ real, crossed.T.copy(), np.empty(crossed.shape, complex)
    summed -= crossed
    np.subtract(summed, back, out=gram.real)
    np.subtract(crossed, back, out=gram.imag)
    return gram


def _thinning(sketch: Phasors, tolerance: float) -> _Thinning:
    """A pivoted QR, as the Cholesky factor of the Gram matrix, which is much quicker."""
    factor, order, rank, _ = lapack.zpstrf(_gram(sketch).T, tol=tolerance**2, lower=1, overwrite_a=True)
    rank = max(rank, 1)  # a seam between equal materials sends nothing out
    lower = factor[:, :rank].astype(np.complex64)
    weights = lapack.ctrtrs(lower[:rank], lower[rank:].T, lower=1, trans=1)[0].T
    return _Thinning(order[:rank] - 1, order[rank:] - 1, weights)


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
            thinned, inward = zip(
                *mapped(partial(self._thin, targets, sources), groups, threads), strict=True
            )
            self._inward.append(list(inward))
            groups = mapped(partial(_Pair, equations), zip(thinned[::2], thinned[1::2], strict=True), threads)
        self.root = groups[0]

    def _thin(self, targets: Mask, sources: Mask, group: _Leaf | _Pair) -> tuple[_Thinned, Phasors]:
        def thinning(own: Indices, facing: Indices, active: Mask, as_sources: bool) -> _Thinning:
            others = active.copy()
            others[facing // 2] = False
            sketch = _sketch(
                self._equations, own, np.flatnonzero(others), as_sources, self._care.sketch_share
            )
            return _thinning(sketch, self._care.tolerance * self._equations.row_size)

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
