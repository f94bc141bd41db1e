"""A fault of the rig gives the right result, or `unknown` with its name."""

import numpy as np
import pytest
import shapely

import thztomo as tt
from support import TIME, as_scanned, misread, overlap, pulse, region_from
from thztomo.simulation import shapes
from thztomo.simulation.samples import SAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")
PRODUCT = {"index": 1.6, "tolerance_mm": 0.1}
FAULTS = [
    ({"time": 1.01}, "--time-scale 1.010", {"time_scale": 1.01}),
    ({"time": 0.97}, "--time-scale 0.970", {"time_scale": 0.97}),
    ({"angle": 1.02}, "--angle-scale 1.0", {"angle_scale": 1.02}),
    ({"angle": 0.985}, "--angle-scale 0.98", {"angle_scale": 0.985}),
    ({"back_and_forth": True}, "--back-and-forth", {"back_and_forth": True}),
]


@pytest.mark.parametrize(("fault", "named", "cure"), FAULTS)
def test_a_fault_is_named_and_its_option_cures_it(humid_scan, tmp_path, fault, named, cure):
    tt.save_scan(path := tmp_path / "scan.npz", misread(humid_scan, **fault))
    result = tt.inspect(tt.load_scan(path), shapes.chambers(), **PRODUCT)
    assert (result.verdict, len(result.notes), named in result.notes[0]) == ("unknown", 1, True)
    assert [wall.mean_mm for wall in result.walls] == [None] * len(result.walls)
    cured = tt.inspect(tt.load_scan(path, **cure), shapes.chambers(), **PRODUCT)
    assert (cured.verdict, cured.notes) == ("pass", [])


@pytest.mark.parametrize(("fault", "named"), [each[:2] for each in FAULTS[::2]])
def test_a_section_names_it_too(humid_scan, fault, named):
    settings = tt.reconstruct(misread(humid_scan, **fault), method="shape", index=1.6).settings
    assert [named in doubt for doubt in settings["doubts"]] == [True]
    assert not any(wall["uncertainty_mm"] for wall in settings["walls"])


def test_angles_that_wrap_round_keep_the_sign_of_their_scale(humid_scan):
    scan = misread(humid_scan, angle=1.03)
    wrapped = tt.Scan(**vars(scan) | {"angles_deg": (scan.angles_deg + 200) % 360})
    assert "% greater" in tt.inspect(wrapped, shapes.chambers(), **PRODUCT).notes[0]


def test_backlash_on_a_centred_pipe_is_not_back_and_forth():
    ring = shapely.Point(0, 0).buffer(10, 64) - shapely.Point(0, 0).buffer(8, 64)
    scan = tt.simulate(
        ring, rays="refracted", angles_deg=np.arange(0, 360, 8), pulse=tt.Trace(TIME, pulse(TIME))
    )
    scan.traces[1::2] = np.roll(scan.traces[1::2], 1, axis=1)
    assert tt.inspect(scan, ring, **PRODUCT).verdict == "pass"


def test_a_fault_that_comes_and_goes_on_a_line(humid_scan):
    inspector = tt.Inspector(shapes.chambers(), like=humid_scan, **PRODUCT)
    for reversed_ in False, True, False:
        scan = misread(humid_scan, back_and_forth=reversed_)
        for angle, traces in zip(scan.angles_deg, scan.traces, strict=True):
            inspector.push(angle, traces)
        result = inspector.result()
        told = result.verdict, "--back-and-forth" in "".join(result.notes)
        assert told == (("unknown", True) if reversed_ else ("pass", False))


