"""Drawings that would give a wrong part without an error: enlarged, retraced, layered or dimensioned."""

import math

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.addons import text2path

import thztomo as tt
from thztomo._support.errors import collecting_notices

OUTER, BORE = [(0, 0), (40, 0), (40, 24), (0, 24)], [(3, 3), (37, 3), (37, 21), (3, 21)]
BOX = 40 * 24 - 34 * 18


@pytest.fixture
def space():
    return ezdxf.new("R2010", units=4).modelspace()


@pytest.fixture
def load(space, tmp_path):
    def call(**options):
        space.doc.saveas(tmp_path / "part.dxf")
        with collecting_notices() as notices:
            drawing = tt.load_drawing(tmp_path / "part.dxf", **options)
        return drawing, " ".join(notices).replace(str(tmp_path), "")

    return call


def draw(space, points, exploded=False, **attributes):
    loop = space.add_lwpolyline(np.array(points, float).tolist(), close=True, dxfattribs=attributes)
    exploded and loop.explode()


@pytest.mark.parametrize(("scale", "words"), [(2, "2:1"), (5, "5:1"), (0.5, "1:2"), (1, None)])
@pytest.mark.parametrize("sign", ["factor", "typed", "exploded", "title", "block"])
def test_a_part_at_another_scale(space, load, scale, words, sign):
    into, size = (space.doc.blocks.new("PART"), 1) if sign == "block" else (space, scale)
    draw(into, np.multiply(OUTER, size)), draw(into, np.multiply(BORE, size))
    for base, end, angle, figure in ((0, -9), (40, 0), 0, "40"), ((-9, 0), (0, 24), 90, "24"):
        how = {"text": figure} if sign == "typed" else {"override": {"dimlfac": 1 / size}}
        if sign != "title":
            made = into.add_linear_dim(base, (0, 0), (end[0] * size, end[1] * size), angle=angle, **how)
            made.render()
            sign == "exploded" and made.dimension.explode()
    sign == "title" and space.add_text(f"Scale {words or '1:1'}").set_placement((0, -20))
    sign == "block" and space.add_blockref("PART", (0, 0)).set_scale(scale)
    told = load()[1]
    assert f"--drawing-scale {words}" in told if words else "scale" not in told
    drawing, told = load(drawing_scale=words)
    assert (drawing.area_mm2, "scale" in told) == (pytest.approx(BOX), False)


def test_figures_in_inches_and_a_printed_scale_say_nothing_against_true_dimensions(space, load):
    draw(space, OUTER), draw(space, BORE), space.add_text("SCALE 2:1").set_placement((0, -20))
    space.add_linear_dim((0, -9), (0, 0), (40, 0), override={"dimlfac": 1 / 25.4, "dimdec": 3}).render()
    space.add_linear_dim((99, -9), (99, 0), (119, 0), override={"dimlfac": 0.2}).render()  # of a detail
    assert load()[1] == ""
    with pytest.raises(tt.InputError, match="such as 2:1"):
        load(drawing_scale="0:1")


@pytest.mark.parametrize("which", ["outline", "chamber"])
@pytest.mark.parametrize("off", [0, 0.003, 0.04])
@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("back", [[3], [3, 2], [3, 2, 1], [3, 2, 1, 0], [1, 2], [1, 2, 3, 0], [1, 0, 3]])
def test_a_contour_that_retraces_itself_is_never_lost(space, load, back, closed, off, which):
    retraced, plain = (OUTER, BORE) if which == "outline" else (BORE, OUTER)
    draw(space, plain)
    space.add_lwpolyline([*retraced, retraced[0], *(np.add(retraced[k], off) for k in back)], close=closed)
    must_read = off == 0 and (not closed or back[-1] != 2)  # else it closes along a diagonal
    try:
        assert load()[0].area_mm2 == pytest.approx(BOX, abs=0.01 + 130 * off)
    except tt.InputError:
        assert not must_read


