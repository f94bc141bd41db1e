import ezdxf
import numpy as np
import pytest

import thztomo as tt

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


@pytest.fixture
def document():
    return ezdxf.new(units=ezdxf.units.MM, setup=["linetypes"])


@pytest.fixture
def load(document, tmp_path):
    def call(form="asc", **options):
        document.saveas(tmp_path / "part.dxf", fmt=form)
        return tt.load_drawing(tmp_path / "part.dxf", **options)

    return call


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_every_kind_of_curve(document, load, form):
    space = document.modelspace()
    space.add_lwpolyline([(0, 0, 0), (40, 0, 1), (40, 20, 0), (0, 20, 0)], "xyb", close=True)
    space.add_circle((-5, 10), 2, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored: at x = 5
    space.add_ellipse((15, 10), (3, 0), 0.5)
    space.add_arc((25, 10), 3, 0, 180)
    space.add_line((28.004, 10), (22, 10))
    space.add_line((22, 10), (28.004, 10))
    space.add_open_spline([(32, 5), (35, 11), (38, 5)], degree=2)
    space.add_line((32, 5), (38, 5))
    space.add_text("Section A")
    space.add_linear_dim((0, -5), (0, 0), (40, 0)).render()
    space.add_line((-5, 10), (60, 10), dxfattribs={"linetype": "CENTER"})
    assert load(form).area_mm2 == pytest.approx(800 + np.pi * (50 - 4 - 4.5 - 4.5) - 12, abs=0.02)


def test_nested_blocks_in_inches_on_a_chosen_layer(document, load):
    document.units = ezdxf.units.IN
    document.blocks.new("bore").add_circle((0, 0), 1)
    part = document.blocks.new("part")
    part.add_lwpolyline(SQUARE, close=True)
    part.add_blockref("bore", (5, 5), {"xscale": 2})
    document.modelspace().add_blockref(
        "part", (900, 70), {"rotation": 30, "xscale": -0.1, "yscale": 0.1, "layer": "Profile"}
    )
    document.modelspace().add_line((0, 0), (5, 5), dxfattribs={"layer": "Frame"})
    assert load(layer="profile").area_mm2 == pytest.approx((100 - 2 * np.pi) * 2.54**2, rel=1e-4)
    with pytest.raises(tt.InputError, match="Frame, Profile"):
        load(layer="Part")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_drawing_saved_again_by_a_text_editor(document, load, tmp_path, encoding):
    document.units = ezdxf.units.CM
    document.modelspace().add_lwpolyline(SQUARE, close=True)
    load()
    (tmp_path / "part.dxf").write_text((tmp_path / "part.dxf").read_text(), encoding)
    assert tt.load_drawing(tmp_path / "part.dxf").area_mm2 == 10000


def test_no_unit_means_millimetres_with_a_notice(document, load):
    document.units = 0
    document.modelspace().add_lwpolyline(SQUARE, close=True)
    with pytest.warns(tt.Notice, match="millimetres"):
        assert load().area_mm2 == 100


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([[*SQUARE, (0, 0.5)]], r"gap of 0.5 mm between \(0.000, 0.000\) and \(0.000, 0.500\)"),
        ([[(0, 0), (9, 9), (9, 0), (0, 5), (0, 0)]], "crosses itself"),
        ([[*SQUARE, (0, 0)], [(5, 5), (15, 5), (15, 6), (5, 5)]], "two contours cross"),
        ([SQUARE[:3], [*SQUARE[2:], (0, 0)], [(0, 0), (10, 10)]], "three or more lines"),
        ([], "no contour"),
    ],
)
def test_faults_are_located(document, load, lines, message):
    for line in lines:
        document.modelspace().add_lwpolyline(line)
    with pytest.raises(tt.InputError, match=message):
        load()


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("test1", 884.19),
        ("section_holes_complex", 159.44),
        ("tophat*", 1042.98),
        ("vslot*", 162.52),
        ("1001", 0.5066 * 25.4**2),
    ],
)
def test_drawings_from_cad_programs(shared, name, area):
    assert tt.load_drawing(next(shared.glob(f"drawings/*/{name}.dxf"))).area_mm2 == pytest.approx(
        area, rel=2e-4
    )
