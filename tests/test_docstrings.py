"""`help()` tells of every public parameter, and gives its unit."""

import dataclasses
import inspect
import re

import pytest

import thztomo as tt
from public import CALLABLES, parameters_of
from thztomo.io._options import ReadOptions

SECTION = re.compile(r"^(Parameters|Other Parameters|Attributes)\n-+\n((?:.+\n?)+)", re.MULTILINE)
ENTRY = re.compile(r"^(\S.*?) : (.+\n(?: +\S.*\n?)+)", re.MULTILINE)
# By the end of a name. The first that matches counts.
UNITS = {
    "_per_mm": "1/mm",
    "_mm": "mm",
    "_mm2": r"mm\^2",
    "_ps": "ps",
    "_deg": "degrees",
    "_thz": "THz",
    "_m": "m",
    "_s": "s",
}


def entries_of(public, *titles):
    """What the docstring's sections say of each name."""
    return {
        name.lstrip("*"): text
        for title, section in SECTION.findall(inspect.getdoc(public) or "")
        if title in titles or not titles
        for names, text in ENTRY.findall(section)
        for name in names.split(", ")
    }


def faults_of(public, more=()):
    names = {*parameters_of(public), *more}
    if dataclasses.is_dataclass(public):
        names |= {each.name for each in dataclasses.fields(public) if not each.name.startswith("_")}
    entries = entries_of(public)
    faults = [f"{name} is missing" for name in names - entries.keys()]
    faults += [f"{name} is no parameter" for name in entries_of(public, "Parameters").keys() - names]
    for name in names & entries.keys():
        unit = next((unit for end, unit in UNITS.items() if name.endswith(end)), None)
        if unit and not re.search(rf"(?<![\w/]){unit}(?![\w^])", entries[name]):
            faults.append(f"{name} has no unit")
    return sorted(faults)


@pytest.mark.parametrize("name", CALLABLES)
def test_every_parameter_is_documented(name):
    assert inspect.getdoc(CALLABLES[name])
    assert faults_of(CALLABLES[name]) == []


def test_every_reading_option_is_documented():
    assert faults_of(tt.load_scan, more=parameters_of(ReadOptions)) == []


def test_the_faults_that_are_found():
    def careless(width_mm, depth_mm, alpha_per_mm, count, bare, **options):
        """A mention of `count` is not enough.

        Parameters
        ----------
        width_mm, alpha_per_mm : mm
            Across.
        bare : number
        depth_mm : number
            Along.
        gone : text
            From before.
        """

    assert faults_of(careless) == [
        "alpha_per_mm has no unit",
        "bare is missing",
        "count is missing",
        "depth_mm has no unit",
        "gone is no parameter",
        "options is missing",
    ]