@pytest.mark.parametrize("exploded", [False, True])
@pytest.mark.parametrize("materials", [["SKIN", "CORE"], ["SKIN", "CORE", "SKIN"], ["A", "B", "C"]])
def test_materials_on_layers_of_their_own_make_one_wall(space, load, materials, exploded):
    for k, layer in enumerate(materials):
        for depth in k, k + 1:
            draw(
                space,
                shapely.box(depth, depth, 40 - depth, 24 - depth).exterior.coords[:-1],
                exploded,
                layer=layer,
            )
    drawing, told = load()
    wall = len(materials)
    assert (drawing.area_mm2, "adjoin" in told) == (
        pytest.approx(960 - (40 - 2 * wall) * (24 - 2 * wall)),
        True,
    )


def test_a_doubled_face_on_one_layer_is_refused_and_a_copied_bore_is_no_material(space, load):
    for radius, layer in (16, "0"), (13, "0"), (13, "HATCH"):
        space.add_circle((0, 0), radius, {"layer": layer})
    assert load()[0].area_mm2 == pytest.approx(87 * math.pi, rel=1e-3)
    space.add_circle((0, 0), 15), space.add_circle((0, 0), 15), space.delete_entity(space[2])
    with pytest.raises(tt.InputError, match="between two materials"):
        load()


SLOTTED = shapely.box(0, 0, 20, 20) - shapely.box(7, 14, 13, 20) - shapely.Point(10, 8).buffer(2.1)


@pytest.mark.parametrize("outlined", [False, True])
@pytest.mark.parametrize("size", [0.8, 2.5])
@pytest.mark.parametrize("arrow", ["", "CLOSEDBLANK", "EZ_ARROW_BLANK", "DOTBLANK", "BOXBLANK", "DATUMBLANK"])
def test_exploded_dimensions_leave_no_sliver(space, load, arrow, size, outlined):
    for ring in shapely.get_rings(SLOTTED):
        draw(space, ring.coords[:-1])
    style = {
        "dimblk": arrow,
        "dimasz": size,
        "dimtxt": size,
        "dimexo": 0.6,
        "dimexe": 1,
        "dimtsz": 0,
        "dimtad": 1,
    }
    for base, ends, angle in (
        ((0, 23.5), [(7, 20), (13, 20)], 0),
        ((21.6, 0), [(20, 0), (20, 20)], 90),
        ((0, 16), [(7, 17), (13, 17)], 0),
    ):
        (made := space.add_linear_dim(base, *ends, angle=angle, override=style)).render()
        made.dimension.explode()
    [each.explode() for each in space.query("INSERT")]
    for each in space.query("SOLID"):
        draw(space, [corner.vec2 for corner in each.vertices()], exploded=outlined)
    for each in space.query("MTEXT") if outlined else ():
        text = space.add_text(each.plain_text(), height=size, rotation=each.get_rotation())
        text.set_placement(each.dxf.insert, align=ezdxf.enums.TextEntityAlignment.MIDDLE_CENTER)
        text2path.explode(text, text2path.Kind.LWPOLYLINES), space.delete_entity(each)
    drawing = load()[0]
    assert (drawing.area_mm2, *drawing.size_mm) == pytest.approx((SLOTTED.area, 20, 20))


def test_small_chambers_lips_and_pieces_outlast_the_dimensions_at_them(space, load):
    chambers = [shapely.Point(1.5, 12).buffer(0.8), shapely.Polygon([(10, 0.6), (12, 0.6), (11, 2.4)])]
    chambers += [shapely.box(20, 1.3, 24, 1.6)]
    pieces = [shapely.box(40, 10, 44, 10.5), shapely.box(-5, 4, -1, 8)]
    draw(space, OUTER), draw(space, BORE)
    for each in chambers + pieces:
        draw(space, each.exterior.coords[:-1])
        space.add_line(np.add(each.exterior.coords[0], (0, -0.6)), (each.exterior.coords[0][0], -9))
    assert load()[0].area_mm2 == pytest.approx(
        BOX - shapely.area(chambers).sum() + shapely.area(pieces).sum()
    )


def test_an_outline_that_cannot_be_read_does_not_leave_its_chambers_as_the_part(space, load):
    space.add_circle((10, 12), 8), space.add_circle((30, 12), 8)
    space.add_3dface(OUTER)
    with pytest.raises(tt.InputError, match="chambers alone"):
        load()
    assert load(view="all")[0].area_mm2 == pytest.approx(128 * math.pi, rel=1e-3)
