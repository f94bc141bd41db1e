"""The logic of the layers' gauge, on scans from our own rays."""

import json

import numpy as np
import pytest
import shapely
from shapely import Point, box

import thztomo as tt
from thztomo.gauge.layers.order import thickens_inside
from thztomo.gauge.model.part import Part
from thztomo.io.drawings.dxf import save_drawing

INDICES = {"pe": 1.53, "pa": 1.74}
GIVEN = {"pe": 1.55, "pa": 1.72}


def disc(radius, x=0.0):
    return Point(x, 0).buffer(radius, 96)


def lined(liner=0.8, x=0.0):
    return tt.Drawing({"pe": disc(12) - disc(9.2 + liner, x), "pa": disc(9.2 + liner, x) - disc(9.2)})


def capped(top=0.6, left=0.6):
    """A box with a web, and a cap on two of its walls."""
    whole = box(-11, -7, 11, 7) - box(-8.8, -4.8, -1, 4.8) - box(0.4, -4.8, 8.8, 4.8)
    cap = whole - box(left - 11, -9, 12, 7 - top)
    return tt.Drawing({"pe": whole - cap, "pa": cap})


def cored(outer=0.7, inner=0.7):
    whole, core = disc(15) - disc(12), disc(15 - outer) - disc(12 + inner)
    return tt.Drawing({"pa": whole - core, "pe": core})


def scanned(part, indices=INDICES, **options):
    options = {"echoes": True, "angles_deg": np.arange(0, 360, 8), "alpha_per_mm": 0.1, **options}
    return tt.simulate(part, materials=indices, rays="refracted", **options)


def inspected(scan, drawing, given=GIVEN, **options):
    return tt.inspect(scan, drawing, materials=given, **{"tolerance_mm": 0.1, **options})


def assert_covers(layer, least_mm, most_mm=None):
    errors = layer.min_mm - least_mm, layer.max_mm - (most_mm or least_mm)
    assert np.abs(errors).max() < layer.uncertainty_mm < 0.07


@pytest.fixture(scope="module")
def good():
    return scanned(lined(0.83))


@pytest.mark.parametrize("backend", ["auto", "numba"])
def test_a_good_part_passes_and_its_indices_are_refined(good, backend):
    result = inspected(good, lined(), backend=backend)
    assert (result.verdict, result.notes, result.index) == ("pass", [], None)
    for layer, true_mm in zip(result.walls[0].layers, (1.97, 0.83), strict=True):
        assert_covers(layer, true_mm)
    assert [(each.name, each.given_index) for each in result.materials] == list(GIVEN.items())
    for each in result.materials:
        assert abs(each.index - INDICES[each.name]) < min(
            each.index_uncertainty, abs(each.given_index - INDICES[each.name])
        )
    (seam,) = result.seams_mm
    assert np.hypot(*np.transpose(seam)) == pytest.approx(10.03, abs=0.1)


def test_an_eccentric_liner_fails_in_a_wall_that_passes():
    result = inspected(scanned(lined(x=0.2), shift_mm=(1, -0.5)), lined())
    (wall,) = result.walls
    assert (result.verdict, wall.status, [each.status for each in wall.layers]) == (
        "fail",
        "pass",
        ["fail"] * 2,
    )
    assert_covers(wall.layers[1], 0.6, 1.0)


def test_a_missing_liner_does_not_pass_and_the_wall_is_still_right():
    scan = tt.simulate(
        lined().shape, index=1.53, rays="refracted", echoes=True, angles_deg=np.arange(0, 360, 8)
    )
    result = inspected(scan, lined())
    (wall,) = result.walls
    assert (result.verdict, [each.mean_mm for each in wall.layers]) == ("unknown", [None, None])
    assert "a layer is missing" in result.notes[0]
    assert_covers(wall, 2.8)


def test_a_liner_that_is_missing_in_one_place_does_not_pass():
    liner = lined().materials["pa"] - box(0, -3, 20, 3)
    result = inspected(scanned(tt.Drawing({"pe": lined().shape - liner, "pa": liner})), lined())
    assert result.walls[0].layers[1].status != "pass"


def test_without_echoes_no_layer_has_figures():
    result = inspected(scanned(lined(), echoes=False), lined())
    (wall,) = result.walls
    assert (result.verdict, [each.mean_mm for each in wall.layers]) == ("unknown", [None, None])
    assert abs(wall.mean_mm - 2.8) < wall.uncertainty_mm


@pytest.mark.slow
def test_a_core_of_the_same_index_is_unknown_unless_it_is_ignored():
    indices = {"pe": 1.6, "pa": 1.6}
    scan = scanned(cored(0.4, 0.9), indices)
    assert inspected(scan, cored(), indices).verdict == "unknown"
    limits = {"default": 0.1, "layers": {"pe": "ignore", "pa": "ignore"}}
    result = inspected(scan, cored(), indices, tolerance_mm=limits)
    assert (result.verdict, result.notes) == ("pass", [])


@pytest.mark.slow
@pytest.mark.parametrize(("outer", "inner"), [(0.5, 0.85), (0.85, 0.5), (0.7, 0.7)])
def test_oblique_beams_tell_a_pipes_skins_apart(outer, inner):
    result = inspected(scanned(cored(outer, inner)), cored())
    for layer, true_mm in zip(result.walls[0].layers, (outer, 3 - outer - inner, inner), strict=True):
        assert_covers(layer, true_mm)
    assert result.verdict == ("pass" if outer == inner else "fail")


