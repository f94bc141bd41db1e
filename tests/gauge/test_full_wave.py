"""The gauge on solutions of the wave equation, which share nothing with our models."""

import numpy as np
import pytest
import shapely

import thztomo as tt

BUILT = {
    "triangle": {"top": 2.62, "left": 1.50, "right": 1.31},
    "two_chamber": {"top": 1.38, "left": 2.00, "middle": 1.05, "right": 2.15, "bottom": 1.60},
    "pipe": {"ring": 1.94},
}


@pytest.mark.parametrize("options", [{}, {"every": 10}, {"every": 5, "noise": 0.02, "axis_mm": 0.8}])
@pytest.mark.parametrize("name", BUILT)
def test_walls_within_ten_micrometres(full_wave, name, options):
    part = full_wave(name, **options)
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.1)
    errors = part.errors_um(result.contours_mm)
    assert np.sqrt(np.mean(errors**2)) < 10
    assert np.abs(errors).max() < 1000 * min(wall.uncertainty_mm for wall in result.walls) < 50
    assert {wall.name: wall.mean_mm for wall in result.walls} == pytest.approx(BUILT[name], abs=0.01)
    assert result.verdict == "fail"
    assert result.axis_mm == pytest.approx(options.get("axis_mm", 0), abs=0.03)
    assert abs(result.area_mm2 - part.built.area) < result.area_uncertainty_mm2
    assert result.eccentricity_mm == (pytest.approx(0.25, abs=0.01) if name == "pipe" else None)


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT)
def test_a_part_passes_its_own_outline_and_no_other(full_wave, name):
    part = full_wave(name, every=4)
    assert tt.inspect(part.scan, part.built, index=part.index, tolerance_mm=0.08).verdict == "pass"
    for other in set(BUILT) - {name}:
        result = tt.inspect(part.scan, full_wave(other, every=90).drawing, index=part.index, tolerance_mm=1)
        assert result.verdict == "unknown"
        assert all(wall.mean_mm is None for wall in result.walls)


@pytest.mark.slow
def test_a_missing_or_extra_web_never_passes(full_wave):
    part = full_wave("two_chamber", every=4)
    for drawing in part.drawing | shapely.box(-5, -5, -4, 5), part.drawing - shapely.box(-5, -4.9, 5, 4.9):
        assert tt.inspect(part.scan, drawing, index=part.index, tolerance_mm=0.5).verdict != "pass"
