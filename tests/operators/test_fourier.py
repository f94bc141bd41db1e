"""The Fourier projector's own accuracy. What it shares with Siddon's is in test_radon.py."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given

import thztomo as tt
from support import distance_from, geometries, relative

RNG = np.random.default_rng(0)
ENCODER = np.arange(0, 360, 5) + RNG.normal(0, 0.05, 72)
OFFSETS = {
    "off centre": np.arange(-32, 32) / 2 + 0.185,
    "descending": np.arange(35, -36, -1) * 0.57,
    "coarse": np.arange(-7, 8) * 2.3,
    "fine": np.arange(-200, 200) * 0.07,
    "one side": np.arange(40) * 0.4 + 1,
    "far beyond the image": np.arange(-300, 300) / 2,
    "uneven": RNG.uniform(-30, 30, 90),
    "huddled": 3 + np.arange(5) * 1e-4,
    "one": [2.5],
}


def fourier(geometry, backend="auto"):
    return tt.Radon(geometry, backend, projector="fourier")


def band_limited_matrix(geometry):
    """Each square pixel's spectrum along each view, integrated over the band."""
    nodes, weights = np.polynomial.legendre.leggauss(300)
    angle, offset = np.meshgrid(np.deg2rad(geometry.angles_deg), geometry.offsets_mm, indexing="ij")
    cos, sin = np.cos(angle).reshape(-1, 1, 1), np.sin(angle).reshape(-1, 1, 1)
    x, y = (each.reshape(-1, 1) for each in np.meshgrid(geometry.x_mm, geometry.y_mm))
    apart = (offset.reshape(-1, 1, 1) - x * cos - y * sin) / geometry.pixel_mm
    spectra = np.sinc(nodes / 2 * cos) * np.sinc(nodes / 2 * sin)
    return geometry.pixel_mm * (spectra * np.cos(np.pi * nodes * apart)) @ weights / 2


@given(geometries(36))
def test_the_adjoint_is_exact_and_the_twins_agree(backend, geometry):
    radon, image = fourier(geometry, backend), np.random.default_rng(1).random(geometry.image_shape)
    expected = fourier(geometry, "numba").forward(image)
    for dtype in np.float64, np.float32:
        projected, eps = radon.forward(image.astype(dtype)), np.finfo(dtype).eps
        assert projected.dtype == radon.adjoint(projected).dtype == dtype
        np.testing.assert_allclose(projected, expected, atol=3000 * eps)
        assert tt.dot_test(radon, dtype=dtype) < 20 * eps


@pytest.mark.parametrize("offsets", [np.arange(-9, 10) * 0.45 + 0.1, RNG.uniform(-4, 4, 12)])
@pytest.mark.parametrize("pixels", [1, 2, 11, 12])
def test_noise_projects_as_the_formula_says(backend, pixels, offsets):
    geometry = tt.Geometry([0, 17, 45, 90, 135.1, 250, -33], offsets, pixels, 0.5)
    image = np.random.default_rng(0).random(geometry.image_shape)
    assert (
        relative(fourier(geometry, backend).forward(image), band_limited_matrix(geometry) @ image.ravel())
        < 0.03
    )


@pytest.mark.parametrize("offsets", OFFSETS.values(), ids=OFFSETS)
def test_a_gaussian_projects_to_its_closed_form_at_any_offsets(backend, offsets):
    geometry = tt.Geometry(ENCODER, offsets, 64, 0.5)
    image, angles = np.exp(-(distance_from(geometry, (5, -3)) ** 2) / 8), np.deg2rad(ENCODER)[:, None]
    variance = 4 + 0.5**2 / 12  # the pixels' own width adds to it
    apart = geometry.offsets_mm - 5 * np.cos(angles) + 3 * np.sin(angles)
    expected = 8 * np.pi / np.sqrt(2 * np.pi * variance) * np.exp(-(apart**2) / (2 * variance))
    assert relative(fourier(geometry, backend).forward(image), expected) < 1e-3


def test_a_sharp_edged_image_projects_nearly_as_by_siddon():
    geometry = tt.Geometry(ENCODER, OFFSETS["off centre"], 64, 0.5)
    pipe = abs(distance_from(geometry, (1, 0)) - 10) < 1.5
    assert relative(fourier(geometry).forward(pipe), tt.Radon(geometry).forward(pipe)) < 0.04


def test_threads_can_share_one_operator(backend):
    radon, images = fourier(tt.Geometry(ENCODER, OFFSETS["off centre"]), backend), RNG.random((16, 65, 65))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda image: radon.adjoint(radon.forward(image)), images))
    np.testing.assert_array_equal(found, [radon.adjoint(radon.forward(image)) for image in images])


def test_a_call_with_nan_leaves_nothing_behind(backend):
    radon = fourier(tt.Geometry(ENCODER, OFFSETS["off centre"], 37), backend)
    expected = radon.adjoint(radon.forward(np.ones((37, 37))))
    radon.adjoint(radon.forward(np.full((37, 37), np.nan)))
    np.testing.assert_array_equal(radon.adjoint(radon.forward(np.ones((37, 37)))), expected)
