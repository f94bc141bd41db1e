"""An array in a file, of which the shape is known before it is read."""

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError
from .._guard import check_size
from .._units import BRACKETS, role_of, unit_of

MOST_LISTED = 12
UNIT_NAME = re.compile(r"_?units?$", re.IGNORECASE)  # `x_unit` is the text beside `x`


class NoSuchVariable(InputError):
    """The user named what the file does not have."""


def _no_attribute(key: str) -> None:
    return None


@dataclass(frozen=True, eq=False)
class Variable:
    name: str  # with its groups or structs, as a/b/c
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[], Array]
    unit: str = ""
    dims: tuple[str, ...] = ()  # the names of its axes, if the file states them
    identity: Hashable = None  # the same for all links to one array
    group_attribute: Callable[[str], Any] = _no_attribute
    obstacle: str = ""  # why it cannot be read, and the cure

    @property
    def key(self) -> Hashable:
        """Equal for two variables only if they are one array."""
        return self.identity or self

    @property
    def group(self) -> str:
        return self.name.rpartition("/")[0]

    @property
    def last_name(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def label(self) -> str:
        """The last part of the name, with the unit if that is stored apart."""
        if not self.unit:
            return self.last_name
        named, stored = unit_of(self.last_name), unit_of(f"[{self.unit}]")
        if named is not None and stored is None:
            return self.last_name
        return f"{BRACKETS.sub('', self.last_name)} [{self.unit}]"

    @property
    def lengths(self) -> tuple[int, ...]:
        """The shape without axes of length 1, which MATLAB adds to every vector."""
        return tuple(length for length in self.shape if length != 1)

    def read(self) -> Array:
        if self.obstacle:
            raise InputError(f"{self.name} is {self.obstacle}")
        if self.dtype.hasobject:
            raise InputError(f"{self.name} holds pickled objects, which are never loaded: save plain numbers")
        if self.dtype.kind == "c":
            raise InputError(f"{self.name} is complex, as a spectrum is: export the real field over time")
        check_size(self.shape, self.dtype.itemsize, self.name)
        return self.load()


Variables = dict[str, Variable]


def unreadable(name: str, obstacle: str) -> Variable:
    """Stands for what cannot be read, so that a message can name it."""
    return Variable(name, (), np.dtype(float), lambda: np.zeros(()), obstacle=obstacle)


def listing(variables: Variables) -> str:
    readable = [f"{name} {each.shape}" for name, each in variables.items() if not each.obstacle]
    others = [f" ({name} is {each.obstacle})" for name, each in variables.items() if each.obstacle]
    return (", ".join(readable[:MOST_LISTED]) or "no numbers") + "".join(others[:1])


def named(variables: Variables, name: str) -> Variable:
    """The variable that a user means, with or without its group or struct."""
    path = name.strip("/").replace(".", "/")
    found = [each for key, each in variables.items() if key in (name, name.strip("/"), path)] or distinct(
        each for key, each in variables.items() if key.endswith("/" + path)
    )
    if len(found) != 1:
        raise NoSuchVariable(f"{name!r} does not name one variable: there are {listing(variables)}")
    return found[0]


def distinct(variables: Iterable[Variable]) -> list[Variable]:
    """Of several links to one array, the first."""
    first: dict[Hashable, Variable] = {}
    for each in variables:
        first.setdefault(each.key, each)
    return list(first.values())


def with_role(variables: Variables, role: str) -> list[Variable]:
    return distinct(
        each
        for each in variables.values()
        if (each.lengths or len(each.shape) == 1) and role_of(each.label) == role
    )