@pytest.mark.slow
@pytest.mark.parametrize("offset", [1.02, 0.98])
def test_waves_tell_wrong_offsets_from_a_part_of_another_size(offset):
    sample = SAMPLES["box"]
    scan, limits = tt.load_scan(sample.path), {"default": 0.15, "size": {"width": 0.15}}
    result = tt.inspect(misread(scan, offset=offset), sample.drawing, index=sample.index, tolerance_mm=limits)
    assert (result.verdict, "--offset-scale" in result.notes[-1]) == ("unknown", True)
    other = shapely.affinity.scale(sample.drawing.shape, offset, offset)
    result = tt.inspect(scan, other, index=sample.index, tolerance_mm=limits)
    assert (result.verdict, result.sizes[0].status, "offset" in "".join(result.notes)) == (
        "fail",
        "fail",
        False,
    )


def test_rays_allow_for_wrong_offsets_until_they_are_checked():
    sample, limits = SAMPLES["box"], {"default": 0.15, "size": {"width": 0.1}}
    scan, product = misread(tt.load_scan(sample.path), offset=1.025), {"index": sample.index, "by": "rays"}
    result = tt.inspect(scan, sample.drawing, tolerance_mm=limits, **product)
    width = result.sizes[0]
    assert (result.verdict, "thztomo check" in "".join(result.notes)) == ("unknown", True)
    assert 0.3 < abs(width.measured_mm - width.nominal_mm) < width.uncertainty_mm
    checked = tt.inspect(scan, sample.drawing, tolerance_mm=limits, offsets_checked=True, **product)
    assert (checked.verdict, checked.sizes[0].measured_mm) == ("fail", width.measured_mm)


@pytest.mark.slow
def test_a_section_doubts_wrong_offsets_but_not_a_wandering_baseline():
    sample = SAMPLES["box"]
    scan, rng = tt.load_scan(sample.path), np.random.default_rng(0)
    doubts = tt.reconstruct(misread(scan, offset=0.98), method="shape", index=sample.index).settings["doubts"]
    assert ["--offset-scale" in doubt for doubt in doubts] == [True]
    cycles, phases = rng.uniform([[[0.5]], [[0]]], [[[1.5]], [[1]]], (2, *scan.traces.shape[:2]))[..., None]
    hum = 0.08 * np.abs(scan.reference).max() * np.sin(2 * np.pi * (phases + cycles * scan.time_ps / 100))
    result = tt.reconstruct(
        tt.Scan(**vars(scan) | {"traces": scan.traces + hum}), method="shape", index=sample.index
    )
    assert result.settings["doubts"] == []
    assert overlap(region_from(result.contours_mm), as_scanned(sample)) > 0.95


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "conditions", "named"),
    [
        ("line/big_pipe", ["clock"], "--time-scale 1.01"),
        ("line/duct", ["ripple"], "time axis is uneven"),
        ("triangle", ["gear"], "--angle-scale 1.02"),
        ("pipe", ["zigzag"], "--back-and-forth"),
        ("two_chamber", ["zigzag", "six_views"], "--back-and-forth"),
        ("line/wet_pipe", ["no_air"], "scan out into the air"),
        ("line/wet_pipe", ["sparse_time"], "too coarse"),
    ],
)
def test_faulty_rigs_on_the_shared_parts(rig_scan, name, conditions, named):
    part = rig_scan(name, *conditions)
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.45, by="rays")
    assert (result.verdict, named in "".join(result.notes)) == ("unknown", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "condition", ["toptica", "open_air", "satellite", "noisy", "twist", "backlash", "six_views"]
)
def test_sound_rigs_on_a_shared_part(rig_scan, condition):
    part = rig_scan("line/duct", condition)
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.45, by="rays")
    assert (result.verdict, result.notes) == ("pass", [])


@pytest.mark.slow
@pytest.mark.parametrize("condition", ["plain", "noisy"])
def test_water_is_named_and_allowed_for(rig_scan, condition):
    part = rig_scan("line/wet_pipe", condition)
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.2)
    assert (result.verdict, "um of water" in result.notes[0]) == ("pass", True)
    assert 0.015 < result.walls[0].mean_mm - 2.93 < result.walls[0].uncertainty_mm < 0.07
