import pickle

import numpy as np
import pytest
from hypothesis import given

import thztomo as tt
from support import chord_matrix, geometries, relative

RNG = np.random.default_rng(0)
PAPER = tt.Geometry(np.arange(360), np.arange(-35, 36) / 2, 81, 0.44)
both = pytest.mark.parametrize("projector", ["siddon", "fourier"])


@pytest.mark.parametrize(("dtype", "within"), [(np.float64, 1e-7), (np.float32, 2e-5)])
@given(geometry=geometries(36))
def test_matches_rays_clipped_against_every_pixel(backend, geometry, dtype, within):
    radon, matrix, rng = tt.Radon(geometry, backend), chord_matrix(geometry), np.random.default_rng(1)
    image, data = rng.random(geometry.image_shape, dtype), rng.random(geometry.sinogram_shape, dtype)
    assert radon.forward(image).dtype == radon.adjoint(data).dtype == dtype
    np.testing.assert_allclose(radon.forward(image).ravel(), matrix @ image.ravel(), within, within)
    np.testing.assert_allclose(radon.adjoint(data).ravel(), matrix.T @ data.ravel(), within, within)
    assert tt.dot_test(radon, dtype=dtype) < 20 * np.finfo(dtype).eps


def test_rays_of_every_slope_match_too(backend):
    angles = np.rad2deg(np.arctan(np.arange(33) / 32))  # the kernels have a loop for each sixteenth
    geometry = tt.Geometry(angles, np.arange(-40, 41) / 3 + 0.1, 20, 1)
    radon, matrix = tt.Radon(geometry, backend), chord_matrix(geometry)
    for dtype in np.float32, np.float64:
        image, data = RNG.random(geometry.image_shape, dtype), RNG.random(geometry.sinogram_shape, dtype)
        assert relative(radon.forward(image), matrix @ image.ravel()) < 1e-6
        assert relative(radon.adjoint(data), matrix.T @ data.ravel()) < 1e-6


@given(geometries())
def test_exports_the_same_matrix(geometry):
    radon, matrix = tt.Radon(geometry), chord_matrix(geometry)
    np.testing.assert_allclose(radon.to_sparse().toarray(), matrix, atol=1e-6)
    np.testing.assert_allclose(radon.to_scipy().T @ np.ones(len(matrix)), matrix.sum(axis=0), atol=1e-6)


@both
@pytest.mark.parametrize("pixels", [40, 41])
def test_a_gaussian_projects_to_its_closed_form_without_a_half_pixel_shift(backend, projector, pixels):
    geometry = tt.Geometry([0, 17, 90, 135, 250], np.linspace(-8, 8, 33) + 0.11, pixels, 0.5)
    image = np.exp(-((geometry.x_mm - 2) ** 2 + (geometry.y_mm[:, None] + 1) ** 2) / 8)
    angles = np.deg2rad(geometry.angles_deg)[:, None]
    expected = np.sqrt(8 * np.pi) * np.exp(
        -((geometry.offsets_mm - 2 * np.cos(angles) + np.sin(angles)) ** 2) / 8
    )
    assert (
        relative(tt.Radon(geometry, backend, projector=projector).forward(image), expected) < 0.04
    )  # half a pixel makes 0.09


def test_angles_turn_counter_clockwise_on_an_l_shape(backend):
    image = [[1, 0, 0], [1, 0, 0], [1, 1, 0]]
    sinogram = tt.Radon(tt.Geometry([0, 90, 180, 270], [-1, 0, 1], 3, 1), backend).forward(image)
    np.testing.assert_allclose(sinogram, [[3, 1, 0], [2, 1, 1], [0, 1, 3], [1, 1, 2]])


def test_a_ray_on_an_edge_gives_half_to_each_side(backend):
    sinogram = tt.Radon(tt.Geometry([0, 90], [-0.3, 0, 0.3], 2, 0.3), backend).forward([[1, 2], [4, 8]])
    np.testing.assert_allclose(sinogram / 0.3, [[2.5, 7.5, 5], [6, 7.5, 1.5]])


@pytest.mark.parametrize("name", ["paper", "uneven"])
def test_matches_air_tools(shared, backend, name):
    stored = np.load(shared / "airtools" / f"{name}.npz")
    radon = tt.Radon(tt.Geometry(stored["angles_deg"], stored["offsets"], len(stored["image"]), 1), backend)
    assert relative(radon.forward(stored["image"]), stored["forward"]) < 1e-9
    assert relative(radon.adjoint(stored["sinogram"]), stored["adjoint"]) < 1e-9


@both
def test_takes_any_layout_and_fills_out(backend, projector):
    radon, image = tt.Radon(PAPER, backend, projector=projector), RNG.integers(0, 9, (81, 81))
    expected = radon.forward(image.astype(float))
    for same in image, image.astype(">f8"), np.asfortranarray(image), np.repeat(image, 2, axis=1)[:, ::2]:
        np.testing.assert_array_equal(radon.forward(same), expected)
    for out in np.empty((360, 71)), np.empty((71, 360)).T:
        assert radon.forward(image, out=out) is out
        np.testing.assert_array_equal(out, expected)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(radon)).forward(image), expected)


@both
@pytest.mark.parametrize("angles", [np.arange(360), RNG.uniform(0, 360, 50)])
def test_the_thread_count_changes_nothing(backend, projector, angles):
    geometry, image = tt.Geometry(angles, PAPER.offsets_mm, 81), RNG.random((81, 81), np.float32)
    one, many = (tt.Radon(geometry, backend, threads, projector) for threads in (1, 5))
    np.testing.assert_array_equal(one.adjoint(one.forward(image)), many.adjoint(many.forward(image)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tt.Radon(PAPER).adjoint(np.zeros((71, 360))), "transpose"),
        (lambda: tt.Radon(PAPER).forward(np.zeros((81, 81), complex)), "real numbers"),
        (lambda: tt.Radon(PAPER).forward(np.zeros((81, 81)), out=np.zeros((360, 71), "f4")), "one type"),
        (lambda: tt.Radon(PAPER, "cuda"), "choose from"),
        (lambda: tt.Radon(PAPER, projector="nufft"), "choose from"),
        (lambda: tt.Radon(PAPER, projector="fourier").to_sparse(), "to_scipy"),
        (lambda: tt.Radon(PAPER, threads=0), "at least 1"),
        (lambda: tt.Geometry([0, np.nan], [0, 1]), "finite"),
        (lambda: tt.Geometry([0], [0, 1], 10**6), "limit"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(tt.InputError, match=message):
        call()


def test_radians_are_noticed():
    with pytest.warns(tt.Notice, match="radians"):
        tt.Geometry(np.linspace(0, np.pi, 90), [0, 1])
