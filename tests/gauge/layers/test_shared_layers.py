"""Layers on solutions of the wave equation that share nothing with our solver."""

import numpy as np
import pytest

import thztomo as tt


def inspected(part, way=1, **options):
    given = {name: index + way * 0.015 * (-1) ** k for k, (name, index) in enumerate(part.materials.items())}
    drawing = part.drawing.with_name("layered.dxf")
    return tt.inspect(part.scan, drawing, materials=given, tolerance_mm=0.1, **options)


def errors_um(result, part):
    """Of the layers' means, once their uncertainties are seen to cover their extremes."""
    errors = []
    for wall in result.walls:
        for layer, (name, true_mm) in zip(wall.layers, part.layers_mm, strict=True):
            assert layer.material == name
            assert max(layer.max_mm - true_mm, true_mm - layer.min_mm) < layer.uncertainty_mm
            assert layer.status != ("pass" if abs(true_mm - layer.nominal_mm) > 0.1 else "fail")
            errors.append(1000 * (layer.mean_mm - true_mm))
    return np.array(errors)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lined_pipe", "foam_pipe", "foam_box"])
@pytest.mark.parametrize(("condition", "way"), [("plain", 1), ("open_air", -1)])
def test_each_layer_wall_and_index(rig_scan, name, condition, way):
    part = rig_scan(f"line/{name}", condition)
    result = inspected(part, way)
    assert (result.verdict, result.notes, result.flaws) == ("fail", [], [])
    assert rms(errors_um(result, part)) < 12
    assert rms(part.score.errors_um(result.contours_mm, part.contours_mm)) < 13
    for material in result.materials:
        assert abs(material.index - part.materials[material.name]) < material.index_uncertainty < 0.05


@pytest.mark.parametrize(("condition", "by"), [("plain", "rays"), ("short", "auto")])
def test_flat_skins_that_could_be_swapped_are_covered_both_ways(rig_scan, condition, by):
    part = rig_scan("line/foam_box", condition)
    result = inspected(part, by=by)
    assert np.abs(errors_um(result, part)).max() > 100
    assert result.verdict == "unknown"
    assert "which way round" in result.notes[0]


@pytest.mark.slow
def test_echoes_that_the_traces_cut_off_do_not_swap_a_pipes_skins(rig_scan):
    part = rig_scan("line/foam_pipe", "short")
    assert rms(errors_um(inspected(part, -1), part)) < 30


@pytest.mark.slow
def test_a_whole_fit_by_waves_keeps_the_echoes_figures(rig_scan):
    part = rig_scan("line/foam_box", "open_air")
    result = inspected(part, by="waves")
    assert (result.measured_by, result.verdict) == ("waves", "fail")
    assert rms(errors_um(result, part)) < 12
    assert rms(part.score.face_errors_um(result.contours_mm, part.contours_mm)) < 30


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::thztomo.Notice")
def test_the_section_says_that_it_meets_more_than_one_material(rig_scan):
    section = tt.reconstruct(rig_scan("line/foam_box", "plain").scan, method="shape", index=1.66)
    assert "several materials" in section.settings["doubts"][0]
