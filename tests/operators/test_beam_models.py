import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from scipy.special import ndtr

import thztomo as tt
from support import TIME, C, disc_chords, geometries, pulse, relative
from thztomo.data.drawing import pixel_shares

BEAM = tt.Beam.gaussian(2.0)
LOPSIDED = tt.Beam([-0.5, 0, 1.5], [0, 1, 0])
AIR = tt.Trace(TIME[:150], pulse(TIME[:150], 4))
MODELS = {
    "beam": lambda geometry, backend: tt.BeamModel(geometry, LOPSIDED, backend),
    "fourier": lambda geometry, backend: tt.BeamModel(geometry, LOPSIDED, backend, projector="fourier"),
    "waveform": lambda geometry, backend: tt.WaveformModel(
        geometry, LOPSIDED, AIR, index=1.5, alpha_per_mm=0.4, backend=backend
    ),
}


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=15)
@given(geometry=geometries(10))
def test_derivative_adjoint_and_twin(backend, name, geometry):
    model, rng = MODELS[name](geometry, backend), np.random.default_rng(0)
    image, way = rng.uniform(-0.4, 0.6, geometry.image_shape), rng.standard_normal(geometry.image_shape)
    derivative = model.linearize(image)
    assert tt.dot_test(derivative) < 1e-14
    assert tt.dot_test(model.linearize(image.astype(np.float32)), dtype=np.float32) < 1e-5
    rests = [
        np.linalg.norm(model.forward(image + h * way) - derivative.value - h * derivative.forward(way))
        for h in (1e-3, 1e-4)
    ]
    assert rests[1] <= rests[0] / 70 + 1e-12  # second order
    twin = MODELS[name](geometry, "numba")
    np.testing.assert_allclose(model.forward(image), twin.forward(image), atol=1e-10)
    np.testing.assert_allclose(model.forward(image.astype(np.float32)), twin.forward(image), atol=1e-4)


@given(geometries())
def test_air_gives_exactly_one(backend, geometry):
    assert (tt.BeamModel(geometry, BEAM, backend).forward(np.zeros(geometry.image_shape)) == 1).all()


def _through_disc(geometry, beam, of_chords):
    fine = tt.Geometry(geometry.angles_deg, np.linspace(-14, 14, 2801))
    weights = np.interp(fine.offsets_mm - geometry.offsets_mm[:, None], beam.position_mm, beam.weight, 0, 0)
    return np.einsum(
        "sr,ar...->as...",
        weights / weights.sum(axis=1, keepdims=True),
        of_chords(disc_chords(fine, 4, (1, 0.5))),
    )


@pytest.mark.parametrize("beam", [BEAM, LOPSIDED])
def test_a_sharp_disc_matches_its_closed_form(backend, beam):
    geometry = tt.Geometry([0, 33, 200], np.linspace(-5, 7, 25), 160, 0.075)
    image = 2 * pixel_shares(tt.Drawing(shapely.Point(1, 0.5).buffer(4, 64)), geometry)
    expected = _through_disc(geometry, beam, lambda chords: np.exp(-chords))
    assert np.abs(tt.BeamModel(geometry, beam, backend).forward(image) - expected).max() < 0.01


def test_an_opaque_half_plane_gives_the_error_function(backend):
    geometry = tt.Geometry([0], np.linspace(-2, 2, 9), 40, 0.5)
    passed = tt.BeamModel(geometry, BEAM, backend).forward(np.ones((40, 1)) * (geometry.x_mm < 0) * 100)
    np.testing.assert_allclose(passed[0], ndtr(geometry.offsets_mm * 2.35482 / 2), atol=1e-4)


def test_negative_density_stays_bounded(backend):
    assert tt.BeamModel(tt.Geometry([0], [0], 20, 1), BEAM, backend).forward(
        np.full((20, 20), -1e6)
    ) == pytest.approx(3)


def test_the_derivative_exports_its_matrix():
    geometry = tt.Geometry([0, 50, 100], np.arange(-3, 4), 6, 1)
    derivative, way = tt.BeamModel(geometry, BEAM).linearize(np.eye(6)), np.arange(36.0)
    np.testing.assert_allclose(derivative.to_sparse() @ way, derivative.to_scipy() @ way)


@pytest.mark.parametrize("alpha", [0, 0.3])
def test_waveforms_of_a_disc_match_the_delayed_closed_form(backend, alpha):
    geometry = tt.Geometry([0, 70], np.linspace(-6, 6, 13), 160, 0.075)
    share = pixel_shares(tt.Drawing(shapely.Point(1, 0.5).buffer(4, 64)), geometry)
    model = tt.WaveformModel(
        geometry, BEAM, tt.Trace(TIME, pulse(TIME)), index=1.3, alpha_per_mm=alpha, backend=backend
    )
    expected = _through_disc(
        geometry, BEAM, lambda L: np.exp(-alpha * L / 2)[..., None] * pulse(TIME - 0.3 * L[..., None] / C)
    )
    assert relative(model.forward(share), expected) < 0.02


def test_a_late_pulse_leaves_the_window_and_does_not_wrap(backend):
    model = tt.WaveformModel(
        tt.Geometry([0], [0], 12, 1), BEAM, AIR, index=1.5, alpha_per_mm=0, backend=backend
    )
    assert np.abs(model.forward(np.ones((12, 12)))).max() < 1e-6
