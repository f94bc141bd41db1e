"""What a type annotation admits at run time. It errs towards admitting: NumPy's scalars, any list, a duck."""

import inspect
import operator
import os
import typing
from collections.abc import Callable, Collection, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

WRONG: Any = object()  # what `take` gives for a value of another kind
PACKAGE = __name__.partition(".")[0]


@dataclass(frozen=True)
class Kind:
    names: tuple[str, ...]  # as a message says them
    types: tuple[type, ...] = ()  # their instances pass as they are
    other: Callable[[Any], Any] = lambda _: WRONG  # gives what to pass on for any other value

    def take(self, value: Any) -> Any:
        return value if isinstance(value, self.types) else self.other(value)

    def admits(self, value: Any) -> bool:
        return self.take(value) is not WRONG


def named(cls: type) -> str:
    """With its article."""
    return f"{'an' if cls.__name__[0] in 'AEIOUaeiou' else 'a'} {cls.__name__}"


def _if(test: Callable[[Any], object]) -> Callable[[Any], Any]:
    return lambda value: value if test(value) else WRONG


def _through(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def take(value: Any) -> Any:
        with suppress(TypeError, ValueError):
            return convert(value)
        return WRONG

    return take


def _is_array(value: Any) -> bool:
    if isinstance(value, str | bytes | Mapping):
        return NUMBER.admits(value)
    return any(hasattr(value, mark) for mark in ("__len__", "__array__", "__array_interface__", "__float__"))


def _as_dtype(value: Any) -> Any:
    return value if np.dtype(value).kind in "fiubc" else WRONG


ANYTHING = Kind(("anything",), (object,))
NUMBER = Kind(("a number",), (float, int, np.floating, np.integer), _through(float))
ARRAY = Kind(("an array of numbers",), (np.ndarray,), _if(_is_array))
PLAIN: dict[object, Kind] = {
    NoneType: Kind(("None",), (NoneType,)),
    bool: Kind(("True", "False"), (int, np.bool_, np.integer, NoneType)),
    int: Kind(("a whole number",), (int, np.integer), _through(operator.index)),
    float: NUMBER,
    str: Kind(("text",), (str,)),
    os.PathLike: Kind(("a path",), (str, Path), _through(os.fsdecode)),
    np.ndarray: ARRAY,
    dict: Kind(("a mapping",), (dict, Mapping)),
    Mapping: Kind(("a mapping",), (dict, Mapping)),
    np.dtype: Kind(("a type of numbers",), (NoneType,), _through(_as_dtype)),
}
# Unions of NumPy's, which are each taken as one kind.
ALIASES = {np.ndarray: ArrayLike, np.dtype: DTypeLike}


def _function_of(count: int | None) -> Kind:
    """False stands for none, as in `progress=False`."""

    def take(value: Any) -> Any:
        if not callable(value):
            return None if value is False else WRONG
        try:
            if count is not None:
                inspect.signature(value, follow_wrapped=False).bind(*range(count))
        except TypeError:
            return WRONG
        except ValueError:  # a built-in function may state no signature
            pass
        return value

    return Kind(("a function" if count is None else f"a function of {count} arguments",), (), take)


def _list_of(item: Kind, length: int | None) -> Kind:
    def take(value: Any) -> Any:
        if isinstance(value, str | bytes) or not np.iterable(value) or (length and isinstance(value, Set)):
            return WRONG
        items = value if isinstance(value, Collection) else list(value)
        return items if length in (None, len(items)) and all(map(item.admits, items)) else WRONG

    name = "a list" if length is None else f"a list of {length}"
    return Kind((name if item is ANYTHING else f"{name} (each {' or '.join(item.names)})",), (), take)


def _class(cls: type) -> Kind:
    """A stranger may stand in for one of our classes if it has more than one of its attributes."""
    if getattr(cls, "_is_protocol", False):
        members = [name for name in {*dir(cls), *_attributes(cls)} if not name.startswith("_")]
        return Kind((named(cls),), (), _if(lambda value: all(hasattr(value, name) for name in members)))
    attributes = _attributes(cls) if _is_ours(cls) else []

    def is_alike(value: Any) -> bool:
        return not _is_ours(type(value)) and sum(hasattr(value, name) for name in attributes) > 1

    return Kind((named(cls),), (cls,), _if(is_alike))


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == PACKAGE


def _attributes(cls: type) -> list[str]:
    return [name for base in cls.__mro__ for name in getattr(base, "__annotations__", ())]


def _any_of(kinds: list[Kind]) -> Kind:
    def take(value: Any) -> Any:
        return next((taken for kind in kinds if (taken := kind.other(value)) is not WRONG), WRONG)

    names = dict.fromkeys(name for kind in kinds for name in kind.names)
    if "a path" in names:
        names.pop("text", None)
    return Kind(tuple(names), tuple(cls for kind in kinds for cls in kind.types), take)


def _choices(annotation: Any) -> list[Any]:
    """The members of a union, through any aliases."""
    origin = typing.get_origin(annotation)
    if hasattr(origin or annotation, "__value__"):
        return _choices((origin or annotation).__value__)
    if origin in (typing.Union, UnionType):
        return [choice for member in typing.get_args(annotation) for choice in _choices(member)]
    return [annotation]


def _single(annotation: Any, nested: bool) -> Kind:
    cls, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if cls is Any or cls is object or not isinstance(cls, type):
        return ANYTHING
    if cls in PLAIN:
        return PLAIN[cls]
    if cls is Callable:
        return _function_of(len(arguments[0]) if arguments and isinstance(arguments[0], list) else None)
    if issubclass(cls, Iterable) and cls.__module__ in ("builtins", "collections.abc"):
        # Lists within lists are not searched: contours have thousands of points.
        item = kind_of(arguments[0], nested=True) if arguments and not nested else ANYTHING
        return _list_of(item, len(arguments) if cls is tuple and arguments and ... not in arguments else None)
    return _class(cls)


def kind_of(annotation: Any, nested: bool = False) -> Kind:
    """What it cannot tell from the annotation, it admits."""
    choices = _choices(annotation)
    for cls, alias in ALIASES.items():
        members = _choices(alias)
        if all(each in choices for each in members):
            choices = [cls, *(each for each in choices if each not in members)]
    kinds = [_single(each, nested) for each in choices]
    return ANYTHING if ANYTHING in kinds else _any_of(kinds)
