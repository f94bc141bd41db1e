"""Operators as Python's users expect them: `@`, `.T`, and stacks."""

import numpy as np
import pytest

import thztomo as tt
from support import TIME, chord_matrix, pulse

GEOMETRY = tt.Geometry(np.arange(0, 180, 12), np.linspace(-4, 4, 14), 7, 1)
MATRIX, RADON = chord_matrix(GEOMETRY), tt.Radon(GEOMETRY)
STACK = np.random.default_rng(0).random((3, 7, 7))
BEAM = tt.Beam.gaussian(1.5)


def test_products_match_the_matrix():
    image = STACK[0]
    normal = (MATRIX.T @ MATRIX @ image.ravel()).reshape(7, 7)
    np.testing.assert_allclose(RADON @ image, (MATRIX @ image.ravel()).reshape(15, 14), atol=1e-12)
    np.testing.assert_allclose(RADON @ image.ravel(), MATRIX @ image.ravel(), atol=1e-12)
    np.testing.assert_allclose(RADON.T @ (RADON @ image), normal)
    np.testing.assert_allclose(RADON.T @ RADON @ image, normal)
    assert RADON.T.T is RADON
    assert tt.dot_test(RADON.T) < 1e-14
    assert tt.dot_test(RADON @ RADON.T @ RADON) < 1e-14


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("kind", ["siddon", "fourier", "derivative"])
def test_a_stack_is_projected_slice_by_slice(backend, kind, dtype):
    if kind == "derivative":
        operator = tt.BeamModel(GEOMETRY, BEAM, backend).linearize(STACK[0])
    else:
        operator = tt.Radon(GEOMETRY, backend, projector=kind)
    stack = np.asfortranarray(STACK, dtype)
    sinograms = operator.forward(stack)
    np.testing.assert_array_equal(sinograms, [operator.forward(image) for image in stack], strict=True)
    np.testing.assert_array_equal(operator.T @ sinograms, [operator.adjoint(each) for each in sinograms])
    out = np.empty((3, 14, 15), dtype).transpose(0, 2, 1)
    np.testing.assert_array_equal(operator.forward(stack, out=out), sinograms)
    assert (operator @ stack[:0]).shape == (0, 15, 14)


def test_the_nonlinear_models_take_stacks():
    waveforms = tt.WaveformModel(GEOMETRY, BEAM, tt.Trace(TIME, pulse(TIME)), index=1.5, alpha_per_mm=0.1)
    for model in tt.BeamModel(GEOMETRY, BEAM), waveforms:
        np.testing.assert_array_equal(model.forward(STACK), [model.forward(image) for image in STACK])


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: RADON @ STACK.T, "put slices first"),
        (lambda: RADON @ RADON, r"is a \.T missing"),
        (lambda: RADON.T @ STACK[0], r"\(7, 7\) where \(15, 14\)"),
        (lambda: RADON @ "image", "real numbers"),
        (lambda: tt.fbp(RADON @ STACK[0], RADON), r"give its \.geometry"),
        (lambda: tt.dot_test(tt.BeamModel(GEOMETRY, BEAM)), "linearize"),
    ],
)
def test_slips_are_named(slip, message):
    with pytest.raises(tt.InputError, match=message):
        slip()
