import numpy as np
import pytest
from hypothesis import given

import thztomo as tt
from support import disc_chords, distance_from, geometries, relative

OFFSETS = np.arange(-50, 51) / 4
CLUSTERED = np.concatenate([np.arange(0, 30, 0.2), np.arange(30, 180, 2)])


@pytest.mark.parametrize(
    "geometry",
    [
        tt.Geometry(np.arange(180), OFFSETS, 64, 0.3),
        tt.Geometry(np.arange(361), OFFSETS, 33, 0.6),
        tt.Geometry(np.arange(270), OFFSETS[::-1] + 0.9, 100, 0.2),
        tt.Geometry(CLUSTERED, OFFSETS, 65, 0.3),
        tt.Geometry(np.arange(180), 12 * np.sin(np.linspace(-1.2, 1.2, 150)), 64, 0.3),
    ],
)
def test_a_disc_has_its_value_and_place_whatever_the_sampling(backend, geometry):
    image = tt.fbp(0.7 * disc_chords(geometry, 4, (3, -2)), geometry, backend=backend)
    distance = distance_from(geometry, (3, -2))
    np.testing.assert_allclose(image[distance < 3], 0.7, atol=0.01)
    assert abs(image[distance > 5].mean()) < 0.002
    near = image * (distance < 5)
    centre = (
        np.average(geometry.x_mm, weights=near.sum(axis=0)),
        np.average(geometry.y_mm, weights=near.sum(axis=1)),
    )
    np.testing.assert_allclose(centre, (3, -2), atol=0.02)


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@given(geometries(36).filter(lambda geometry: np.ptp(geometry.offsets_mm) > 0.2))
def test_the_twins_agree(backend, geometry):
    data = np.random.default_rng(0).random(geometry.sinogram_shape)
    expected = tt.fbp(data, geometry, backend="numba")
    assert relative(tt.fbp(data, geometry, backend=backend), expected) < 1e-9
    assert relative(tt.fbp(data.astype(np.float32), geometry, backend=backend), expected) < 2e-3


def test_windows_keep_the_value_and_lower_the_noise():
    geometry = tt.Geometry(np.arange(180), OFFSETS)
    noisy = disc_chords(geometry, 8) + np.random.default_rng(0).normal(0, 0.2, geometry.sinogram_shape)
    inside = [
        tt.fbp(noisy, geometry, filter=name)[distance_from(geometry) < 6]
        for name in ("ramp", "shepp-logan", "cosine", "hamming", "hann")
    ]
    np.testing.assert_allclose(np.mean(inside, axis=1), 1, atol=0.01)
    assert (np.diff(np.std(inside, axis=1)) < 0).all()


def test_contours_change_sign_at_the_edge():
    geometry = tt.Geometry(np.arange(180), OFFSETS)
    image, distance = tt.contour_tomography(disc_chords(geometry, 6), geometry), distance_from(geometry)
    assert image[abs(distance - 5.6) < 0.1].min() > 5 * abs(image[distance < 2]).max()
    assert image[abs(distance - 6.4) < 0.1].max() < 0


def test_masked_values_do_not_spread():
    geometry = tt.Geometry(np.arange(180), OFFSETS)
    data = disc_chords(geometry, 6)
    whole = tt.fbp(data, geometry)
    data[7], data[50, 50] = np.nan, np.inf
    with pytest.warns(tt.Notice, match="102 masked"):
        assert relative(tt.fbp(data, geometry), whole) < 0.01


def test_the_measured_tooth_is_sharpest_at_the_axis_that_is_found(shared):
    import h5py

    with h5py.File(shared / "measured/tomopy/tooth.h5") as file:
        data, dark, white = (file[f"exchange/{name}"][:, 0] for name in ("data", "data_dark", "data_white"))
        angles = file["exchange/theta"][:]
    sinogram = -np.log((data - dark.mean(axis=0)) / (white.mean(axis=0) - dark.mean(axis=0)))
    axis = tt.find_axis(sinogram, tt.Geometry(angles, np.arange(640)))
    assert axis == pytest.approx(296, abs=1)
    images = [
        tt.fbp(sinogram, tt.Geometry(angles, np.arange(640) - axis + miss, 400, 1), filter="hann")
        for miss in (-4, 0, 4)
    ]
    assert np.argmin([-np.minimum(image, 0).sum() for image in images]) == 1  # a wrong axis leaves dark arcs
