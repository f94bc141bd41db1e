"""The Cholesky factor of a fit's normal equations, and what is solved with it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ... import _kernels
from ..._support.arrays import Array, Sparse


@dataclass(frozen=True)
class Factor:
    """L, with L L' the matrix. Above the diagonal, `lower` holds nothing of use."""

    lower: Array
    backend: str
    threads: int

    @classmethod
    def of(cls, matrix: Array, backend: str, threads: int) -> "Factor":
        """From the lower triangle of `matrix`, which is used up."""
        if not _kernels.kernels("cholesky", backend).factorise(matrix, threads):
            raise np.linalg.LinAlgError("the normal equations are not positive definite")
        return cls(matrix, backend, threads)

    def forward(self, vector: Array) -> Array:
        """L^-1 vector"""
        return self.spread(vector[None])[0]

    def back(self, vector: Array) -> Array:
        """L'^-1 vector"""
        solution = np.array(vector, float)
        _kernels.kernels("cholesky", self.backend).solve_back(self.lower, solution)
        return solution

    def spread(self, rows: "Array | Sparse") -> Array:
        """L^-1 row, for figures that follow the first unknowns as `rows` [figure, unknown] say.

        The results' products are the figures' covariances. Rows that start alike should be neighbours.
        """
        shape = rows.shape[0], len(self.lower)
        if isinstance(rows, np.ndarray):
            spread = np.zeros(shape)
            spread[:, : rows.shape[1]] = rows
        else:
            spread = sparse.csr_array((rows.data, rows.indices, rows.indptr), shape).toarray()
        _kernels.kernels("cholesky", self.backend).solve(self.lower, spread, self.threads)
        return spread
