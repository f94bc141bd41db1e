"""The method `shape` on our own simulations. They prove the search and the fit, not the physics."""

import json
import re

import numpy as np
import pytest
import shapely
from shapely import Point, box

import thztomo as tt
from support import TIME, as_scanned, chambers_of, disc_scan, overlap, pulse, region_from, thickness_at
from thztomo.report.section import section_figure
from thztomo.section.drafts import Draft
from thztomo.simulation import shapes
from thztomo.simulation.samples import SAMPLES

pytestmark = pytest.mark.filterwarnings("error::thztomo.Notice")

ANGLES = np.arange(0, 180, 4)
TUBE = Point(0, 2).buffer(4.5, 64) - Point(0, 2).buffer(3.2, 64)


def by_rays(shape, **options):
    return tt.simulate(shape, rays="refracted", angles_deg=ANGLES, **options)


def by_waves(shape, **options):
    band = {"pulse": tt.Trace(TIME, pulse(TIME)), "highest_thz": 0.65, "offsets_mm": np.arange(-26, 27) / 2}
    return tt.simulate(shape, rays="waves", angles_deg=ANGLES, **band | options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "polarisation", "thicknesses"),
    [
        (TUBE | box(-7, -3.7, 7, -2.1), "E", [1.3, 1.6, 1.6]),
        (Point(-4, 0).buffer(2.5, 64) | box(2, -5, 3.4, 5), "H", [1.4, 5.0]),
    ],
    ids=["a tube on a rail", "a rod beside a strip"],
)
def test_waves_place_curved_and_solid_parts(shape, polarisation, thicknesses):
    steps = []
    scan = by_waves(shape, polarisation=polarisation, alpha_per_mm=0.2)
    result = tt.reconstruct(scan, method="shape", index=1.6, progress=lambda done, _: steps.append(done))
    found = region_from(result.contours_mm)
    assert (result.settings["placed_by"], chambers_of(found)) == ("waves", chambers_of(shape))
    assert overlap(found, shape) > 0.92
    # Under the tube the faces are parallel for so short a stretch that it may count as a wall, or not.
    measured = sorted(
        w["thickness_mm"]
        for w in result.settings["walls"]
        if abs(w["at_mm"][0]) + abs(w["at_mm"][1] + 2.4) > 1
    )
    assert measured == pytest.approx(thicknesses, abs=0.05)
    assert steps == list(range(1, len(steps) + 1)) != []


@pytest.mark.parametrize(
    "shape",
    [shapes.fins().shape, shapes.pipe(off_centre=0.2).shape, box(-6, -3, 6, 3), Point(2, 1).buffer(4, 64)],
    ids=["fins", "pipe", "bar", "rod"],
)
def test_rays_alone_place_a_scan_without_diffraction(shape):
    result = tt.reconstruct(by_rays(shape, alpha_per_mm=0.1), method="shape", index=1.6, pixel_mm=0.3)
    found = region_from(result.contours_mm)
    assert (result.settings["placed_by"], chambers_of(found)) == ("rays", chambers_of(shape))
    assert overlap(found, shape) > 0.9
    assert result.fraction.sum() * 0.3**2 == pytest.approx(found.area, rel=1e-3)
    np.testing.assert_allclose(result.image, 1 + 0.6 * result.fraction, rtol=1e-6)


@pytest.mark.slow
def test_foam_is_doubted_in_a_notice_and_on_the_picture():
    with pytest.warns(tt.Notice) as caught:
        result = tt.reconstruct(by_waves(box(-5, -3, 5, 3), index=1.15), method="shape", index=1.6)
    assert "Do not rely" in str(caught[0].message)
    assert result.settings["unexplained"] > 0.1
    assert all(wall["uncertainty_mm"] is None for wall in result.settings["walls"])
    assert "Do not rely" in section_figure(result).get_suptitle()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "alpha", "doubt"),
    [(box(-6, -4, 6, 4), 30, "Do not rely"), (TUBE | box(-7, -3.7, 7, -2.1), 0.2, "Do not rely|rays alone")],
    ids=["opaque", "curves and corners"],
)
def test_what_rays_cannot_vouch_for_is_doubted(shape, alpha, doubt):
    with pytest.warns(tt.Notice) as caught:
        tt.reconstruct(by_rays(shape, alpha_per_mm=alpha), method="shape", index=1.6)
    assert re.search(doubt, str(caught[0].message))


