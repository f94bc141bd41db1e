"""Which limit each layer takes."""

import pytest

import thztomo as tt
from thztomo.data.limits import Tolerances, unmeasured_layer
from thztomo.io.settings import load_tolerances

STACKS = {"top": ["Skin", "core", "Skin"], "web": ["Skin"]}
OPEN = None, None


@pytest.fixture
def limits(tmp_path):
    def call(text, stacks=STACKS):
        (tmp_path / "limits.toml").write_text(text.replace("; ", "\n"))
        tolerances = load_tolerances(tmp_path / "limits.toml")
        tolerances.of_walls(list(stacks))
        return [[limit.about(1) for limit in stack] for stack in tolerances.of_layers(stacks)]

    return call


def around(mm):
    return 1 - mm, 1 + mm


@pytest.mark.parametrize(
    ("text", "skin", "core", "web"),
    [
        ("", around(0.1), around(0.1), around(0.1)),
        ("[layers]; SKIN = {min_mm = 0.7}; core = 'ignore'", (0.7, None), OPEN, (0.7, None)),
        ("[layers]; skin = 0,2; [walls]; web = 0.3; top = 0.4", around(0.2), around(0.1), around(0.3)),
        ("[layers]; skin = 0.2; [walls]; top = 'ignore'", OPEN, OPEN, around(0.2)),
        ("[layers]; skin = 0.2; [walls.top.layers]; skin = 0.5", around(0.5), around(0.1), around(0.2)),
        ("[walls]; top = {tolerance_mm = 'ignore', layers = {core = 0.5}}", OPEN, around(0.5), around(0.1)),
        ("[walls]; web = {min_mm = 0.8, layers = {skin = 0.5}}", around(0.1), around(0.1), around(0.5)),
        (
            "[names]; top = 'lid'; [walls.lid.layers]; core = {plus_mm = 1}",
            around(0.1),
            (None, 2),
            around(0.1),
        ),
    ],
)
def test_the_nearest_limit_holds(limits, text, skin, core, web):
    assert limits(f"tolerance_mm = 0.1; {text}") == [[skin, core, skin], [web]]


def test_a_layer_alone_may_decide(limits):
    assert limits("tolerance_mm = 'ignore'; [layers]; core = 0.5") == [[OPEN, around(0.5), OPEN], [OPEN]]


def test_a_wall_keeps_its_own_limits_beside_those_of_its_layers():
    tolerances = Tolerances.of({"default": 0.1, "a": {"min_mm": 2, "layers": {}}, "b": {"layers": {"x": 1}}})
    assert [each.about(1) for each in tolerances.of_walls(["a", "b"]).values()] == [(2, None), around(0.1)]
    layer = unmeasured_layer("x", 2, tolerances.of_layers({"a": [], "b": ["x"]})[1][0])
    assert (layer.lower_mm, layer.upper_mm, layer.status) == (1, 3, "unknown")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[walls]; top = 0.1; web = 0.1", "layer Skin of the wall 'top' has no tolerance"),
        ("tolerance_mm = 0.1; [layers]; foam = 0.1", "'foam', but the layers of the walls are Skin, core"),
        ("tolerance_mm = 0.1; [walls.web.layers]; core = 0.1", "layers of the wall 'web' are Skin"),
        ("tolerance_mm = 0.1; [walls.lid.layers]; core = 0.1", "a wall 'lid'"),
        ("tolerance_mm = 0.1; layers = 0.1", "must be a table"),
        ("tolerance_mm = 0.1; [layers]; core = 0.1; CORE = 0.2", "twice"),
        ("tolerance_mm = 0.1; [layers]; core = {least = 1}", "the layer core has the unknown key"),
        ("tolerance_mm = 'ignore'; [layers]; core = 0.1; [walls]; top = 'ignore'", "every wall is ignored"),
    ],
)
def test_wrong_limits_are_refused(limits, text, words):
    with pytest.raises(tt.InputError, match=words):
        limits(text)


def test_limits_on_layers_need_materials(limits):
    assert limits("tolerance_mm = 0.1", {"ring": []}) == [[]]
    with pytest.raises(tt.InputError, match="--material"):
        limits("tolerance_mm = 0.1; [layers]; pa = 0.1", {"ring": []})