def test_each_wall_has_its_own_layers_in_any_pose():
    result = inspected(scanned(capped(top=0.42), rotation_deg=140, angles_deg=np.arange(0, 360, 5)), capped())
    walls = {wall.name: wall for wall in result.walls}
    stacks = {name: [(layer.material, layer.status) for layer in wall.layers] for name, wall in walls.items()}
    assert stacks == {
        "top": [("pa", "fail"), ("pe", "fail")],
        "left": [("pa", "pass"), ("pe", "pass")],
        **{name: [("pe", "pass")] for name in ("middle", "right", "bottom")},
    }
    assert_covers(walls["top"].layers[0], 0.42)
    assert walls["middle"].layers[0].mean_mm == walls["middle"].mean_mm


def test_one_named_material_has_its_index_refined():
    scan = tt.simulate("pipe", index=1.6, rays="refracted", echoes=True, angles_deg=np.arange(0, 360, 8))
    result = inspected(scan, {"pvc": disc(10) - disc(8)}, {"pvc": 1.625})
    assert (result.verdict, result.materials[0].index) == ("pass", pytest.approx(1.6, abs=0.005))


@pytest.mark.slow
def test_an_inspector_follows_a_liner_that_thins_or_jumps(good):
    inspector = tt.Inspector(
        lined(), like=good, materials=GIVEN, tolerance_mm={"default": 0.3, "layers": {"pa": {"min_mm": 0.7}}}
    )
    for liner, verdict in (0.83, "pass"), (0.8, "pass"), (0.5, "fail"), (0.8, "pass"):
        scan = scanned(lined(liner))
        for angle, traces in zip(scan.angles_deg, scan.traces, strict=True):
            inspector.push(angle, traces)
        result = inspector.result()
        assert result.verdict == verdict
        assert_covers(result.walls[0].layers[1], liner)


@pytest.mark.parametrize(("step", "can_pass"), [(0.2, True), (0.02, False)])
def test_a_plan_says_which_layers_can_be_told_apart(step, can_pass):
    materials = {"pe": 1.53, "pa": 1.53 + step}
    (wall,) = tt.plan(
        lined(), materials=materials, alpha_per_mm=0.2, beam=tt.Beam.gaussian(2), angles=45
    ).walls
    assert wall.can_pass
    assert [(each.can_pass, each.uncertainty_mm is not None) for each in wall.layers] == [
        (can_pass, can_pass)
    ] * 2


def test_the_command_reads_materials_from_dxf_layers(good, cli, tmp_path):
    tt.save_scan(tmp_path / "scan.npz", good)
    save_drawing(tmp_path / "part.dxf", lined(1.1))
    options = "--material", "pe=1.55", "--material", "pa=1.72", "--tolerance-mm", "0.1", "--json"
    done = cli("inspect", tmp_path / "scan.npz", "--drawing", tmp_path / "part.dxf", *options)
    liner = json.loads(done.out)["walls"][0]["layers"][1]
    assert (done.status, liner["material"], liner["status"]) == (1, "pa", "fail")
    assert (liner["nominal_mm"], liner["mean_mm"]) == pytest.approx((1.1, 0.83), abs=0.02)


def test_layers_are_read_from_the_outside_in_on_both_sides_of_an_open_profile():
    whole = box(-10, -5, 10, 8) - box(-8, -3, 8, 9)
    inner = whole & box(-8.5, -3.5, 8.5, 9)
    layers = Part(tt.Drawing({"inner": inner, "outer": whole - inner})).layers
    assert [(each.media, each.nominal_mm.tolist()) for (each,) in layers.stacks] == [((2, 1), [1.5, 0.5])] * 3


def test_a_stripe_breaks_a_pipes_symmetry():
    stripe = (disc(12) - disc(11.5)) & box(0, -3, 20, 3)
    symmetry = Part(tt.Drawing({"pe": shapely.difference(lined().shape, stripe), "pa": stripe})).symmetry
    assert (symmetry.fold, Part(lined()).symmetry.fold) == (1, 0)


def test_a_good_box_passes_though_all_its_skins_echo_together():
    whole, core = (
        box(-11, -7, 11, 7) - box(-8, -4, 8, 4),
        box(-10.3, -6.3, 10.3, 6.3) - box(-8.7, -4.7, 8.7, 4.7),
    )
    drawing, indices = tt.Drawing({"skin": whole - core, "core": core}), {"skin": 1.66, "core": 1.36}
    scan = scanned(
        drawing,
        indices,
        alpha_per_mm={"skin": 0.6, "core": 0.3},
        angles_deg=np.arange(0, 360, 6),
        rotation_deg=20,
    )
    result = inspected(scan, drawing, {"skin": 1.645, "core": 1.375})
    assert (result.verdict, result.notes) == ("pass", [])


def test_a_film_too_thin_to_draw_is_refused(good):
    with pytest.raises(tt.InputError, match="count a thinner film"):
        inspected(good, lined(0.012))


def test_five_layers_keep_one_order_though_a_swap_hardly_moves_their_middle():
    layers_mm = np.random.default_rng(0).normal([0.73, 1.06, 0.53, 0.88, 0.82], 0.005, (30, 5))
    layers_mm[20:] = layers_mm[20:, ::-1]
    order = thickens_inside(layers_mm[:, ::-1] - layers_mm)
    assert order.tolist() == [True] * 20 + [False] * 10
