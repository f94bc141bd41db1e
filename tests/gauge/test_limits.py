"""Limits in every form, on walls and on sizes."""

import csv
import json

import numpy as np
import pytest
import shapely

import thztomo as tt
from thztomo.io.drawings.dxf import save_drawing
from thztomo.simulation import shapes


def ring(outer, wall=2.0, squeeze=1.0):
    outline = shapely.affinity.scale(shapely.Point(0, 0).buffer(outer / 2, 128), squeeze, 1 / squeeze)
    return outline - outline.buffer(-wall)


def scan_of(shape):
    return tt.simulate(shape, rays="refracted", angles_deg=np.arange(0, 360, 12))


@pytest.fixture(scope="module")
def thin(product):
    """Its top is 1.3 mm, and drawn 1.5."""
    return tt.load_scan(product / "thin.npz")


@pytest.mark.parametrize(
    ("limit", "status", "bounds"),
    [
        ({"min_mm": 1.25}, "pass", (1.25, None)),
        ({"min_mm": 1.3}, "unknown", (1.3, None)),
        ({"min_mm": 1.4, "max_mm": 2}, "fail", (1.4, 2)),
        ({"max_mm": 1.6}, "pass", (None, 1.6)),
        ({"minus_mm": 0, "plus_mm": 0.3}, "fail", (1.5, 1.8)),
        ({"minus_mm": 0.3, "plus_mm": 0}, "pass", (1.2, 1.5)),
        ("ignore", "ignored", (None, None)),
    ],
)
def test_a_walls_limits(thin, limit, status, bounds):
    result = tt.inspect(thin, shapes.chambers(), index=1.6, tolerance_mm={"default": 0.1, "top": limit})
    top = result.walls[0]
    assert (top.name, top.status, top.tolerance_mm, (top.lower_mm, top.upper_mm)) == (
        "top",
        status,
        None,
        bounds,
    )
    assert (result.verdict, top.mean_mm) == (status.replace("ignored", "pass"), pytest.approx(1.3, abs=0.01))


def test_a_tapered_wall_is_held_to_a_minimum_where_it_is_thinnest():
    wedge = shapely.Polygon([(-12, -1), (12, -1), (12, 1.4), (-12, 0.6)])
    scan = scan_of(wedge)
    relative, absolute = (
        tt.inspect(scan, wedge, index=1.6, tolerance_mm={"default": limit})
        for limit in (0.1, {"min_mm": 1.85})
    )
    assert (relative.verdict, absolute.verdict) == ("pass", "fail")
    assert absolute.walls[0].min_mm == pytest.approx(1.66, abs=0.03)


@pytest.mark.parametrize(
    ("outer", "squeeze", "failing"), [(20, 1, set()), (21, 1, {"diameter", "width"}), (20, 1.02, {"ovality"})]
)
def test_a_pipes_sizes(outer, squeeze, failing):
    limits = {"default": 0.1, "size": {"diameter": 0.4, "ovality": 0.5, "width": {"max_mm": 20.7}}}
    result = tt.inspect(scan_of(ring(outer, squeeze=squeeze)), ring(20), index=1.6, tolerance_mm=limits)
    width, height = outer * squeeze, outer / squeeze
    true = {"width": width, "height": height, "diameter": (width + height) / 2, "ovality": width - height}
    assert {size.name for size in result.sizes if size.status == "fail"} == failing
    assert result.verdict == ("fail" if failing else "pass")
    for size in result.sizes:
        assert abs(size.measured_mm - true[size.name]) < size.uncertainty_mm < 0.25
    assert result.size_mm == pytest.approx([width, height], abs=0.1)


def test_a_file_of_limits_reaches_every_output(cli, product, tmp_path):
    limits = tmp_path / "limits.toml"
    limits.write_text(
        'tolerance_mm = 0.1\n[walls]\ntop = { min_mm = 1.2 }\nmiddle = "ignore"\n'
        "[size]\nheight = { minus_mm = 0.5, plus_mm = 1 }\nwidth = { min_mm = 20.5 }\n"
    )
    arguments = "inspect", product / "thin.npz", "--recipe", product / "recipe.toml", "--tolerances", limits
    done = cli(*arguments, "--json", "--csv", tmp_path / "walls.csv", "--report", tmp_path / "report.html")
    sizes = {size["name"]: size["status"] for size in json.loads(done.out)["sizes"]}
    assert (done.status, sizes) == (1, {"width": "fail", "height": "pass"})
    rows = {row["name"]: row for row in csv.DictReader((tmp_path / "walls.csv").read_text().splitlines())}
    assert (rows["top"]["lower_mm"], rows["top"]["upper_mm"], rows["middle"]["status"]) == (
        "1.2",
        "",
        "ignored",
    )
    assert "4 of 4 walls pass, the width fails" in (tmp_path / "report.html").read_text("utf-8")
    assert "(13.5 to 15)" in cli(*arguments).out
    batch = "batch", "inspect", product, "-o", tmp_path / "out", "--workers", 1
    assert cli(*batch, *arguments[2:]).status == 1
    assert "lower_mm" in (tmp_path / "out/table.csv").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[walls]\ntop = { min = 1 }", "unknown key 'min'"),
        ("[walls]\ntop = {}", "needs either"),
        ("[walls]\ntop = { min_mm = 1, plus_mm = 0.1 }", "needs either"),
        ("[walls]\ntop = { min_mm = 2, max_mm = 1 }", "no room"),
        ("[walls]\ntop = { minus_mm = 0, plus_mm = 0 }", "no room"),
        ("[walls]\ntop = { minus_mm = -0.1 }", "at least 0"),
        ("[walls]\ntop = { min_mm = true }", "must be a number"),
        ('[walls]\ntop = "skip"', '"ignore"'),
        ("[walls]\ntop = [1, 2]", "min_mm"),
        ("[size]\nlength = 1", "width, height"),
        ("[size]\ndiameter = 0.4", "not round"),
        ('[walls]\ndefault = "ignore"', "every wall is ignored"),
    ],
)
def test_bad_limits_are_refused_before_the_scan_is_read(cli, tmp_path, text, message):
    save_drawing(tmp_path / "part.dxf", shapes.chambers())
    (tmp_path / "limits.toml").write_text(("" if "default" in text else "tolerance_mm = 0.1\n") + text)
    product = "--drawing", tmp_path / "part.dxf", "--index", 1.6, "--tolerances", tmp_path / "limits.toml"
    done = cli("inspect", tmp_path / "absent.npz", *product)
    assert (done.status, message in done.err) == (2, True), done.err
