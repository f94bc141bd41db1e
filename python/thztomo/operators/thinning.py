"""Picking a group's skeleton by a random sketch: the few rows or columns from which the rest follow."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._support.arrays import Array, Indices, Phasors, Points
from .mueller import Mueller, samples_of

GAP_SAMPLES = 16  # of a group, from which the others' distances are taken


class Care(NamedTuple):
    """How closely skeletons must stand for their groups."""

    tolerance: float  # for what they leave out of a row; at 0 the matrix is solved whole
    # For each unknown, a sketch has this many of the nearest samples, and as many sums of the rest.
    sketch_share: float


class Thinning(NamedTuple):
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


def thinning_of(
    equations: Mueller, unknowns: Indices, others: Indices, as_sources: bool, care: Care
) -> Thinning:
    """Of a group's rows or, `as_sources`, its columns, as the `others` among the samples see them."""
    gram = _gram(_sketch(equations, unknowns, others, as_sources, care.sketch_share))
    # A pivoted QR, as the Cholesky factor of the Gram matrix, which is much quicker.
    least = (care.tolerance * equations.row_size) ** 2
    factor, order, rank, _ = lapack.zpstrf(gram.T, tol=least, lower=1, overwrite_a=True)
    rank = max(rank, 1)  # a seam between equal materials sends nothing out
    lower = factor[:, :rank].astype(np.complex64)
    weights = lapack.ctrtrs(lower[:rank], lower[rank:].T, lower=1, trans=1)[0].T
    return Thinning(order[:rank] - 1, order[rank:] - 1, weights)
