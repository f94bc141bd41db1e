"""What `checked` admits, what it passes on, and what it says."""

import inspect
import pickle
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path, PurePosixPath
from types import MappingProxyType, SimpleNamespace
from typing import Protocol

import numpy as np
import pytest
from numpy.typing import ArrayLike, DTypeLike

import thztomo as tt
from thztomo._support.arguments import checked
from thztomo._support.arrays import Array
from thztomo._support.files import PathLike

GEOMETRY = tt.Geometry([0, 90], [-1, 0, 1])


class Sized(Protocol):
    size: int

    def forward(self): ...


def passing(annotation):
    def function(value):
        return value

    function.__annotations__["value"] = annotation
    return checked(function)


@pytest.mark.parametrize(
    ("annotation", "right", "wrong"),
    [
        (float, [1, 2.5, np.float32(2), np.int8(1)], [None, "wide", [1.0], 1j, np.ones(3)]),
        (int | None, [None, 3, np.uint8(3)], [2.5, "3"]),
        (bool, [True, np.False_, 0, None], ["no", [True]]),
        (str, ["text", np.str_("text")], [b"text", 1, None]),
        (PathLike, ["a.npz", Path("a.npz")], [1, None, ["a.npz"]]),
        (ArrayLike, [np.ones(2), [1, 2], (1,), range(3), 2.0, memoryview(b"12")], [None, "a.npy", {1: 2}]),
        (Array | None, [None, np.ones(2), [1, 2]], [GEOMETRY]),
        (tuple[float, float], [(1, 2), [1, 2], np.ones(2)], [1, (1,), "12", (1, None), {1, 2}, np.array(1)]),
        (list[str], [[], ("a",), {"a": 1}], ["a", [1], None]),
        (Mapping[str, float], [{}, MappingProxyType({})], [[("a", 1)]]),
        (Callable[[int], None] | None, [print, None, lambda *_: 0], [1, "print", lambda: 0]),
        (DTypeLike, [np.float32, float, "f8", np.dtype("f4")], ["text", 2.5, GEOMETRY]),
        (datetime, [datetime(2026, 1, 1)], ["2026-01-01"]),
        (tt.Trace, [SimpleNamespace(time_ps=0, field=0)], [SimpleNamespace(field=0), {}, GEOMETRY]),
        (Sized, [SimpleNamespace(size=1, forward=print)], [np.ones(2)]),
        ("tt.Geometry | None", [GEOMETRY, None], [tt.Sinogram(np.ones((1, 2)), [0], [0, 1])]),
        ("KnownToTypeCheckersAlone", [1, None], []),
    ],
)
def test_what_an_annotation_admits(annotation, right, wrong):
    function = passing(annotation)
    for value in right:
        assert function(value) is function(value=value) is value
    for value in wrong:
        with pytest.raises(tt.InputError, match=r"^value must be .+, not .+: .+$"):
            function(value)


@pytest.mark.parametrize(
    ("annotation", "given", "passed"),
    [
        (float, "1.5", 1.5),
        (float, Fraction(1, 2), 0.5),
        (float, np.array(2), 2.0),
        (int, np.array(2), 2),
        (PathLike, PurePosixPath("a.npz"), "a.npz"),
        (Callable[[], None] | None, False, None),
    ],
)
def test_an_unusual_value_is_passed_on_as_a_usual_one(annotation, given, passed):
    for result in passing(annotation)(given), passing(annotation)(value=given):
        assert (type(result), result) == (type(passed), passed)


def test_a_generator_is_not_used_up():
    assert list(passing(Iterable[str])(name for name in "ab")) == ["a", "b"]


@checked
def project(sinogram: ArrayLike, geometry: tt.Geometry, *, cutoff: float = 1.0):
    """Its docstring."""
    return geometry.pixels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GEOMETRY, np.ones(3)), "sinogram must be an array of numbers, not a Geometry: swap sinogram and"),
        (([1], tt.Radon(GEOMETRY)), "geometry must be a Geometry, not a Radon: give its .geometry"),
        (([1], np.ones(3)), r"not an array of shape \(3,\): use Geometry\(angles_deg"),
        ((tt.Sinogram(np.ones((1, 2)), [0], [0, 1]), GEOMETRY), "not a Sinogram: give its .values"),
        ((None, GEOMETRY), r"not None: see help\(thztomo.project\)"),
        (([1], SimpleNamespace(angles_deg=0, offsets_mm=0)), "must be a Geometry, not a SimpleNamespace"),
    ],
)
def test_the_cure(arguments, message):
    with pytest.raises(tt.InputError, match=message):
        project(*arguments)


def test_an_error_in_a_users_function_is_left_alone():
    @checked
    def run(callback: Callable[[], None]):
        callback()

    with pytest.raises(AttributeError, match="absent"):
        run(lambda: GEOMETRY.absent)


def test_a_function_keeps_its_face():
    assert list(inspect.signature(project).parameters) == ["sinogram", "geometry", "cutoff"]
    assert project.__doc__ == "Its docstring."
    assert pickle.loads(pickle.dumps(project)) is project


def test_a_dataclass():
    @checked
    @dataclass(frozen=True)
    class Slab:
        thickness_mm: float

    assert list(inspect.signature(Slab).parameters) == ["thickness_mm"]
    with pytest.raises(tt.InputError, match="thickness_mm must be a number, not 'thin'"):
        replace(Slab(1), thickness_mm="thin")


def test_a_notice_points_at_the_users_line():
    with pytest.warns(tt.Notice, match="radians") as seen:
        tt.Geometry(np.linspace(0, np.pi, 90), [0, 1])
    assert seen[0].filename == __file__
