import numpy as np
import pytest

import thztomo as tt
from support import TIME, disc_chords, disc_scan, distance_from, relative
from thztomo._support.errors import collecting_notices
from thztomo.data.drawing import pixel_shares
from thztomo.simulation import shapes
from thztomo.workflows.methods import Model, names

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")


@pytest.mark.parametrize("method", [None, "fbp", "tv"])
@pytest.mark.parametrize(("data", "value"), [("amplitude", 0.2), ("intensity", 0.2), ("delay", 1.5)])
def test_a_closed_form_disc_has_its_value(data, value, method):
    scan = disc_scan(90)
    shifted = tt.Scan(scan.traces, scan.reference, TIME, scan.angles_deg, scan.offsets_mm + 30)
    result = tt.reconstruct(shifted, data=data, method=method, axis_mm="auto", beam=tt.Beam.gaussian(0.3))
    assert result.settings["axis_mm"] == pytest.approx(30, abs=0.03)
    assert np.median(result.image[distance_from(result.geometry, (2, 1)) < 3]) == pytest.approx(
        value, abs=0.012
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", [each for each in names() if each not in ("contour", "shape")])
def test_every_method_shows_the_full_wave_triangle(full_wave, method):
    part = full_wave("triangle", every=3)
    result = tt.reconstruct(part.scan, method=method)
    share = pixel_shares(tt.Drawing(part.built), result.geometry)
    assert result.image[share > 0.5].mean() > 3 * np.abs(result.image[share == 0]).mean()


def test_waveforms_halve_the_error_of_the_other_methods():
    scan = tt.simulate("chambers", alpha_per_mm=0.4, noise=0.005, angles_deg=np.arange(0, 180, 3))
    runs = [
        ("waveform", None),
        ("intensity", "tv"),
        ("amplitude", "fbp"),
        *(("amplitude", each) for each in names(lambda method: method.model is Model.BEAM)),
    ]
    results = [tt.reconstruct(scan, data=data, method=method, index=1.6) for data, method in runs]
    assert results[0].settings["alpha_per_mm"] == pytest.approx(0.4, rel=0.1)
    ours, *others = (
        relative(each.image, 0.4 * pixel_shares(shapes.chambers(), each.geometry)) for each in results
    )
    assert ours < min(0.2, min(others) / 2)
    assert 0 <= results[0].fraction.min() <= results[0].fraction.max() <= 1


def test_waveforms_that_straight_rays_cannot_explain_are_flagged(full_wave):
    part = full_wave("triangle", every=8)
    with pytest.warns(tt.Notice, match="unreliable"):
        tt.reconstruct(part.scan, data="waveform", index=part.index, alpha_per_mm=0.6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": "waveform"}, "--index"),
        ({"data": "delay", "method": "gauss-newton"}, "amplitude"),
        ({"method": "fbp", "weight": 1}, "takes no weight"),
        ({"axis_mm": 50}, "outside"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.reconstruct(disc_scan(), **options)


def test_an_encoders_angles_give_the_image_of_even_ones():
    even = np.arange(0, 360, 3.0)
    images = {}
    for angles in even, even + np.random.default_rng(0).normal(0, 0.05, even.size):
        geometry = tt.Geometry(angles, np.arange(-20, 21) / 2)
        field = np.exp(-0.1 * disc_chords(geometry, 4, (2, 1)))
        sinogram = tt.Sinogram(field, angles, geometry.offsets_mm, "amplitude")
        result = tt.reconstruct(sinogram, beam=tt.Beam.gaussian(1.0), iterations=10)
        images[result.settings["projector"]] = result.image
    assert relative(images["fourier"], images["siddon"]) < 0.02


@pytest.mark.parametrize("angles", [36, 7])
def test_an_axis_that_is_elsewhere_gets_a_notice(angles):
    scan = disc_scan(angles)
    moved = tt.Scan(**vars(scan) | {"offsets_mm": scan.offsets_mm + 2})
    with pytest.warns(tt.Notice, match=r"the axis at (2\.0|1\.9).*--axis-mm auto"):
        tt.reconstruct(moved, method="fbp")
    with collecting_notices() as notices:
        for source, axis_mm in (scan, 0), (moved, 2), (moved, "auto"):
            tt.reconstruct(source, method="fbp", axis_mm=axis_mm)
    assert notices == []
