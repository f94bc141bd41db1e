"""The index as the scan shows it. Echoes on rays prove the solver; the full-wave parts, the physics."""

import json
import tracemalloc

import numpy as np
import pytest

import thztomo as tt
from thztomo.simulation import shapes

LINE = {"line": True, "noise": 0.005}


def scan_of(index, **options):
    built = shapes.chambers(top=1.3)
    settings = {"rays": "refracted", "echoes": True, "angles_deg": np.arange(0, 360, 12), "rotation_deg": 20}
    return tt.simulate(built, index=index, **settings | options)


def inspect(scan, index):
    return tt.inspect(scan, shapes.chambers(), index=index, tolerance_mm=0.1)


@pytest.mark.parametrize("index", [1.4, 1.9])
def test_echoes_give_the_index_of_any_plastic(index):
    result = inspect(scan_of(index), "auto")
    assert (result.index, result.index_source) == (pytest.approx(index, abs=0.004), "echoes")
    assert (result.verdict, result.walls[0].mean_mm) == ("fail", pytest.approx(1.3, abs=0.006))
    assert result.walls[0].uncertainty_mm > 0.008 + 1.3 * result.index_uncertainty / (index - 1)


def test_without_echoes_it_says_so_and_is_less_sure():
    result = inspect(scan_of(1.5, echoes=False), "auto")
    assert (result.index_source, "No echo" in result.notes[0]) == ("angles", True)
    assert abs(result.index - 1.5) < result.index_uncertainty > 0.01


def test_a_wrong_index_does_not_hide_thick_walls():
    """Walls 6 % too thick and an index that is too high give the delays of a good part."""
    thick = shapes.pipe(wall=2.12)
    scan = tt.simulate(thick, rays="refracted", echoes=True, index=1.55, angles_deg=np.arange(0, 360, 12))
    result = tt.inspect(scan, shapes.pipe(), index=1 + 0.55 * 1.06, tolerance_mm=0.1)
    assert (result.verdict, result.walls[0].mean_mm) == ("unknown", pytest.approx(2, abs=0.01))
    assert "echoes show an index of 1.55" in result.notes[0]


def test_an_inspector_follows_the_index_and_keeps_no_raw_scan():
    scans = {index: scan_of(index) for index in (1.6, 1.63)}
    tracemalloc.start()
    inspector = tt.Inspector(shapes.chambers(), like=scans[1.6], index="auto", tolerance_mm=0.1)
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < scans[1.6].traces.nbytes / 2
    for index, scan in scans.items():
        for angle, traces in zip(scan.angles_deg, scan.traces, strict=True):
            inspector.push(angle + 0.1, traces)
        assert inspector.result().index == pytest.approx(index, abs=0.004)


def test_a_recipe_and_a_section_take_auto(cli, product, tmp_path):
    tt.save_scan(tmp_path / "scan.npz", scan_of(1.47))
    recipe = tmp_path / "recipe.toml"
    recipe.write_text(f"drawing = '{product / 'part.dxf'}'\nindex = 'auto'\ntolerance_mm = 0.3\n")
    result = json.loads(cli("inspect", tmp_path / "scan.npz", "--recipe", recipe, "--json").out)
    assert (result["verdict"], result["index"]) == ("pass", pytest.approx(1.47, abs=0.004))
    options = "--index", "auto", "-o", tmp_path / "section.npz", "--json"
    section = json.loads(cli("reconstruct", tmp_path / "scan.npz", "--method", "shape", *options).out)
    assert section["index"] == pytest.approx(1.47, abs=0.003)
    walls = sorted(wall["thickness_mm"] for wall in section["walls"])
    assert walls == pytest.approx([1, 1.3, 1.5, 1.8, 1.8], abs=0.015)
    assert (
        "only the method shape"
        in cli("reconstruct", tmp_path / "scan.npz", "--data", "waveform", *options).err
    )
    assert (
        "a number or auto" in cli("inspect", tmp_path / "scan.npz", "--recipe", recipe, "--index", "high").err
    )


@pytest.mark.parametrize("name", ["pipe", "two_chamber", "line/duct", "line/window"])
def test_full_wave_walls_with_the_index_unknown(full_wave, name):
    part = full_wave(name, every=2, **LINE)
    result = tt.inspect(part.scan, part.drawing, index="auto", tolerance_mm=0.1, by="rays")
    assert abs(result.index - part.index) < result.index_uncertainty < 0.008
    assert np.sqrt(np.mean(part.errors_um(result.contours_mm) ** 2)) < 10


def test_dispersion_does_not_thicken_a_window_frame(full_wave):
    part = full_wave("line/window", **LINE)
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.1)
    errors, stated = part.errors_um(result.contours_mm), [1000 * wall.uncertainty_mm for wall in result.walls]
    assert abs(errors.mean()) < 4
    assert np.abs(errors).max() < min(stated) < max(stated) < 45
    assert (result.notes, result.flaws) == ([], [])


def test_a_slab_gives_the_index_that_the_gauge_wants(shared, make_scan):
    stored = dict(np.load(shared / "fullwave/line/flawed.npz"))
    time, sample, air = make_scan["make_slab"](stored).T
    found = tt.measure_material(
        tt.Trace(time, sample), tt.Trace(time, air), thickness_mm=2, band_thz=(0.5, 0.8)
    )
    assert found.gauge_index == pytest.approx(stored["index"], abs=0.001)
    assert found.index < stored["index"] - 0.003
