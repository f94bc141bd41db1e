import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thztomo.gauge.fit.factor import Factor


def definite(size):
    root = np.random.default_rng(size).normal(size=(size, size + 3))
    return root @ root.T + np.eye(size)


def factor_of(matrix, backend, threads=0):
    """Nothing above the diagonal may be used."""
    return Factor.of(np.where(np.tri(len(matrix)), matrix, np.nan), backend, threads)


@given(st.integers(1, 150), st.integers(1, 3))
def test_the_factor_and_its_solutions_are_numpys(backend, size, threads):
    matrix, vector = definite(size), np.cos(np.arange(size))
    factor = factor_of(matrix, backend, threads)
    np.testing.assert_allclose(np.tril(factor.lower), np.linalg.cholesky(matrix), atol=1e-10)
    np.testing.assert_allclose(
        factor.back(factor.forward(vector)), np.linalg.solve(matrix, vector), atol=1e-10
    )


@given(st.integers(1, 90), st.integers(1, 70), st.integers(0, 5))
def test_spread_rows_multiply_to_the_covariance(backend, used, figures, more):
    matrix, rng = definite(used + more), np.random.default_rng(figures)
    starts = np.sort(rng.integers(0, used + 1, figures))
    rows = rng.normal(size=(figures, used)) * (np.arange(used) >= starts[:, None])
    spread = factor_of(matrix, backend).spread(rows)
    np.testing.assert_allclose(
        spread @ spread.T, rows @ np.linalg.inv(matrix)[:used, :used] @ rows.T, atol=1e-9
    )


def test_the_thread_count_changes_no_digit(backend):
    first, *others = (np.tril(factor_of(definite(211), backend, threads).lower) for threads in (1, 2, 5))
    for other in others:
        np.testing.assert_array_equal(other, first)


@pytest.mark.parametrize("row", [0, 40, 69])
def test_a_matrix_that_is_not_definite_is_refused(backend, row):
    matrix = definite(70)
    matrix[row, row] = -1
    with pytest.raises(np.linalg.LinAlgError):
        factor_of(matrix, backend)
