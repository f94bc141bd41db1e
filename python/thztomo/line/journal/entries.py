"""Reading a journal's lines. Only the keys that are asked for are built, which makes a year take seconds."""

import codecs
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import IO, Any, Literal, NoReturn, TypeVar

import msgspec

from ..._support.errors import InputError
from ..._support.files import FORMAT_VERSION
from ...data.inspection import layer_label
from ...data.stamp import SECOND, real_moment
from ...io._guard import check_version, reading

OPENING = b'{"format_version": '
WALLS = b', "walls": '
BUFFER_BYTES = 2**20


class Head(msgspec.Struct, gc=False):
    """Which scan a line is about."""

    format_version: int
    file: str
    signature: tuple[int, ...] | None
    time: str | None = None
    error: str | None = None
    verdict: Literal["pass", "fail", "unknown", "error", "done"] = "unknown"
    order: tuple[int, int] | None = None
    arrived: str | None = None
    scan_time_source: str | None = None
    scan_sha256: str | None = None
    recipe_sha256: str | None = None


def order_of(head: Head) -> tuple[int, int]:
    """The scan's place among all, and the latest that it may have. Without one, its line's time serves."""
    if head.order:
        return head.order
    moment = real_moment(head.time)
    return (place := int(moment.timestamp()) * SECOND if moment else 0), place


class ThicknessEntry(msgspec.Struct, gc=False, kw_only=True):
    nominal_mm: float
    status: Literal["pass", "fail", "unknown", "ignored"]
    lower_mm: float | None = None
    upper_mm: float | None = None
    min_mm: float | None = None
    mean_mm: float | None = None
    max_mm: float | None = None
    uncertainty_mm: float | None = None


class LayerEntry(ThicknessEntry, gc=False):
    material: str


class WallEntry(ThicknessEntry, gc=False):
    name: str
    tolerance_mm: float | None = None
    layers: tuple[LayerEntry, ...] = ()

    def labelled_layers(self) -> dict[str, LayerEntry]:
        return {layer_label(self.name, k, each.material): each for k, each in enumerate(self.layers, 1)}


class MaterialEntry(msgspec.Struct, gc=False):
    name: str
    index: float | None = None
    index_uncertainty: float | None = None


class SizeEntry(msgspec.Struct, gc=False):
    name: str
    status: Literal["pass", "fail", "unknown", "ignored"]
    measured_mm: float | None = None
    uncertainty_mm: float | None = None


class Sizes(msgspec.Struct, gc=False):
    """Apart from an `Entry`, since a trend of a year does not need them."""

    sizes: list[SizeEntry] = []


class Entry(Head, gc=False):
    """And what a trend needs of it."""

    walls: list[WallEntry] = []
    scan_time: str | None = None
    former_file: str | None = None
    index: float | None = None
    materials: tuple[MaterialEntry, ...] = ()
    software_version: str | None = None
    drawing_name: str | None = None
    drawing_sha256: str | None = None
    shape_sha256: str | None = None
    position_m: float | None = None
    first_position_m: float | None = None
    height_mm: float | None = None
    unrolled_um: tuple[tuple[int, ...], ...] = ()


Kind = TypeVar("Kind", bound=Head)
Keys = TypeVar("Keys", bound=msgspec.Struct)


@cache
def _decoder(kind: type) -> "msgspec.json.Decoder[Any]":
    return msgspec.json.Decoder(kind)


def _refuse(constant: str) -> NoReturn:
    raise ValueError(f"{constant} is no number")


def decoded(line: bytes, kind: type[Keys]) -> Keys:
    """Raises ValueError. Of a line as we write it, a `Head` needs only what comes before the walls."""
    if kind is Head and line.endswith(b"}\n") and (end := line.find(WALLS)) > 0:
        try:
            return _decoder(kind).decode(line[:end] + b"}")
        except (msgspec.DecodeError, UnicodeError):
            pass
    try:
        return _decoder(kind).decode(line)
    except (msgspec.DecodeError, UnicodeError):
        # Python's parser also takes a byte-order mark, and names whose bytes are no letters.
        try:
            return msgspec.convert(json.loads(line, parse_constant=_refuse), kind, strict=False)
        except (msgspec.ValidationError, RecursionError) as error:
            raise ValueError(str(error)) from None


def _is_torn(line: bytes) -> bool:
    """The start of one result. Many whose line ends were lost are not, and must never be cut off."""
    start = line.rstrip(b"\0")
    alone = not line.endswith(b"\n") and line.count(OPENING) <= 1
    return alone and start[: len(OPENING)] == OPENING[: len(start)]


def entries(file: IO[bytes], path: Path, kind: type[Kind]) -> Iterator[tuple[bytes, Kind | None]]:
    """Each line with its entry, or None if it is blank. A last line that a crash tore is not among them."""
    for number, line in enumerate(file, 1):
        try:
            entry = decoded(line, kind)
        except ValueError:
            if not line.removeprefix(codecs.BOM_UTF8).strip():
                yield line, None
                continue
            if _is_torn(line):
                return
            raise InputError(
                f"{path}, line {number}, is not a result of thztomo: remove that line, or name another file"
            ) from None
        if entry.format_version > FORMAT_VERSION:
            with reading(path, "a journal"):
                check_version(entry.format_version)
        yield line, entry