def test_an_empty_beam_is_an_error():
    scan = disc_scan(index=1, alpha=0)
    with pytest.raises(tt.InputError, match="beam is empty"):
        tt.reconstruct(scan, method="shape", index=1.6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"index": None}, "give --index"),
        ({"index": 1}, "greater than 1"),
        ({"data": "delay"}, "leave out the data"),
        ({"iterations": 5}, "takes no iterations"),
        ({"floor": 0.1}, "takes no floor"),
        ({"pixels": 0}, "pixels"),
    ],
)
def test_options_that_do_not_fit_are_refused(options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.reconstruct(disc_scan(), **{"method": "shape", "index": 1.5} | options)


def test_a_sinogram_is_refused():
    with pytest.raises(tt.InputError, match="needs a scan"):
        tt.reconstruct(tt.extract_features(disc_scan()), method="shape", index=1.5)


def test_the_command_writes_a_result_a_picture_and_a_drawing(cli, product, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = "--method", "shape", "--index", 1.6, "-o", "out.npz", "--save-drawing", "found.dxf", "--json"
    done = cli("reconstruct", product / "good.npz", *options)
    printed, stored = json.loads(done.out), tt.load_result("out.npz")
    assert (done.status, done.err) == (0, "")
    assert (printed["contours_mm"], printed["walls"]) == (stored.contours_mm, stored.settings["walls"])
    thicknesses = sorted(wall["thickness_mm"] for wall in printed["walls"])
    assert thicknesses == pytest.approx([1, 1.5, 1.5, 1.8, 1.8], abs=0.015)
    assert {text.get_text() for text in section_figure(stored).axes[0].texts} == {"1.00", "1.50", "1.80"}
    assert (
        overlap(tt.load_drawing("found.dxf").shape, shapely.affinity.rotate(shapes.chambers().shape, 20))
        > 0.9
    )
    gauge = "--drawing", "found.dxf", "--index", 1.6, "--tolerance-mm", 0.1
    assert [cli("inspect", product / name, *gauge).status for name in ("good.npz", "thin.npz")] == [0, 1]


def test_the_default_command_explains_its_stop_and_saves_no_drawing(cli, product, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    refused = cli("reconstruct", product / "good.npz", "--save-drawing", "found.dxf")
    assert (refused.status, "--method shape" in refused.err, list(tmp_path.iterdir())) == (2, True, [])
    done = cli("reconstruct", product / "good.npz")
    assert "--method shape" in done.err
    assert "more steps would fit no better" in done.out


def test_the_default_is_silent_where_nothing_refracts():
    scan = tt.simulate(index=1, angles_deg=np.arange(0, 360, 3))  # with few views, it would fit the noise
    assert tt.reconstruct(scan).settings["stopped"] == "stalled"


def test_a_wall_has_its_least_and_greatest_thickness():
    result = tt.reconstruct(by_rays(shapes.pipe(off_centre=0.4)), method="shape", index=1.6)
    (wall,) = result.settings["walls"]
    assert [wall["min_mm"], wall["thickness_mm"], wall["max_mm"]] == pytest.approx([1.6, 2, 2.4], abs=0.02)
    assert " to " in section_figure(result).axes[0].texts[0].get_text()


@pytest.mark.slow
def test_a_groove_and_a_hook_are_found_and_measured():
    sample = SAMPLES["clip"]
    result = tt.reconstruct(tt.load_scan(sample.path), method="shape", index=sample.index)
    found, built, walls = region_from(result.contours_mm), as_scanned(sample), result.settings["walls"]
    assert (chambers_of(found), len(walls), found.hausdorff_distance(built) < 0.3) == ([1], 8, True)
    for wall in walls:
        assert abs(wall["thickness_mm"] - thickness_at(built, wall["at_mm"])) < wall["uncertainty_mm"] < 0.05


@pytest.mark.slow
def test_spare_sketches_stand_in_for_one_that_has_gone_astray(monkeypatch):
    ring = shapely.Point(0, 0).buffer(7) - shapely.Point(0, 0).buffer(5.5)
    monkeypatch.setattr("thztomo.section.find.drafts_of", lambda *_: iter([[Draft(ring, 0.0)]]))
    monkeypatch.setattr("thztomo.section.placing.MOST_GROOVES", 0)  # for time
    sample = SAMPLES["clip-thin"]
    result = tt.reconstruct(tt.load_scan(sample.path), method="shape", index=sample.index)
    assert region_from(result.contours_mm).hausdorff_distance(as_scanned(sample)) < 0.3
