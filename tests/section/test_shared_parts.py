"""The method `shape` on solutions of the wave equation that share nothing with our models."""

import numpy as np
import pytest
import shapely

import thztomo as tt
from support import chambers_of, overlap, region_from

LINE = {"line": True, "noise": 0.005}
# walls, least overlap, most um rms
PARTS = {
    "triangle": (3, 0.97, 5),
    "two_chamber": (5, 0.97, 5),
    "pipe": (1, 0.97, 6),
    "line/duct": (5, 0.95, 5),
    "line/flawed": (5, 0.93, 20),
    "line/window": (6, 0.93, 25),
    "line/big_pipe": (1, 0.95, 5),
}

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::thztomo.Notice")]


@pytest.mark.parametrize("options", [{}, LINE], ids=["plain", "line"])
@pytest.mark.parametrize("name", PARTS)
def test_the_section_is_true(full_wave, name, options):
    part, (walls, least_overlap, most_um) = full_wave(name, **options), PARTS[name]
    result = tt.reconstruct(part.scan, method="shape", index=part.index)
    found = region_from(result.contours_mm)
    assert (chambers_of(found), len(result.settings["walls"])) == (chambers_of(part.built), walls)
    assert overlap(found, part.built) > least_overlap
    assert np.sqrt(np.mean(part.errors_um(result.contours_mm) ** 2)) < most_um


@pytest.mark.parametrize(
    ("name", "condition", "chambers"),
    [("bead", "plain", [1]), ("trunking", "menlo", [0]), ("big_pipe", "large", [1])],
)
def test_intricate_and_very_large_parts(rig_scan, name, condition, chambers):
    part = rig_scan(f"line/{name}", condition)
    found = region_from(tt.reconstruct(part.scan, method="shape", index=part.index).contours_mm)
    assert (chambers_of(found), overlap(found, region_from(part.contours_mm)) > 0.95) == (chambers, True)


def test_an_awkward_scan(full_wave):
    """Half a circle, a far axis, falling offsets, integers on a baseline, and nothing below 0.1 THz."""
    part = full_wave("two_chamber", every=3, axis_mm=20.7)
    passed = np.clip(np.fft.rfftfreq(1000, 0.1) / 0.1 - 1, 0, 1)
    traces, reference = (
        9000 * np.fft.irfft(np.fft.rfft(each) * passed) + 300
        for each in (part.scan.traces[:60, ::-1], part.scan.reference)
    )
    traces[7], traces[::9, 30] = 0, 0
    axes = part.scan.time_ps, part.scan.angles_deg[:60], part.scan.offsets_mm[::-1]
    with pytest.warns(tt.Notice, match="masked"):
        result = tt.reconstruct(
            tt.Scan(traces.astype(">i2"), reference, *axes), method="shape", index=part.index
        )
    assert result.settings["axis_mm"] == pytest.approx(20.7, abs=0.03)
    assert overlap(region_from(result.contours_mm), part.built) > 0.95


@pytest.mark.parametrize("last", [450, 550, 1000])
def test_a_clear_pipe_may_ring_for_longer_than_the_window(full_wave, last):
    part, window = full_wave("pipe", every=3, **LINE), np.s_[68:last]
    scan = part.scan
    cut = scan.traces[..., window], scan.reference[window], scan.time_ps[window]
    result = tt.reconstruct(tt.Scan(*cut, scan.angles_deg, scan.offsets_mm), method="shape", index=part.index)
    assert overlap(region_from(result.contours_mm), part.built) > 0.94


def test_a_good_part_is_the_drawing_for_the_next(full_wave):
    first, second = (full_wave("line/duct", seed=seed) for seed in (1, 2))
    drawing = region_from(tt.reconstruct(first.scan, method="shape", index=first.index).contours_mm)
    result = tt.inspect(
        second.scan, shapely.affinity.rotate(drawing, 70), index=second.index, tolerance_mm=0.05
    )
    assert result.verdict == "pass"
    assert sorted(wall.nominal_mm for wall in result.walls) == pytest.approx(
        [1.2, 1.2, 1.5, 1.63, 1.84], abs=0.01
    )


@pytest.mark.parametrize(
    ("options", "index", "doubt"),
    [({}, 2.0, "check the index"), ({"noise": 0.05}, 1.62, "too noisy")],
)
def test_what_cannot_be_checked_is_doubted(full_wave, options, index, doubt):
    with pytest.warns(tt.Notice) as caught:
        result = tt.reconstruct(full_wave("triangle", every=6, **options).scan, method="shape", index=index)
    assert [str(each.message) for each in caught] == result.settings["doubts"]
    assert any(doubt in each.lower() for each in result.settings["doubts"])


@pytest.mark.parametrize(("index", "seed"), [(1.5, 0), (1.78, 0), (1.78, 1)])
def test_a_wrong_index_is_named_and_not_taken_for_layers(full_wave, index, seed):
    part = full_wave("triangle", every=6, seed=seed)
    with pytest.warns(tt.Notice) as caught:
        result = tt.reconstruct(part.scan, method="shape", index=index)
    assert any("check the index" in str(each.message).lower() for each in caught)
    shown = result.settings["notes"][0].partition(" show an index of ")[2]  # by the echoes or the waves
    # It is read on a section that the given index has bent, and so leans towards that.
    assert abs(float(shown.split()[0]) - part.index) < abs(index - part.index) / 4
    assert not any("several materials" in doubt for doubt in result.settings["doubts"])


def test_the_default_points_to_the_method(full_wave):
    scan = full_wave("triangle", every=6).scan
    with pytest.warns(tt.Notice, match="--method shape"):
        pointing = tt.reconstruct(scan)
    np.testing.assert_array_equal(pointing.image, tt.reconstruct(scan, method="nonlinear-landweber").image)
