from importlib import import_module

import numpy as np
import pytest
from hypothesis import example, given

import thztomo as tt
from support import disc_chords, distance_from, geometries, relative
from thztomo.solvers import _backprojection

OFFSETS = np.arange(-50, 51) / 4
ENCODER = np.arange(360) + np.random.default_rng(0).normal(0, 0.05, 360)
CLUSTERED = np.concatenate([np.arange(0, 30, 0.2), np.arange(30, 180, 2)])


@pytest.fixture
def by(monkeypatch):
    """Makes `fbp` go the direct or the gridded way, whichever is quicker."""
    module = import_module("thztomo.solvers.fbp")

    def choose(way):
        monkeypatch.setattr(module, "quickest", getattr(_backprojection, way))
        module._planned.cache_clear()

    yield choose
    module._planned.cache_clear()


both_ways = pytest.mark.parametrize("way", ["direct", "gridded"])


@both_ways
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
def test_a_disc_has_its_value_and_place_whatever_the_sampling(backend, by, way, geometry):
    by(way)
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


@both_ways
@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@given(geometries(36).filter(lambda geometry: np.ptp(geometry.offsets_mm) > 0.2))
@example(geometry=tt.Geometry(np.arange(8) * 45, [0.325, 0, -0.325], 29, 0.25))  # pixels a hair under a bin
def test_the_twins_agree(backend, by, way, geometry):
    by(way)
    data = np.random.default_rng(0).random(geometry.sinogram_shape)
    expected = tt.fbp(data, geometry, backend="numba")
    assert relative(tt.fbp(data, geometry, backend=backend), expected) < 1e-9
    assert relative(tt.fbp(data.astype(np.float32), geometry, backend=backend), expected) < 2e-3


@pytest.mark.parametrize("solve", [tt.fbp, tt.contour_tomography])
@pytest.mark.parametrize(
    "geometry",
    [
        tt.Geometry(ENCODER, OFFSETS + 0.09),
        tt.Geometry(ENCODER, OFFSETS[::-1] + 1.3, 200, 0.2),  # which reaches beyond the offsets
        tt.Geometry(CLUSTERED, OFFSETS, 31, 0.6),
        tt.Geometry(ENCODER, OFFSETS, 48, 0.1),  # a detail
    ],
)
def test_the_gridded_way_gives_the_direct_ones_image(by, solve, geometry):
    angles = np.deg2rad(geometry.angles_deg)[:, None]
    blob = np.exp(-((geometry.offsets_mm - 2 * np.cos(angles) + np.sin(angles)) ** 2) / 4)
    by("direct")
    expected = solve(blob, geometry)
    by("gridded")
    assert relative(solve(blob, geometry), expected) < 0.003


@pytest.mark.parametrize(
    ("offsets", "pixels"),
    [
        (np.arange(256) - 127.1, 256),
        (np.arange(200) - 60.0, 256),
        (np.arange(60) - 29.5, 300),
    ],
    ids=["as wide", "to one side", "narrow"],
)
def test_no_corner_is_spoilt_by_a_part_that_fills_the_detector(by, offsets, pixels):
    geometry = tt.Geometry(ENCODER, offsets, pixels, 1.0)
    radius = min(-offsets[0], offsets[-1])
    views = np.tile(np.exp(-((offsets / radius / 0.8) ** 8)), (ENCODER.size, 1))
    by("direct")
    expected = tt.fbp(views, geometry)
    by("gridded")
    corners = distance_from(geometry) > pixels / 2
    assert np.abs(tt.fbp(views, geometry) - expected)[corners].max() < 0.003 * expected.max()


@pytest.mark.parametrize(("pixels", "pixel_mm"), [(101, 0.25), (50, 0.5), (160, 0.15)])
def test_the_gridded_way_keeps_edges_as_sharp(by, pixels, pixel_mm):
    geometry, fine = (tt.Geometry(ENCODER, OFFSETS + 0.09, k * pixels, pixel_mm / k) for k in (1, 4))
    pipe = disc_chords(geometry, 9, (1, 0)) - disc_chords(geometry, 7.5, (1.2, 0))
    inside = (distance_from(fine, (1, 0)) < 9) & (distance_from(fine, (1.2, 0)) > 7.5)
    errors = {}
    for way in "direct", "gridded":
        by(way)
        errors[way] = relative(tt.fbp(pipe, geometry), inside.reshape(pixels, 4, pixels, 4).mean(axis=(1, 3)))
    assert errors["gridded"] < 1.01 * errors["direct"]


def test_an_image_out_of_all_proportion_is_refused():
    with pytest.raises(tt.InputError, match="check their units"):
        tt.fbp(np.zeros((360, 101)), tt.Geometry(ENCODER, OFFSETS / 1000, 100, 1))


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
