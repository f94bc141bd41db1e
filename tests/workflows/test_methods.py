"""The table of methods is all that a method needs."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import thztomo as tt
from support import disc_scan
from thztomo.workflows import methods
from thztomo.workflows.methods import METHODS, Method, Model, choose


@pytest.mark.parametrize(
    ("data", "name", "chosen"),
    [
        (None, None, ("amplitude", "nonlinear-landweber", Model.BEAM)),
        ("intensity", None, ("intensity", "fbp", Model.DIRECT)),
        ("delay", None, ("delay", "landweber", Model.LINEAR)),
        (None, "tv", ("intensity", "tv", Model.LINEAR)),
        (None, "nonlinear-tv", ("amplitude", "nonlinear-tv", Model.BEAM)),
        ("waveform", "tv", ("waveform", "nonlinear-tv", Model.WAVEFORM)),
        (None, "shape", ("waveform", "shape", Model.SECTION)),
    ],
)
def test_released_defaults_stay(data, name, chosen):
    data, method = choose(data, name)
    assert (data, method.name, method.model) == chosen


def test_a_ready_sinogram_says_its_own_kind():
    assert choose(None, None, held="absorption")[1].name == "fbp"
    assert choose(None, "tv", held="absorption")[0] == "absorption"
    with pytest.raises(tt.InputError, match="holds absorption"):
        choose("delay", None, held="absorption")


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.about)
def test_each_option_is_one_of_reconstruct_and_of_the_solver(method):
    assert set(method.options) <= set(inspect.signature(tt.reconstruct).parameters)
    assert set(method.options.values()) <= set(inspect.signature(method.solver).parameters)


def test_the_help_and_the_manual_name_every_method(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    shown = re.findall(r"([\w-]+)[\s\u2502]+\(", cli("reconstruct", "--help").out)
    manual = re.findall(r"`([\w-]+)`", (Path(__file__).parents[2] / "docs/methods.md").read_text("utf-8"))
    assert set(methods.names()) <= set(shown) & set(manual)


def test_one_entry_adds_a_method(monkeypatch):
    def scaled(sinogram, geometry, *, factor):
        return factor * tt.fbp(sinogram, geometry)

    added = Method("scaled", "a test", Model.DIRECT, scaled, ("intensity",), {"weight": "factor"})
    monkeypatch.setattr(methods, "METHODS", (*METHODS, added))
    scan = disc_scan()
    result = tt.reconstruct(scan, method="scaled", weight=2, axis_mm="auto")
    np.testing.assert_array_equal(result.image, 2 * tt.reconstruct(scan, method="fbp", axis_mm="auto").image)
    with pytest.raises(tt.InputError, match="scaled takes no filter"):
        tt.reconstruct(scan, method="scaled", filter="hann")
    with pytest.raises(tt.InputError, match="scaled needs intensity data"):
        tt.reconstruct(scan, method="scaled", data="delay")
