"""Drawings as CAD programs save them. Areas are closed forms; a silent result must have no notice."""

import math
import re
import warnings

import ezdxf
import ezdxf.xref
import numpy as np
import pytest
import shapely
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip
from scipy.interpolate import BSpline

import thztomo as tt


def rectangle(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


OUTER, BORE = rectangle(0, 0, 40, 24), rectangle(3, 3, 37, 21)
BOX, PIPE = 40 * 24 - 34 * 18, math.pi * (12**2 - 9**2)
OVAL = np.array([(0, 0), (20, -4), (40, 0), (40, 24), (20, 28), (0, 24)], float)


class Sheet:
    def __init__(self, path):
        self.path, self.doc = path, ezdxf.new("R2010", units=4, setup=["linetypes"])
        self.space = self.doc.modelspace()

    def loop(self, points, into=None, **attributes):
        space = self.space if into is None else into
        return space.add_lwpolyline(points, close=True, dxfattribs=attributes)

    def lines(self, points, closed=False):
        for start, end in zip(points, [*points[1:], *points[:closed]], strict=False):
            self.space.add_line(start, end)

    def box(self, exploded=False, **attributes):
        for points in OUTER, BORE:
            self.lines(points, True) if exploded else self.loop(points, **attributes)

    def save(self, edit=None):
        self.doc.saveas(self.path)
        if edit:
            self.path.write_text(edit(self.path.read_text()))
        return self.path

    def check(self, area, notice=None, edit=None, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tt.Notice)
            drawing = tt.load_drawing(self.save(edit), **options)
        said = " ".join(
            str(each.message).replace(str(self.path), "") for each in caught if each.category is tt.Notice
        )
        assert drawing.area_mm2 == pytest.approx(area, rel=3e-4), said
        assert re.search(notice, said) if notice else not said
        return drawing

    def refused(self, message, edit=None, **options):
        with warnings.catch_warnings(action="ignore"), pytest.raises(tt.InputError) as raised:
            tt.load_drawing(self.save(edit), **options)
        assert re.search(message, str(raised.value).replace(str(self.path), ""))


@pytest.fixture
def sheet(tmp_path):
    return Sheet(tmp_path / "part.dxf")


both_ways = pytest.mark.parametrize("exploded", [False, True], ids=["polylines", "lines"])


def test_freezing_hides_a_whole_block_and_switching_off_only_its_own_layer(sheet):
    sheet.box()
    layer, core = sheet.doc.layers.add("Core"), sheet.doc.blocks.new("core")
    sheet.loop(rectangle(6, 6, 10, 10), core, layer="Other")
    sheet.loop(rectangle(20, 6, 30, 16), core)
    sheet.space.add_blockref("core", (0, 0), {"layer": "Core"})
    layer.off()
    sheet.check(BOX + 16, "layers")
    layer.on(), layer.freeze()
    sheet.check(BOX)


@pytest.mark.parametrize("way", ["own", "layer", "block", "blocks", "block's layer"])
def test_dashes_are_told_by_their_pattern_wherever_it_comes_from(sheet, way):
    sheet.box()
    sheet.doc.linetypes.add("TRAIT_MIXTE", [2.0, 1.25, -0.25, 0.25, -0.25])
    sheet.doc.layers.add("Aid", linetype="TRAIT_MIXTE")
    dashed = {"layer": "Aid"} if "layer" in way else {"linetype": "TRAIT_MIXTE"}
    if "block" not in way:
        sheet.space.add_circle((20, 12), 4, dashed)
    else:
        sheet.doc.blocks.new("inner").add_circle((20, 12), 4, {"linetype": "ByBlock"})
        sheet.doc.blocks.new("outer").add_blockref("inner", (0, 0), {"linetype": "BYBLOCK"})
        sheet.space.add_blockref("outer" if way == "blocks" else "inner", (0, 0), dashed)
    sheet.check(BOX)


def test_a_solid_line_type_counts_whatever_its_name(sheet):
    sheet.doc.linetypes.add("DOTTRINA", [0.0])
    sheet.box(linetype="DOTTRINA")
    sheet.check(BOX)


@pytest.mark.parametrize(
    ("start", "end", "notice"),
    [(12.3, 372.3, None), (0, 360, None), (-180, 180, None), (0, 360.001, None), (90, 90, "full circle")],
)
def test_full_arcs(sheet, start, end, notice):
    sheet.space.add_circle((0, 0), 12), sheet.space.add_arc((0, 0), 9, start, end)
    sheet.check(PIPE, notice)


def test_a_full_ellipse_with_rounded_ends_and_a_fillet_of_no_length(sheet):
    sheet.lines(OUTER, True), sheet.space.add_arc((0, 1), 1, 270, 270)
    sheet.space.add_ellipse((20, 12), (8, 0), 0.5, 1.5708, 7.854)
    sheet.check(960 - 32 * math.pi)


def oval(samples=6000):
    return BSpline(np.arange(13.0), np.vstack([OVAL, OVAL[:3]]), 3)(np.linspace(3, 9, samples + 1))[:-1]


@pytest.mark.parametrize(("wrapped", "knots"), [(3, 13), (0, 7)])
def test_periodic_splines(sheet, wrapped, knots):
    spline = sheet.space.add_spline()
    spline.control_points = [(x, y, 0) for x, y in [*OVAL, *OVAL[:wrapped]]]
    spline.knots, spline.dxf.flags = list(range(knots)), 11
    sheet.check(shapely.Polygon(oval()).area)


def test_a_closed_spline_through_points(sheet):
    turns = np.arange(24) * math.pi / 12
    sheet.space.add_spline(12 * np.c_[np.cos(turns), np.sin(turns)]).closed = True
    sheet.space.add_circle((0, 0), 9)
    sheet.check(PIPE)


@pytest.mark.parametrize("closed", [True, False])
def test_a_fitted_polyline_is_drawn_without_its_frame(sheet, closed):
    line = sheet.space.add_polyline2d([], close=closed, dxfattribs={"flags": 4, "smooth_type": 6})
    line.append_vertices(OVAL.tolist(), {"flags": 16}), line.append_vertices(oval(48).tolist(), {"flags": 8})
    sheet.check(shapely.Polygon(oval(48)).area, None if closed else "one step")


def test_wide_polylines_are_walls(sheet):
    sheet.loop(rectangle(1.5, 1.5, 38.5, 22.5), const_width=3)
    sheet.check(BOX, "width")
    sheet.space.add_polyline2d(
        [(20, 1.5), (20, 22.5)], dxfattribs={"default_start_width": 1, "default_end_width": 2}
    )
    sheet.check(BOX + 18 * 1.5, "width")


def test_a_donut_is_a_pipe_and_a_pen_is_no_wall(sheet):
    donut = sheet.space.add_lwpolyline(
        [(-10.5, 0, 1), (10.5, 0, 1)], "xyb", close=True, dxfattribs={"const_width": 3}
    )
    sheet.check(PIPE, "width")
    sheet.space.delete_entity(donut), sheet.box(const_width=0.35)
    sheet.check(BOX, "pen")


def test_a_grid_of_blocks_in_a_scaled_and_turned_block(sheet):
    sheet.doc.blocks.new("hole").add_circle((0, 0), 1)
    plate = sheet.doc.blocks.new("plate")
    sheet.loop(rectangle(0, 0, 20, 12), plate)
    plate.add_blockref("hole", (4, 4), {"xscale": 1.5}).grid((2, 3), (4, 6))
    sheet.space.add_blockref("plate", (7, 7), {"xscale": 2, "yscale": 2, "rotation": 90})
    drawing = sheet.check(4 * (240 - 6 * 1.5 * math.pi))
    centres = sorted(tuple(np.round(ring.centroid.coords[0], 2)) for ring in drawing.shape.interiors)
    assert centres == [(x, y) for x in (-9, -1) for y in (15, 27, 39)]


def test_nested_blocks_with_no_height(sheet):
    sheet.space.add_circle((0, 0), 12), sheet.doc.blocks.new("bore").add_circle((0, 0), 9)
    sheet.doc.blocks.new("group").add_blockref("bore", (0, 0), {"zscale": 7.25})
    sheet.space.add_blockref("group", (0, 0), {"zscale": 7.25})
    sheet.check(PIPE, edit=lambda text: text.replace("\n7.25\n", "\n0\n"))


@both_ways
@pytest.mark.parametrize(
    ("turn", "size"),
    [
        (Matrix44.x_rotate(0.5), (40, 24)),
        (Matrix44.y_rotate(-0.7), (40, 24)),
        (Matrix44.x_rotate(math.pi / 2), (40, 24)),
        (Matrix44.y_rotate(math.pi / 2), (24, 40)),
    ],
)
def test_any_one_plane(sheet, exploded, turn, size):
    sheet.box(exploded), sheet.space.add_circle((20, 12), 2)
    for entity in sheet.space:
        entity.transform(turn @ Matrix44.translate(5, 6, 7))
    assert sheet.check(BOX + 4 * math.pi, "plane").size_mm == pytest.approx(size)


def test_contours_at_two_heights_are_seen_from_above_but_two_planes_are_refused(sheet):
    sheet.loop(OUTER), sheet.loop(BORE, elevation=5)
    sheet.check(BOX, "not flat")
    sheet.space.add_circle((0, 0), 3, {"extrusion": (1, 0, 1)})
    sheet.refused("different planes")


@both_ways
@pytest.mark.parametrize(
    "extra",
    [
        [[(3.000002, 3), *BORE[1:], (3.000002, 3)]],
        [[(x + 0.003, y) for x, y in [*BORE, BORE[0]]]],
        [[(0, 0), (12, 0)]],
        [[(5, 0), (12, 0)]],
        [[(0, 0), (12, 0), (40, 0)]],
        [[(40, 0), (0, 0)], [(3, 3), (3, 21), (20, 21)]],
    ],
)
def test_doubled_edges(sheet, exploded, extra):
    sheet.box(exploded)
    for points in extra:
        sheet.lines(points) if exploded else sheet.space.add_lwpolyline(points)
    sheet.check(BOX, "doubled")


def test_a_circle_that_is_also_drawn_as_arcs(sheet):
    sheet.space.add_circle((0, 0), 12), sheet.space.add_circle((0, 0), 9)
    (
        sheet.space.add_arc((0, 0), 9, 10, 200),
        sheet.space.add_arc((0, 0), 9, 200, 10),
        sheet.space.add_arc((0, 0), 12, 5, 50),
    )
    sheet.check(PIPE, "doubled")


@pytest.mark.parametrize("exploded", [False, True])
def test_an_edge_in_two_strokes_that_overlap(sheet, exploded):
    points = [(12, 0), *OUTER[1:], (0, 0), (25, 0)]
    sheet.lines(points) if exploded else sheet.space.add_lwpolyline(points)
    sheet.loop(BORE)
    sheet.check(BOX, "doubled")


DIMENSIONS = [[(0, -1), (0, -13)], [(40, -1), (40, -13)], [(0, -6), (40, -6)], [(0, -12), (40, -12)]]
DIMENSIONS += [[(40, 0), (47, 0)], [(40, 24), (47, 24)], [(46, 0), (46, 24)], [(3, 12), (37, 12)]]


@both_ways
@pytest.mark.parametrize(
    "extra",
    [
        DIMENSIONS,
        [[(-5, 12), (45, 12)], [(20, -5), (20, 29)]],
        [[(-10, 0), (50, 0)]],
        [[(x, 0), (x + 3, 3)] for x in range(0, 34, 2)],
        [[(1, 12), (-8, 30), (-20, 30)]],
        [[(0, 25), (0, 31), (40, 31), (40, 25)]],
    ],
    ids=["dimensions", "centre lines", "along an edge", "hatching", "leader", "joined dimension"],
)
def test_loose_lines(sheet, exploded, extra):
    sheet.box(exploded)
    for points in extra:
        sheet.lines(points)
    sheet.check(BOX, "loose")


@pytest.mark.parametrize(
    ("whole", "broken"),
    [
        (OUTER, [[*BORE, (3, 3.1)]]),
        (OUTER, [BORE]),
        (OUTER, [BORE[:3], [(36, 21), (3, 21), (3, 4)]]),
        (OUTER, [[(2, 3), (38, 3)], [(37, 2), (37, 22)], [(38, 21), (2, 21)], [(3, 22), (3, 2)]]),
        (BORE, [[*OUTER, (0, 2)]]),
        (BORE, [OUTER[:3], [(38, 24), (0, 24), (0, 2)]]),
        (BORE, [[(0.1, 0), (40, 0)], [(40, 0.1), (40, 24)], [(39.9, 24), (0, 24)], [(0, 23.9), (0, 0)]]),
        (BORE, [[(-2, 0), (42, 0)], [(40, -2), (40, 26)], [(42, 24), (-2, 24)], [(0, 26), (0, -2)]]),
        (rectangle(60, 0, 70, 24), [[*OUTER, (0, 0.2)]]),
    ],
)
def test_a_contour_with_a_gap_is_never_left_out(sheet, whole, broken):
    sheet.loop(whole)
    for points in broken:
        sheet.lines(points)
    sheet.refused("a contour is open")


def test_an_untrimmed_web_is_not_left_out(sheet):
    sheet.box(), sheet.lines([(19, 3), (19, 21)]), sheet.lines([(21, 3), (21, 21)])
    sheet.refused("as a web would")


@both_ways
@pytest.mark.parametrize("hollow", [True, False])
def test_a_sheet_with_a_border_a_title_block_and_letters(sheet, exploded, hollow):
    sheet.box(exploded) if hollow else sheet.loop([*OUTER[:3], (37, 24), (37, 3), (3, 3), (3, 24), (0, 24)])
    cells = [rectangle(-65, -140, 20, -120), rectangle(20, -140, 115, -120), rectangle(-65, -120, 115, -100)]
    for points in rectangle(-90, -145, 120, 152), rectangle(-70, -140, 115, 147), *cells:
        sheet.lines(points, True) if exploded else sheet.loop(points)
    sheet.space.add_circle((90, -130), 4), [sheet.space.add_ellipse((x, -9), (0, 1.7), 0.6) for x in (18, 21)]
    sheet.space.add_text("Profile 7").set_placement((-60, -135))
    sheet.check(BOX if hollow else 960 - 34 * 21, "frame")


def test_a_small_frame_around_a_hollow_part_and_a_title_block_alone(sheet):
    sheet.box()
    frame = sheet.loop(rectangle(-15, -15, 60, 40))
    sheet.check(BOX, "frame")
    sheet.check(75 * 55 - BOX, view="all")
    sheet.space.delete_entity(frame), sheet.loop(rectangle(50, -40, 150, -20))
    sheet.space.add_text("Profile 7").set_placement((55, -35))
    sheet.check(BOX, "title block")


@pytest.mark.parametrize(
    ("loops", "area"),
    [
        ([rectangle(0, 0, 300, 200), rectangle(5, 5, 295, 195)], 300 * 200 - 290 * 190),
        ([OUTER, BORE, rectangle(15, 8, 25, 16), rectangle(16, 9, 24, 15)], BOX + 32),
        ([OUTER, rectangle(18, 10, 22, 14)], 960 - 16),
        ([rectangle(0, 0, 40, 3), rectangle(10, 3, 12, 6)], 126),
        ([OUTER, BORE, rectangle(10, 24.05, 12, 28)], BOX + 7.9),
        (
            [
                rectangle(0, 0, 200, 120),
                rectangle(4, 4, 196, 116),
                rectangle(30, 30, 50, 50),
                rectangle(32, 32, 48, 48),
            ],
            2496 + 144,
        ),
        ([OUTER, rectangle(16, 8, 24, 16), rectangle(17, 9, 23, 15)], 960 - 28),
    ],
    ids=[
        "large box",
        "tube in a tube",
        "block with a hole",
        "a rib set on a plate",
        "a rib with clearance",
        "duct",
        "lined bore",
    ],
)
def test_rectangular_parts_are_no_sheets(sheet, loops, area):
    for points in loops:
        sheet.loop(points)
    sheet.space.add_text("A").set_placement((11, 4))
    sheet.check(area)


def test_of_several_views_the_user_picks_one(sheet, cli):
    sheet.box(), sheet.loop(rectangle(60, 0, 160, 24))
    sheet.check(BOX + 2400, r"2 views.*1: 40 x 24 mm.*2: 100 x 24 mm")
    sheet.check(2400, view=2)
    sheet.refused("no view 4", view=4)
    for points in rectangle(0, -50, 40, -47), rectangle(0, -47, 40, -20):  # a top view with an edge across it
        sheet.lines(points, True)
    sheet.refused("three or more lines")
    assert "area_mm2: 348\n" in cli("info", sheet.path, "--view", 1).out


def test_what_cannot_be_read_is_named_with_its_cure(sheet):
    sheet.space.add_region().sat = ["400 0 1 0"]
    sheet.refused("REGION.*EXPLODE")
    sheet.loop(OUTER)
    sheet.check(960, "REGION.*EXPLODE")
    ezdxf.xref.attach(sheet.doc, block_name="bore", filename="bore.dxf")
    sheet.check(960, "XREF.*'bore'.*BIND")
    sheet.doc.blocks.new("hole").add_circle((20, 12), 1)
    XClip(sheet.space.add_blockref("hole", (0, 0))).set_block_clipping_path([(0, 0), (20, 24)])
    sheet.check(960 - math.pi, "XCLIP")


def test_paper_space_hatches_and_dwg_are_named(sheet):
    sheet.loop(OUTER, sheet.doc.paperspace())
    sheet.refused("paper space.*CHSPACE")
    sheet.space.add_hatch().paths.add_polyline_path(OUTER)
    sheet.refused("a hatch")
    sheet.path.write_bytes(b"AC1032" + bytes(200))
    with pytest.raises(tt.InputError, match="DWG drawing: export"):
        tt.load_drawing(sheet.path)


def test_sloppy_files_are_mended(sheet):
    sheet.loop(OUTER), sheet.space.add_text("ONE+TWO"), sheet.space.add_ellipse((20, 12), (8, 0), 0.5)
    sheet.loop(BORE, linetype="DASHED")
    area = 960 - 32 * math.pi
    sheet.check(area, edit=lambda text: re.sub(r"100\nAcDb(Entity|Polyline|Ellipse)\n", "", text))
    for rest in "TWO", "12", "TWO\n\n3 mm":
        sheet.check(area, edit=lambda text, rest=rest: text.replace("+TWO", "\n" + rest))
    sheet.check(area, edit=lambda text: text.replace("  0\nEOF\n", ""))
    sheet.check(area, edit=lambda text: text.replace("40.0", "40,0") + "\0" * 99)
    sheet.check(area, edit=lambda text: text.replace("  0\nELLIPSE", " \n  0\nELLIPSE") + "\n\n")
    sheet.check(area, "mended", edit=lambda text: text.replace("  0\nENDSEC\n", "", 1))


def test_a_lost_curve_or_number_is_damage(sheet):
    sheet.loop(OUTER), sheet.space.add_circle((20, 12), 7.25)
    sheet.refused("damaged", edit=lambda text: text[: text.rindex("  0\nCIRCLE")])
    sheet.refused("damaged", edit=lambda text: text.replace("7.25", "7.2x5"))
    sheet.refused("finite", edit=lambda text: text.replace("7.25", "inf"))


def test_layer_names_in_a_code_page(sheet):
    sheet.doc.dxfversion, sheet.doc.encoding = "AC1015", "cp1251"
    (
        sheet.box(layer="\u041a\u043e\u043d\u0442\u0443\u0440"),
        sheet.loop(rectangle(9, 9, 12, 12), layer="\u0141uk"),
    )
    sheet.check(BOX, layer="\u041a\u043e\u043d\u0442\u0443\u0440")
    sheet.check(9, layer="\u0142uk")


def test_a_wrong_unit_is_named_in_every_command(sheet, cli, product):
    sheet.space.add_circle((0, 0), 0.375), sheet.space.add_circle((0, 0), 0.3)
    area = math.pi * (0.375**2 - 0.3**2) * 25.4**2
    sheet.check(area, drawing_unit="in")
    assert "--drawing-unit in" in cli("info", sheet.path).err
    assert "ring 1.905" in cli("info", sheet.path, "--drawing-unit", "in").out
    sheet.space.delete_all_entities(), sheet.box()
    sheet.doc.units = ezdxf.units.IN
    sheet.check(BOX * 25.4**2, "very large")
    sheet.doc.units = ezdxf.units.M
    inspect = "inspect", product / "good.npz", "--index", 1.6, "--tolerance-mm", 0.1, "--drawing"
    for line in ("info",), ("simulate", "-o", sheet.path.with_suffix(".npz")), inspect:
        done = cli(*line, sheet.save())
        assert (done.status, done.err.count("\n"), "--drawing-unit mm" in done.err) == (2, 1, True)
    sheet.check(BOX, drawing_unit="mm")


def test_a_recipe_takes_the_unit_and_the_view(sheet, cli, product, tmp_path):
    for ring in tt.load_drawing(product / "part.dxf").contours_mm:
        sheet.loop(ring / 25.4)
    sheet.space.add_circle((3, 0), 0.5), sheet.save()
    recipe = (product / "recipe.toml").read_text() + 'drawing_unit = "in"\nview = 1\n'
    (tmp_path / "recipe.toml").write_text(recipe)
    assert cli("inspect", product / "good.npz", "--recipe", tmp_path / "recipe.toml").status == 0


@pytest.mark.slow
@pytest.mark.parametrize(("rough_mm", "said"), [(0, "ring 3"), (0.004, "limit of 20000: smooth")])
def test_dense_contours_are_read_or_their_limit_is_named(sheet, cli, rough_mm, said):
    turns = np.arange(30_000) * 2 * math.pi / 30_000
    radii = 120 + rough_mm * (-1) ** np.arange(turns.size)
    sheet.loop([]).lwpoints.values = np.c_[
        radii * np.cos(turns), radii * np.sin(turns), np.zeros((turns.size, 3))
    ]
    sheet.space.add_polyline2d((117 * np.c_[np.cos(turns), np.sin(turns)])[::20].tolist(), close=True)
    done = cli("info", sheet.save())
    assert said in done.out + done.err


@pytest.mark.parametrize("version", ["R12", "R2000"])
def test_a_long_polyline_keeps_its_closing_and_its_mirror(sheet, version):
    sheet.doc.dxfversion, turns = version, np.arange(1200) * math.pi / 600
    sheet.space.add_circle((5, 0), 12)
    points = (-5, 0) + 9 * np.c_[np.cos(turns), np.sin(turns)]
    sheet.space.add_polyline2d(points.tolist(), close=True, dxfattribs={"extrusion": (0, 0, -1)})
    sheet.check(PIPE, drawing_unit="mm")


def test_long_runs_of_lines_keep_their_layers(sheet):
    turns = np.arange(1200) * math.pi / 600
    for radius, layer in (12, "0"), (9, "0"), (5, "Off"):
        points = radius * np.c_[np.cos(turns), np.sin(turns)]
        for k in range(turns.size):
            sheet.space.add_line(*[points[k - 1], points[k]][:: (-1) ** (k % 3)], {"layer": layer})
    sheet.doc.layers.add("Off").off()
    sheet.check(PIPE)


def test_a_rough_copy_of_a_contour_does_not_turn_the_part_inside_out(sheet):
    sheet.space.add_circle((0, 0), 12), sheet.space.add_circle((0, 0), 9)
    sheet.loop(shapely.Point(0, 0).buffer(12, 12).exterior.coords[:-1]), sheet.space.add_circle((0, 0), 9.025)
    sheet.check(PIPE, "remove the wrong one")


CHANNEL = [*OUTER[:3], (37, 24), (37, 3), (3, 3), (3, 24), (0, 24)]


@pytest.mark.parametrize(
    ("frame", "width", "turn"),
    [
        (rectangle(-20, -20, 80, 60), 0, 0),
        (rectangle(-70, -140, 115, 147), 0, 0.3),
        (rectangle(-70, -140, 115, 147), 1, 0),
        ([(-70, -140), (0, -140), (0, -110), (115, -110), (115, 147), (-70, 147)], 0, 0),
    ],
    ids=["small", "turned", "wide", "notched"],
)
def test_other_frames_around_an_open_profile(sheet, frame, width, turn):
    sheet.loop(CHANNEL), sheet.loop(frame, const_width=width)
    for entity in sheet.space:
        entity.transform(Matrix44.z_rotate(turn))
    sheet.check(960 - 34 * 21, "frame at")


def test_an_empty_frame_is_no_part_in_silence(sheet):
    sheet.loop(rectangle(0, 0, 200, 100)), sheet.loop(CHANNEL, sheet.doc.paperspace())
    sheet.check(20000, "if that is a sheet's frame.*paper space")


@pytest.mark.parametrize("arrow", ["CLOSEDBLANK", "OPEN30", "DOT", ""])
def test_a_dimension_exploded_inside_the_part(sheet, arrow):
    sheet.box()
    dimension = sheet.space.add_linear_dim(
        (0, 12), (3, 12), (37, 12), override={"dimblk": arrow, "dimasz": 2.5}
    )
    dimension.render()
    for entity in dimension.dimension.explode():
        if entity.dxftype() == "INSERT":
            entity.explode()
    sheet.check(BOX, "loose")


def test_a_cross_hatch_a_balloon_and_a_label_in_a_chamber(sheet):
    sheet.box()
    material = shapely.Polygon(OUTER, [BORE])
    for x, slope in np.ndindex(70, 2):
        line = shapely.LineString([(x - 24.0 + 24 * slope, 0), (x - 24.0 * slope, 24)])
        for piece in shapely.get_parts(line & material):
            sheet.lines(piece.coords[:]) if piece.length else None
    sheet.space.add_circle((60, 40), 5), sheet.space.add_text("1").set_placement((59, 39))
    sheet.loop(rectangle(15, 9, 22, 16)), sheet.space.add_text("A").set_placement((17, 11))
    sheet.check(BOX, "label")


def test_a_label_on_a_piece_of_the_part_does_not_remove_it(sheet):
    (
        sheet.loop(CHANNEL),
        sheet.loop(rectangle(0, 24.2, 40, 26)),
        sheet.space.add_text("Lid").set_placement((15, 24.5)),
    )
    sheet.check(960 - 34 * 21 + 72)


def test_a_wide_web_in_an_outlined_box_and_a_stray_line_off_the_plane(sheet):
    sheet.box(exploded=True), sheet.space.add_lwpolyline([(20, 1), (20, 23)], dxfattribs={"const_width": 2})
    sheet.space.add_line((60, 0, 0), (60, 0, 50))
    for entity in sheet.space:
        entity.transform(Matrix44.x_rotate(0.5))
    sheet.check(BOX + 36, "plane")


def test_an_open_profile_with_two_gaps_beside_its_closed_pieces(sheet):
    (
        sheet.lines([(40, 24), (37, 24), (37, 3), (3, 3), (3, 24), (0, 24), (0, 1)]),
        sheet.lines([(0, 0), (40, 0), (40, 23)]),
    )
    sheet.space.add_circle((20, 40), 4)
    sheet.refused("a gap of 1 mm")
