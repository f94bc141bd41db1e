"""TOML files that people write: tolerances and recipes."""

import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from .._support.errors import InputError, notify
from .._support.files import PathLike
from ..data.limits import Tolerances
from ._guard import check_version, reading
from .formats import format_of
from .text import is_unicode, read_lines

BACKSLASHES = "put a path with backslashes in single quotes, or write it with /"


def check_keys(settings: Mapping[str, Any], keys: Collection[str]) -> None:
    if unknown := [key for key in settings if key not in keys]:
        raise InputError(f"the key {unknown[0]!r} is unknown: the keys are {', '.join(keys)}")


def read_toml(path: PathLike, keys: Collection[str]) -> dict[str, Any]:
    """The file's settings, which must be among `keys`. Title lines and decimal commas are forgiven."""
    format_of(path)
    lines = [line.replace("\u00a0", " ") for line in read_lines(path)]
    for k, line in enumerate(lines):
        if not line.lstrip().startswith("#"):
            if re.search(r"[=\[]|\d[.,]\d+\s*(mm)?\s*$", line):
                break
            lines[k] = ""
    mended = [re.sub(r"^([^=#]+=\s*[+-]?\d+),(\d+\s*(#.*)?)$", r"\1.\2", line) for line in lines]
    try:
        settings = tomllib.loads("\n".join(mended) + "\n")
    except tomllib.TOMLDecodeError as error:
        backslash = re.search("escaped|hex value", str(error), re.IGNORECASE)
        cure = BACKSLASHES if backslash else "write key = value, with text in quotes"
        raise InputError(f"it is not valid TOML: {error}; {cure}") from None
    if not str(settings).isascii() and not is_unicode(Path(path).read_bytes()):
        notify(f"{path} is not Unicode and is read as Latin-1: if a name looks wrong, save it as UTF-8")
    check_version(settings.pop("format_version", 1))
    check_keys(settings, keys)
    return settings


def typed(settings: Mapping[str, Any], key: str, kind: Any, wanted: str) -> Any:
    """The value under `key`, or None."""
    value = settings.get(key)
    if value is not None and (isinstance(value, bool) or not isinstance(value, kind)):
        raise InputError(f"{key} must be {wanted}, not {value!r}")
    return value


TOLERANCE_KEYS = ("tolerance_mm", "walls", "names", "size", "distances", "layers")


def tolerances_in(settings: Mapping[str, Any]) -> Tolerances:
    walls, names = (typed(settings, key, dict, f"a table [{key}]") or {} for key in ("walls", "names"))
    default = {"default": settings["tolerance_mm"]} if "tolerance_mm" in settings else {}
    labels = {name: typed(names, name, str, "text in quotes") for name in names}
    return Tolerances.of(walls | default, labels, *map(settings.get, ("size", "distances", "layers")))


def load_tolerances(path: PathLike) -> Tolerances:
    with reading(path, "a tolerance file"):
        return tolerances_in(read_toml(path, TOLERANCE_KEYS))
