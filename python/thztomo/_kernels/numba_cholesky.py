"""The twin of cpp/cholesky.cpp, by LAPACK. To Fortran, the lower triangle of a C array is the upper one."""

from scipy.linalg import blas, lapack

from .._support.arrays import Array


def factorise(matrix: Array, threads: int) -> bool:
    return lapack.dpotrf(matrix.T, clean=False, overwrite_a=True)[1] == 0


def solve(factor: Array, rows: Array, threads: int) -> None:
    rows[:] = blas.dtrsm(1.0, factor.T, rows.T, trans_a=True).T


def solve_back(factor: Array, vector: Array) -> None:
    vector[:] = blas.dtrsv(factor.T, vector)
