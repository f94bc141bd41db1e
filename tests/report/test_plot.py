"""`plot`, and what a notebook is given of each result."""

import gc
import io
import os
import re
import subprocess
import sys
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from matplotlib.text import Text

import thztomo as tt

STORED = Path(__file__).parents[1] / "io/version_1"
DISC = shapely.Point(0, 0).buffer(5)
LAYERS = {"skin $x^$": DISC.buffer(1) - DISC, "_core": DISC}
PNG = b"\x89PNG"
# What each thing's picture must have among the labels of its axes.
LABELS = {
    "scan": {"time (ps)", "offset (mm)", "angle (degrees)", "delay (ps)"},
    "features": {"amplitude P / Pref", "intensity I / Iref", "delay (ps)"},
    "sinogram": {"angle (degrees)", "offset (mm)", "delay (ps)"},
    "trace": {"time (ps)", "frequency (THz)"},
    "beam": {"position (mm)", "weight w (1/mm)"},
    "drawing": {"x (mm)", "y (mm)"},
    "plan": {"x (mm)", "y (mm)"},
    "image": {"x (mm)", "y (mm)", "absorption f (1/mm)"},
    "section": {"x (mm)", "y (mm)"},
    "volume": {"x (mm)", "y (mm)", "z (mm)"},
    "solution": {"column (pixels)", "step"},
    "inspection": {"x (mm)", "y (mm)", "thickness minus nominal (mm)"},
}


@pytest.fixture(scope="module")
def things(product):
    scan, drawing = tt.load_scan(product / "thin.npz"), tt.load_drawing(product / "part.dxf")
    features, image = tt.extract_features(scan), tt.reconstruct(scan, method="fbp")
    beam = tt.Beam.gaussian(2)
    return {
        "scan": scan,
        "features": features,
        "sinogram": tt.Sinogram(features.delay_ps, scan.angles_deg, scan.offsets_mm, "delay"),
        "trace": tt.Trace(scan.time_ps, scan.reference),
        "beam": beam,
        "drawing": drawing,
        "plan": tt.plan(drawing, index=1.6, alpha_per_mm=0.3, beam=beam, angles=18, by="rays"),
        "image": image,
        "section": tt.load_result(STORED / "section.npz"),
        "volume": tt.load_result(STORED / "volume.npz"),
        "solution": tt.cgls(1 - features.intensity, image.geometry, iterations=3),
        "inspection": tt.inspect(scan, drawing, index=1.6, tolerance_mm=0.1),
    }


def labels_of(drawn):
    return {label for axes in drawn.axes for label in (axes.get_xlabel(), axes.get_ylabel())}


def words_of(drawn):
    """After it has been rendered, which is when bad mathematics in a name would fail."""
    drawn.savefig(io.BytesIO(), dpi=30)
    return " | ".join(text.get_text() for text in drawn.findobj(Text))


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")
@pytest.mark.parametrize("name", LABELS)
def test_each_thing_has_a_figure_with_units_and_shows_itself(name, things):
    thing = things[name]
    drawn = tt.plot(thing)
    assert isinstance(drawn, Figure)
    assert LABELS[name] <= labels_of(drawn)
    assert "top fails" in thing._repr_html_() if name == "inspection" else thing._repr_png_().startswith(PNG)


@pytest.mark.parametrize("name", LABELS)
def test_a_repr_is_one_short_line(name, things):
    assert re.fullmatch(rf"{type(things[name]).__name__}\([^\[\n]{{5,90}}\)", repr(things[name]))


def test_a_section_and_a_verdict_are_told_in_words(things):
    assert "Wall thicknesses in mm" in words_of(tt.plot(things["section"]))
    assert "FAIL: top" in words_of(tt.plot(things["inspection"]))
    unmeasured = tt.Inspection("unknown", things["inspection"].walls, ["no view has come at $x^$"])
    assert "no view has come" in words_of(tt.plot(unmeasured))
    assert "no view has come" in unmeasured._repr_html_()


def test_a_sinogram_is_drawn_in_the_order_of_its_axes():
    angles, offsets = np.array([90, 0, 45]), np.array([1, -1, 0, 2])
    (mesh,) = tt.plot(tt.Sinogram(angles[:, None] + offsets, angles, offsets, "delay")).axes[0].collections
    np.testing.assert_array_equal(mesh.get_array(), np.sort(angles) + np.sort(offsets)[:, None])


