"""Text as people save it: any encoding, line end, separator and decimal mark."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from .._support.errors import InputError
from .._support.files import PathLike
from ._guard import MAX_TEXT_BYTES, Damaged, decoding

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
COMMENT = re.compile(r"\s*(#(?!DIV/|N/A|VALUE!|REF!|NUM!|NAME\?)|%|//|!|```)")
MISSING = {"", "na", "n/a", "#n/a", "null", "-", "--"}
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[+-]?(?i:nan|inf(?:inity)?)"
GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:{}\d{{3}})+"
PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None})


def read_text(path: PathLike, padding: str = "") -> str:
    """With plain line ends. Bytes that are not Unicode are read as Latin-1, which keeps all digits.

    `padding` at its end is dropped. Zeros there are otherwise what a crash leaves of the last lines.
    """
    with open(path, "rb") as file:
        if file.seek(0, 2) > MAX_TEXT_BYTES:
            raise InputError(
                f"it is over the limit of {MAX_TEXT_BYTES // 2**20} MiB for text: save it as .npz or HDF5"
            )
        file.seek(0)
        raw = file.read()
    encoding = next((name for mark, name in MARKS.items() if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:200].count(0) > len(raw[:200]) // 3:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise Damaged(f"it is not whole {encoding}") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    text = text.rstrip(padding)
    if "\0" in text:
        raise InputError(
            "it is in no format that is read (text, dotTHz, HDF5, MATLAB 5 or later, NumPy, TIFF, DXF), "
            "or its start is lost: export it again as one of these"
        )
    if not text.isascii():
        text = text.replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")


def read_lines(path: PathLike) -> list[str]:
    return read_text(path).split("\n")


def is_unicode(raw: bytes) -> bool:
    return b"\0" in raw or raw.decode("utf-8", "replace").encode() == raw


def split_cells(line: str, separator: str | None) -> list[str]:
    """Cells without quotes and padding. None separates by spaces."""
    if '"' in line:
        quoted = [line if separator else line.strip()]
        with decoding():
            cells = next(csv.reader(quoted, delimiter=separator or " ", skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The cell's value, NaN if it is marked as missing, or None if it is no number."""
    cell = unicodedata.normalize("NFKC", cell).translate(PLAIN).strip().removeprefix("'")
    group = r"[ ,'\u2019]" if decimal == "." else r"[ .'\u2019]"
    if re.fullmatch(GROUPED.format(group) + rf"(?:[{decimal}]\d*)?", cell):
        cell = re.sub(group, "", cell)
    elif decimal == "," and "." in cell:
        return None
    cell = re.sub(r"(?<=[\d.])[dD](?=[+-]?\d+$)", "e", cell.replace(decimal, "."))
    if re.fullmatch(NUMBER, cell):
        return float(cell)
    return np.nan if cell.lower() in MISSING else None


def decimal_mark(cells: Iterator[tuple[int, str]]) -> str:
    """'.' or ',' by the first (line number, cell) that only one of them can read."""
    doubtful, whole = None, False
    for line, cell in cells:
        point, comma = to_number(cell, "."), to_number(cell, ",")
        if (point is None) != (comma is None):
            return "," if point is None else "."
        if point is not None and comma is not None and abs(point - comma) > 0:
            doubtful = doubtful or (line, cell)
        whole = whole or bool(point is not None and point == comma and abs(point) > 0)
    if doubtful is None or "." in doubtful[1]:
        return "."
    if whole:
        raise InputError(
            "line {}: the comma in {!r} may mark decimals or thousands: save without grouping".format(
                *doubtful
            )
        )
    return ","
