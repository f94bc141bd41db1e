"""The gauge's logic, on scans from our own ray model. These prove the solver, not the physics."""

import numpy as np
import pytest
import shapely
from shapely import affinity, box

import thztomo as tt
from thztomo.data.inspection import status_of
from thztomo.gauge.model.part import Part
from thztomo.simulation import shapes


def scan_of(shape, **options):
    return tt.simulate(shape, **{"rays": "refracted", "angles_deg": np.arange(0, 360, 8), **options})


def inspect(scan, drawing, **options):
    return tt.inspect(scan, drawing, **{"index": 1.6, "tolerance_mm": 0.1, **options})


@pytest.mark.parametrize(
    ("rotation", "mirrored", "angles"),
    [(-140, False, np.arange(0, 360, 8)), (75, True, np.arange(0, 180, 4))],
)
def test_finds_an_open_profile_in_any_pose(rotation, mirrored, angles):
    built = affinity.scale(shapes.fins(middle=1.0).shape, -1 if mirrored else 1, 1, origin=(0, 0))
    scan = scan_of(built, rotation_deg=rotation, shift_mm=(3, -4), angles_deg=angles, index=1.45)
    result = inspect(scan, affinity.translate(shapes.fins().shape, 500, -80), index=1.45)
    assert (result.mirrored, any("other end" in note for note in result.notes)) == (mirrored, mirrored)
    assert result.rotation_deg == pytest.approx(rotation, abs=0.3)
    assert {wall.name: wall.status for wall in result.walls} == {
        "left": "pass",
        "middle": "fail",
        "right": "pass",
        "bottom": "pass",
    }
    placed = affinity.translate(affinity.rotate(built, rotation, origin=(0, 0)), 3, -4)
    assert shapely.Polygon(result.contours_mm[0]).hausdorff_distance(placed) < 0.3


def test_a_symmetric_part_takes_the_smallest_turn():
    square = box(-7, -7, 7, 7) - box(-5.5, -5.5, 5.5, 5.5)
    result = inspect(scan_of(square, rotation_deg=200), square)
    assert (result.verdict, result.mirrored, result.rotation_deg) == (
        "pass",
        False,
        pytest.approx(20, abs=0.2),
    )


def test_a_web_off_its_place_is_found_there():
    built = (shapes.chambers().shape - box(-5, -5.5, 5, 5.5)) | box(-1.4, -6, -0.4, 6)
    web = next(wall for wall in inspect(scan_of(built), shapes.chambers()).walls if wall.name == "middle")
    assert (web.at_mm[0], web.mean_mm) == (pytest.approx(-0.9, abs=0.15), pytest.approx(1, abs=0.01))


@pytest.mark.parametrize(
    "built",
    [
        box(40, 40, 41, 41),
        shapes.chambers().shape - box(-5, -5.5, 5, 5.5),
        shapes.chambers().shape | box(3, 7, 4, 10),
        shapes.chambers().shape - box(3, 5, 4.5, 8),
        shapes.chambers().shape - shapely.Point(4, 5.4).buffer(0.55),
        affinity.scale(shapes.chambers().shape, 1.1, 1.1),
        shapes.pipe(),
    ],
    ids=["empty beam", "no web", "extra fin", "slit", "narrow groove", "larger", "another part"],
)
def test_what_is_not_the_part_never_passes(built):
    result = inspect(scan_of(built, offsets_mm=np.arange(-35, 36) / 2), shapes.chambers(), tolerance_mm=0.3)
    assert result.verdict != "pass"
    assert result.notes or result.verdict == "fail"


@pytest.mark.parametrize(
    "options",
    [{"alpha_per_mm": 8}, {"angles_deg": np.arange(0, 60, 2)}, {"offsets_mm": np.arange(-8, 9) / 2}],
)
def test_walls_that_are_not_seen_have_no_figures(options):
    result = inspect(scan_of("chambers", **options), shapes.chambers())
    assert {(wall.status, wall.mean_mm) for wall in result.walls} == {("unknown", None)}


def test_tolerances_and_the_index_uncertainty(product, tmp_path):
    scan, drawing = tt.load_scan(product / "thin.npz"), product / "part.dxf"
    plain = inspect(scan, drawing, tolerance_mm={"default": 0.1, "top": 0.3})
    wider = inspect(scan, drawing, index_uncertainty=0.012).walls[0]
    assert plain.verdict == "pass"
    assert wider.uncertainty_mm - plain.walls[0].uncertainty_mm == pytest.approx(0.02 * 1.3, abs=0.001)
    for tolerance, message in (
        ({"default": 0.1, "roof": 0.2}, "'roof'"),
        ({"top": 0.1}, "no tolerance"),
        (-1, "greater"),
    ):
        with pytest.raises(tt.InputError, match=message):
            inspect(scan, drawing, tolerance_mm=tolerance)


def test_the_numba_twin_measures_the_same(product):
    ours, twin = (
        inspect(tt.load_scan(product / "thin.npz"), shapes.chambers(), backend=name)
        for name in ("auto", "numba")
    )
    assert [wall.mean_mm for wall in ours.walls] == pytest.approx(
        [wall.mean_mm for wall in twin.walls], abs=0.001
    )


@pytest.mark.parametrize(
    ("least", "most", "status"),
    [(1.93, 2.07, "pass"), (1.91, 2, "unknown"), (2, 2.11, "unknown"), (1.87, 2, "fail"), (2, 2.13, "fail")],
)
def test_the_status_rule(least, most, status):
    assert status_of(tt.Wall("top", 2, 0.1, least, 2, most, 0.02)) == status


@pytest.mark.parametrize(
    ("shape", "walls"),
    [
        (shapes.chambers().shape, {"top": 1.5, "left": 1.8, "middle": 1, "right": 1.8, "bottom": 1.5}),
        (shapely.Point(0, 0).buffer(10) - shapely.Point(0, 0).buffer(8), {"ring": 2}),
        (
            shapely.Polygon([(0, 0), (30, 0), (30, 2), (17, 2), (13, 1), (0, 1)]),
            {"right": 2, "bottom_left": 1},
        ),
    ],
)
def test_walls_and_their_names_do_not_depend_on_how_it_is_drawn(shape, walls):
    for same in shape, affinity.translate(shapely.segmentize(shape.reverse(), 0.3), 900, 70):
        found = Part(tt.Drawing(same)).walls
        assert dict(zip(found.names, found.nominal_mm, strict=True)) == pytest.approx(walls, abs=0.07)


@pytest.mark.parametrize(("rotation", "mirrored"), [(17, False), (-50, True)])
def test_a_nearly_symmetric_part_is_mirrored_only_if_it_is(rotation, mirrored):
    drawn = shapely.box(-14, -14, 14, 14) - shapely.Point(0, 0).buffer(2.6)
    slot = shapely.Polygon([(-4, 5), (4, 5), (8, 9.2), (8, 11.8), (-8, 11.8), (-8, 9.2)]) | shapely.box(
        -3, 10, 3, 15
    )
    for turn in range(0, 360, 90):
        drawn -= affinity.rotate(affinity.translate(slot, 0.08 * (turn == 0)), turn, origin=(0, 0))
    built = affinity.scale(drawn, -1 if mirrored else 1, 1, origin=(0, 0))
    scan = tt.simulate(
        built, rays="refracted", angles_deg=np.arange(0, 360, 6), alpha_per_mm=0.1, rotation_deg=rotation
    )
    result = tt.inspect(scan, drawn, index=1.6, tolerance_mm=0.1)
    assert (result.mirrored, result.rotation_deg) == (mirrored, pytest.approx(rotation, abs=0.5))
