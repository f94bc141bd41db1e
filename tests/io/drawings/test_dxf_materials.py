"""Drawings of several materials, in the ways that people draw them."""

import math
import pickle

import ezdxf
import pytest
import shapely
from shapely import box

import thztomo as tt
from thztomo._support.errors import collecting_notices
from thztomo.data.drawing import shape_sha256
from thztomo.data.faces import seams_of
from thztomo.io.drawings.dxf import save_drawing


def ring(outer, inner=0):
    return math.pi * (outer**2 - inner**2)


def polygon(radius, sides):
    return shapely.Point(0, 0).buffer(radius, sides // 4).exterior


@pytest.fixture
def load(tmp_path):
    """Each layer has radii of circles, closed polylines, or lists of points that loose lines join."""

    def call(layers, **options):
        space = ezdxf.new(units=4).modelspace()
        for layer, figures in layers.items():
            for figure in figures:
                how = {"dxfattribs": {"layer": layer}}
                if isinstance(figure, list):
                    space.add_lwpolyline(figure, **how).explode()
                elif isinstance(figure, shapely.Geometry):
                    space.add_lwpolyline(shapely.get_coordinates(figure)[:-1].tolist(), close=True, **how)
                else:
                    space.add_circle((0, 0), figure, **how)
        space.doc.saveas(tmp_path / "part.dxf")
        with collecting_notices() as notices:
            drawing = tt.load_drawing(tmp_path / "part.dxf", **options)
        return drawing, " ".join(notices).replace(str(tmp_path), "")

    return call


def areas(drawing):
    return {name: pytest.approx(each.area, rel=0.02) for name, each in drawing.materials.items()}


def loose(shape):
    return list(shape.exterior.coords)


BODY, BORE, CAP = box(0, 0, 30, 20), box(3, 3, 27, 17), box(5, 20, 25, 20.6)
LINED = {"pe": [16, 13.8], "pa": [13.8, 13]}
DRAWN = {
    "lined": (LINED, {"pe": ring(16, 13.8), "pa": ring(13.8, 13)}),
    "cored": (
        {"skin": [25, 24, 22, 21], "foam": [24, 22]},
        {"skin": ring(25, 24) + ring(22, 21), "foam": ring(24, 22)},
    ),
    "facets within": (
        {"pe": [16, 13.8], "pa": [polygon(13.8, 48), 11]},
        {"pe": ring(16, 13.8), "pa": ring(13.8, 11)},
    ),
    "facets without": (
        {"pe": [16, polygon(13.8, 48)], "pa": [13.8, 11]},
        {"pe": ring(16, 13.8), "pa": ring(13.8, 11)},
    ),
    "a hair apart": ({"pe": [16, 13.8], "pa": [13.77, 11]}, {"pe": ring(16, 13.8), "pa": ring(13.8, 11)}),
    "a thin barrier": (
        {"a": [16, 14.5], "b": [14.5, 14.42], "c": [14.42, 13]},
        {"a": ring(16, 14.5), "b": ring(14.5, 14.42), "c": ring(14.42, 13)},
    ),
    "capped": ({"body": [BODY, BORE], "cap": [CAP]}, {"body": 264, "cap": 12}),
    "loose lines": ({"body": [loose(BODY), loose(BORE)], "cap": [loose(CAP)]}, {"body": 264, "cap": 12}),
    "large duct": (
        {"a": [box(0, 0, 220, 120), box(1, 1, 219, 119)], "b": [box(1, 1, 219, 119), box(3, 3, 217, 117)]},
        {"a": 676, "b": 1328},
    ),
}


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("way", DRAWN)
def test_each_layer_is_a_material_and_the_bore_stays_open(load, way, named):
    layers, wanted = DRAWN[way]
    drawing, told = load(layers, materials=list(layers) if named else None)
    assert areas(drawing) == wanted
    assert drawing.area_mm2 == pytest.approx(sum(wanted.values()), rel=1e-3)
    assert (len(drawing.contours_mm), len(seams_of(drawing))) == (2, 1 + (way in ("cored", "a thin barrier")))
    assert ("--material" in told, "choose one" in told) == (not named, False)


def test_capitals_do_not_count_and_the_users_spelling_holds(load):
    layers = {"PE": [16], "pe": [13.8], "Pa": [13.8], "PA": [13]}
    assert load(layers)[0].area_mm2 == pytest.approx(ring(16, 13), rel=1e-3)
    assert list(load(layers, materials={"pA": 1.7, "Pe": 1.5})[0].materials) == ["pA", "Pe"]


def test_named_layers_may_fill_a_chamber_or_stand_apart_and_others_are_not_read(load):
    layers = {"skin": [10, 9], "core": [9], "rod": [box(20, 0, 23, 3)], "notes": [box(-5, -5, 40, 5)]}
    drawing, _ = load(layers, materials=["skin", "core", "rod"])
    assert areas(drawing) == {"skin": ring(10, 9), "core": ring(9), "rod": 9}
    drawing, told = load({"skin": [10, 9], "core": [9]})
    assert (drawing.materials, "core only fills a chamber" in told) == ({}, True)
    assert "core only fills a chamber" in load({"skin": [10, 9], "core": [9]}, materials=["skin"])[1]
    with pytest.raises(tt.InputError, match="skin adjoins core"):
        load({"skin": [10, 9], "core": [9]}, materials=["core"])


@pytest.mark.parametrize("named", [None, ["body", "cap"]])
def test_a_view_has_its_own_share_of_each_material(load, named):
    layers = {"body": [BODY, BORE, box(60, 0, 70, 2)], "cap": [CAP, box(60, 2, 70, 3)]}
    assert areas(load(layers, materials=named, view=2)[0]) == {"body": 20, "cap": 10}


def test_a_cap_may_leave_its_shared_face_to_the_body(load):
    layers = {"cap": [[(5, 20.004), (5, 20.6), (25, 20.6), (25, 20)]], "body": [BODY, BORE]}
    drawing, told = load(layers, materials=["cap", "body"])
    assert (areas(drawing), "is closed along" in told) == ({"cap": 12, "body": 264}, True)
    with pytest.raises(tt.InputError, match="on the layer cap, a contour is open"):  # which side is it on?
        load(layers | {"cap": [[(3, 4), (27, 4)]]}, materials=["cap", "body"])


MISDRAWN = {
    "a liner over the wall": {"pe": [16, 13], "pa": [13.8, 13]},
    "a core over the skin": {"skin": [16, 13], "core": [15.3, 13.7]},
    "a cap over the body": {"body": [BODY, BORE], "cap": [box(5, 19.4, 25, 20)]},
    "a face drawn once": {"pe": [16, 13.8], "pa": [13]},
    "each outer face alone": {"pe": [16], "pa": [13.8, 13]},
}


@pytest.mark.parametrize("way", MISDRAWN)
def test_no_material_turns_into_air_unnoticed(load, way):
    with pytest.raises(tt.InputError, match="outline each material"):
        load(MISDRAWN[way])
    assert load(MISDRAWN[way], view="all")[0].materials == {}
    if way == "a face drawn once":
        assert "floats in a chamber" in load(MISDRAWN[way], materials=MISDRAWN[way])[1]
    else:
        with pytest.raises(tt.InputError, match=r"overlap at .*outline each material"):
            load(MISDRAWN[way], materials=MISDRAWN[way])


def test_three_faces_on_one_layer_get_a_notice(load):
    assert "floats in a chamber" in load({"0": [16, 13.8, 13]})[1]


def test_contours_may_still_have_a_layer_each(load):
    assert load({"outside": [16], "bore": [13], "hatch": [16, 13]})[0].area_mm2 == pytest.approx(
        ring(16, 13), rel=1e-3
    )
    drawing, _ = load({"pipe": [16, 14], "inner pipe": [12, 10]})
    assert drawing.area_mm2 == pytest.approx(ring(16, 14) + ring(12, 10), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"materials": ["pe", "evoh"]}, "no contour on a layer 'evoh'.* are pa, pe"),
        ({"materials": ["pe", "0"]}, "no contour on a layer '0'"),
        ({"materials": ["pe"]}, "pa adjoins pe .* add --material pa=INDEX"),
        ({"materials": ["pe", "PE"]}, "named twice"),
        ({"materials": "pe"}, "materials must be a list"),
        ({"materials": ["pe", "pa"], "layer": "pe"}, "leave out --layer"),
    ],
)
def test_wrong_names_are_refused(load, options, words):
    with pytest.raises(tt.InputError, match=words):
        load(LINED, **options)


def test_materials_are_saved_listed_and_told_apart(load, tmp_path, cli):
    drawing, moved = load(LINED)[0], load({"pe": [16, 13.7], "pa": [13.7, 13]})[0]
    assert shape_sha256(pickle.loads(pickle.dumps(drawing))) == shape_sha256(drawing) != shape_sha256(moved)
    save_drawing(path := tmp_path / "saved.dxf", drawing)
    assert areas(tt.load_drawing(path, materials=LINED)) == DRAWN["lined"][1]
    assert "materials: pa area_mm2 67.3" in cli("info", path).out
    with pytest.raises(tt.InputError, match="cannot be named 'PC/ABS'"):
        save_drawing(path, tt.Drawing({"PC/ABS": BODY}))
