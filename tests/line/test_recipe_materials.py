"""Materials in options, recipes and keywords, as far as the gauge."""

import pickle

import pytest
from shapely import box

import thztomo as tt
from thztomo.io.drawings.dxf import save_drawing
from thztomo.line.recipe import make_recipe
from thztomo.workflows.inspect import drawing_for

BOTH = "[materials]\npe = 1,535\npa = 1.75\n"
pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")


def bar(seam=2):
    return tt.Drawing({"PE": box(0, 0, 20, seam), "PA": box(0, seam, 20, 3)})


@pytest.fixture
def recipe(tmp_path):
    def call(text=BOTH, seam=2, **options):
        save_drawing(tmp_path / "bar.dxf", bar(seam))
        (tmp_path / "recipe.toml").write_text(f'drawing = "bar.dxf"\ntolerance_mm = 0.1\n{text}')
        return make_recipe({}, recipe=tmp_path / "recipe.toml", **options)

    return call


def test_options_take_the_place_of_the_file(recipe):
    assert recipe().index == {"pe": 1.535, "pa": 1.75}
    assert recipe(materials={"PA": "1.7"}).index == {"pe": 1.535, "PA": 1.7}
    assert recipe("index = 1.6", materials={"pa": "1.7", "pe": "1.5"}).index == {"pa": 1.7, "pe": 1.5}
    plain = recipe(index="auto")
    assert (plain.index, plain.drawing.materials) == ("auto", {})


def test_a_recipe_is_known_by_its_seams_indices_and_limits(recipe):
    changes = [
        BOTH.replace("1.75", "1.76"),
        BOTH + "[layers]\npa = 0.2",
        BOTH + "[walls.top.layers]\npa = 0.2",
    ]
    recipes = [recipe(), recipe(seam=2.1), *map(recipe, changes)]
    assert len({each.sha256 for each in recipes}) == len(set(map(repr, recipes))) == len(recipes)
    assert repr(pickle.loads(pickle.dumps(recipes[-1]))) == repr(recipes[-1])
    assert recipe("[materials]\npa = 1.75\npe = 1.535").sha256 == recipes[0].sha256


def test_a_recipe_of_one_material_keeps_the_checksum_that_journals_hold(recipe):
    assert recipe("index = 1.6").sha256 == "2d81a9577ae91fcd6a3a8b6a5e9bce8be0675b54474868e13bc35a2a43d3ddf9"


def test_the_gauge_gets_the_drawings_order_and_the_users_spelling():
    drawing, index = drawing_for(bar(), {"pa": 1.75, "pe": 1.5})
    assert list(drawing.materials) == list(index) == ["pe", "pa"]
    assert (drawing.materials["pa"].area, index["pa"]) == (20, 1.75)


@pytest.mark.parametrize(
    ("drawing", "keywords", "words"),
    [
        (bar(), {}, "no index is given"),
        (bar(), {"index": 1.6, "materials": {"pe": 1.5, "pa": 1.7}}, "both given"),
        (bar(), {"materials": {"pe": 1.5}}, "PA has no index"),
        (bar(), {"materials": {"pe": 1.5, "pa": 1.7, "pp": 1.5}}, "no material pp: name PE, PA"),
        (bar(), {"materials": {"pe": "auto", "pa": 1.7}}, "cannot be auto"),
        (bar(), {"materials": ["pe", "pa"]}, "materials must be a mapping"),
        (bar().shape, {"materials": {"pe": 1.5}}, "of one material"),
    ],
)
def test_wrong_keywords_are_refused(drawing, keywords, words):
    with pytest.raises(tt.InputError, match=words):
        tt.inspect("unread.npz", drawing, tolerance_mm=0.1, **keywords)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--material pe=1,535", "decimal point"),
        ("--material pe=1.5,pa=1.7", "repeat it"),
        ("--material 1.5", "LAYER=INDEX"),
        ("--material pe=1.5 --material pe=1.6", "named twice"),
        ("--material pe=0.9", "for the material pe, index must be greater than 1"),
        ("--material pe=1.5 --index 1.6", "both given"),
        ("", "--material for each"),
    ],
)
def test_wrong_flags_are_refused(cli, flags, words):
    done = cli("inspect", "scan.npz", "--drawing", "bar.dxf", "--tolerance-mm", 0.1, *flags.split())
    assert (done.status, words in done.err) == (2, True), done.err