def test_an_image_lies_as_the_part_does(things):
    (shown,) = tt.plot(things["image"]).axes[0].images
    assert (shown.origin, tuple(shown.get_extent())) == ("upper", things["image"].geometry.extent_mm)
    np.testing.assert_array_equal(shown.get_array(), things["image"].image)


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")
def test_what_is_bare_or_faulty_is_drawn_too(things):
    scan, geometry = things["scan"], tt.Geometry([0, 90], [0, 1], 2)
    dead = tt.Scan(**vars(scan) | {"traces": np.zeros_like(scan.traces)})
    for thing, words in [
        (dead, "no trace is usable"),
        (tt.Trace([0, 1], [np.nan, 0]), "time (ps)"),
        (tt.Sinogram([[1, 0.5]], [0], [0, 1]), "offset (mm)"),
        (tt.Sinogram([[1], [0.5]], [0, 90], [0]), "angle (degrees)"),
        (tt.Sinogram(np.full((2, 2), np.nan), [0, 90], [0, 1]), "intensity"),
        (tt.Reconstruction([[1, np.nan], [0, 2]], geometry, "density", {}, []), "density"),
        (tt.Solution(np.zeros(5), np.zeros(1), "converged"), "converged"),
    ]:
        assert words in words_of(tt.plot(thing))


def test_polygons_and_several_traces(things):
    assert "10 x 10 mm" in words_of(tt.plot(DISC))
    assert "skin $x^$ | _core" in words_of(tt.plot(LAYERS))
    words = words_of(tt.plot({f"pulse {k}": things["trace"] for k in range(12)}))
    assert ("pulse 9" in words, "pulse 10" in words, "first 10 of 12" in words) == (True, False, True)


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("scan.npz", "The pulse through air"),
        ("scan.thz", "The pulse through air"),
        ("drawing.dxf", "drawing.dxf"),
        ("image.npz", "x (mm)"),
        ("volume.npz", "Cut along the part"),
        ("beam.json", "FWHM"),
    ],
)
def test_a_file(file, words):
    assert words in words_of(tt.plot(STORED / file))


def test_a_text_file_of_traces(things, tmp_path):
    np.savetxt(tmp_path / "air.txt", np.transpose([*vars(things["trace"]).values()]), header="time_ps field")
    assert "air" in words_of(tt.plot(str(tmp_path / "air.txt"))).split(" | ")


@pytest.mark.parametrize(
    ("thing", "message"),
    [
        (np.ones((3, 3)), "make a Sinogram"),
        ({}, "not a dict"),
        (3, "not 3"),
        ("absent.npz", "does not exist"),
    ],
)
def test_what_has_no_picture(thing, message):
    with pytest.raises(tt.InputError, match=message):
        tt.plot(thing)


def test_a_card_styles_nothing_but_itself_and_keeps_names_as_text(things):
    inspection = things["inspection"]
    card = replace(inspection, walls=[replace(wall, name="<i>") for wall in inspection.walls])._repr_html_()
    rules = re.findall(r"([^{}]+)\{", re.search(r"(?s)<style>(.*)</style>", card)[1])
    assert {selector.split()[0] for rule in rules for selector in rule.split(",")} == {".thztomo-card"}
    assert ("&lt;i&gt;" in card, "<i>" in card, " id=" in card) == (True, False, False)


def test_nothing_keeps_a_figure_that_no_screen_can_show(things):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    drawn = weakref.ref(tt.plot(things["beam"]))
    gc.collect()
    assert drawn() is None


SCREEN = """
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg

class Window(FigureManagerBase):
    def show(self):
        print(self.canvas.figure.axes[0].get_title())

class FigureCanvas(FigureCanvasAgg):
    manager_class = Window
"""
SCRIPT = """
import sys, thztomo as tt
first = tt.plot(tt.Beam.gaussian(1))
print("matplotlib.pyplot" in sys.modules)
first.show()
import matplotlib.pyplot as plt
plt.close(first)
tt.plot(tt.Beam.gaussian(2))
plt.show()
"""


def test_a_script_shows_it_in_a_window(tmp_path):
    (tmp_path / "screen.py").write_text(SCREEN)
    environment = os.environ | {"MPLBACKEND": "module://screen"}
    shown = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True, env=environment, cwd=tmp_path)
    assert shown.splitlines() == ["False", "Beam, FWHM 1 mm", "Beam, FWHM 2 mm"]
