"""The solvers on matrices, and on the operators of SciPy and PyLops."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import thztomo as tt
from support import chord_matrix, relative

GEOMETRY = tt.Geometry(np.arange(0, 180, 12), np.linspace(-4, 4, 14), 7, 1)
MATRIX, RNG = chord_matrix(GEOMETRY), np.random.default_rng(0)
DATA = (MATRIX @ RNG.random(49) + RNG.normal(0, 0.1, len(MATRIX))).reshape(15, 14)
SOLVERS = [tt.landweber, tt.tikhonov, tt.ista, tt.fista, tt.cgls, tt.total_variation, tt.gauss_newton]
KINDS = {
    "dense": lambda: MATRIX,
    "sparse": lambda: sparse.csr_array(MATRIX),
    "scipy": lambda: aslinearoperator(MATRIX),
    "pylops": lambda: pytest.importorskip("pylops").MatrixMult(MATRIX),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_kind_gives_the_image_of_the_geometry(solver, kind):
    operator, options = KINDS[kind](), {"iterations": 3, "noise": 0.01, "nonnegative": True}
    expected = solver(DATA, GEOMETRY, **options).image
    for data in DATA, DATA.ravel():
        np.testing.assert_allclose(solver(data, operator, **options).image, expected, atol=1e-8, strict=True)
    assert solver(DATA.astype(np.float32), operator, **options).image.dtype == np.float32


def test_our_own_operator_keeps_its_axes_through_scipy():
    found = tt.fista(DATA.ravel(), tt.Radon(GEOMETRY).to_scipy())  # the noise is estimated along those axes
    assert relative(found.image, tt.fista(DATA, GEOMETRY).image) < 1e-6


def test_images_that_are_not_square():
    pylops, image = pytest.importorskip("pylops"), RNG.random((4, 9))
    blur = pylops.Identity(36) + 0.3 * pylops.Laplacian((4, 9)) @ pylops.Identity(36)
    blur.dims = (4, 9)
    assert tt.dot_test(blur) < 1e-14
    assert relative(tt.cgls(blur.matvec(image.ravel()), blur, iterations=200).image, image) < 1e-6
    found = tt.total_variation(image.ravel(), np.eye(36), weight=0, start=np.zeros((4, 9)))
    np.testing.assert_allclose(found.image, image, atol=1e-4)
    np.testing.assert_allclose(tt.cgls([2, 4, 6], 2 * np.eye(3), iterations=2).image, [1, 2, 3])


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: tt.cgls(DATA, LinearOperator(MATRIX.shape, MATRIX.dot), iterations=1), "rmatvec"),
        (lambda: tt.cgls(DATA, aslinearoperator(1j * MATRIX), iterations=1), "complex"),
        (lambda: tt.cgls(DATA, MATRIX.T, iterations=1), r"where \(49,\) is needed"),
        (lambda: tt.cgls(DATA, np.ones(3), iterations=1), "no matrix"),
        (lambda: tt.cgls(DATA.ravel(), MATRIX), "noise can be estimated only"),
        (lambda: tt.total_variation(np.ones(3), np.eye(3), weight=1), "give a start"),
    ],
)
def test_slips_are_named(slip, message):
    with pytest.raises(tt.InputError, match=message):
        slip()
