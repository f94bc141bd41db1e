"""`@checked`, which holds the arguments of a public function, class or method against its annotations."""

import functools
import inspect
import reprlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

import numpy as np

from .cures import INSTEAD, SOURCES
from .errors import InputError
from .kinds import WRONG, Kind, kind_of, named

Public = TypeVar("Public", bound=Callable[..., Any])


def described(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        return reprlib.repr(value)
    if type(value) in (list, tuple) and len(text := reprlib.repr(value)) < 40 and "\n" not in text:
        return text
    return named(type(value))


def _cure(value: object, kind: Kind) -> str | None:
    for wanted in kind.names:
        if cure := INSTEAD.get((named(type(value)), wanted)):
            return cure
        if wanted in SOURCES and kind.admits(getattr(value, held := wanted.split()[1].lower(), WRONG)):
            return f"give its .{held}"
    return next((SOURCES[wanted] for wanted in kind.names if wanted in SOURCES), None)


def _refusal(name: str, value: object, kind: Kind, cure: str) -> InputError:
    *first, last = kind.names
    wanted = f"{', '.join(first)} or {last}" if first else last
    return InputError(f"{name} must be {wanted}, not {described(value)}: {cure}")


def taken(value: Any, name: str, annotation: Any, caller: str) -> Any:
    """One value as `checked` passes it on, for a keyword that the signature of `caller` does not list."""
    kind = kind_of(annotation)
    if (result := kind.take(value)) is WRONG:
        raise _refusal(name, value, kind, _cure(value, kind) or f"see help(thztomo.{caller})")
    return result


def _swap(name: str, by_place: Mapping[str, Any], kinds: Mapping[str, Kind]) -> str | None:
    for other, value in by_place.items() if name in by_place else ():
        if other != name and kinds[name].admits(value) and kinds[other].admits(by_place[name]):
            return f"swap {name} and {other}"
    return None


def _annotation(parameter: inspect.Parameter, names: dict[str, Any]) -> Any:
    if not isinstance(parameter.annotation, str):
        return Any if parameter.annotation is parameter.empty else parameter.annotation
    try:
        return eval(parameter.annotation, names)
    except NameError:  # it is imported for type checkers alone
        return Any


def _guarded(function: Callable[..., Any], caller: str) -> Callable[..., Any]:
    @functools.cache
    def expected() -> tuple[list[str], dict[str, Kind]]:
        """The names that go by position, and the kind of each name. It waits for the first call."""
        listed = inspect.signature(function).parameters.values()
        single = [each for each in listed if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
        kinds = {each.name: kind_of(_annotation(each, function.__globals__)) for each in single}
        return [each.name for each in single if each.kind is not each.KEYWORD_ONLY], kinds

    def refusal(name: str, value: object, arguments: tuple[Any, ...]) -> InputError:
        places, kinds = expected()
        by_place = dict(zip(places, arguments, strict=False))
        for bound in "self", "cls":
            by_place.pop(bound, None)
        cure = _swap(name, by_place, kinds) or _cure(value, kinds[name]) or f"see help(thztomo.{caller})"
        return _refusal(name, value, kinds[name], cure)

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        places, kinds = expected()
        unusual = [
            (name, value)
            for name, value in (*zip(places, arguments, strict=False), *keywords.items())
            if name in kinds and not isinstance(value, kinds[name].types)
        ]
        for name, value in unusual:
            if (result := kinds[name].other(value)) is WRONG:
                raise refusal(name, value, arguments)
            if name in keywords:
                keywords[name] = result
            else:
                place = places.index(name)
                arguments = (*arguments[:place], result, *arguments[place + 1 :])
        try:
            return function(*arguments, **keywords)
        except AttributeError as error:
            # A stand-in for one of our classes may turn out to lack something.
            for name, value in unusual:
                if value is error.obj:
                    raise refusal(name, value, arguments) from error
            raise

    return call


def checked(public: Public) -> Public:
    """Make an argument of a wrong type an `InputError` that names it, what was given, and the cure.

    On a class it checks the constructor, and goes above `@dataclass`. Each method needs its own. Only types
    are checked, and not the values in an array or a mapping, nor `**keywords`.
    """
    if isinstance(public, type):
        cls: Any = public
        cls.__init__ = _guarded(cls.__init__, cls.__name__)
        return public
    return cast(Public, _guarded(public, public.__qualname__))
