"""Text as people save it: any encoding, line end, separator and decimal mark."""

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._checks import Array
from .._errors import InputError
from .._files import PathLike
from ._guard import MAX_TEXT_BYTES

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
COMMENTS = ("#", "%", "//", "!")
MISSING = {"", "na", "n/a", "#n/a", "null", "-"}
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[+-]?(?i:nan|inf(?:inity)?)"
GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:{}\d{{3}})+"
PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None}
)


def read_lines(path: PathLike) -> list[str]:
    """The lines of a file. Bytes that are not Unicode are read as Latin-1, which leaves every digit right."""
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
            raise
        text = raw.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise InputError(
            "it is damaged, or neither text nor dotTHz, HDF5, MATLAB, NumPy or TIFF: export it again"
        )
    if not text.isascii():
        text = text.replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a").split("\n")


def split_cells(line: str, separator: str | None) -> list[str]:
    """Cells without quotes and padding. None separates by spaces."""
    if '"' in line:
        cells = next(
            csv.reader(
                [line if separator else line.strip()], delimiter=separator or " ", skipinitialspace=True
            )
        )
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def to_number(cell: str, decimal: str = ".") -> float | None:
    """The cell's value, NaN if it is marked as missing, or None if it is no number."""
    cell = cell.translate(PLAIN).strip().removeprefix("'")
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


@dataclass(frozen=True)
class Table:
    values: Array  # [row, column]
    header: list[str]  # the lines above it, without blank ones
    separator: str | None
    decimal: str
    lines: list[str]
    first: int

    def line_of(self, row: int) -> int:
        return [k for k, _ in _rows(self.lines, self.first, self.separator)][row]

    @property
    def labels(self) -> list[str]:
        """A label for each column, from the row of names and any row of units below it."""
        return _labels(tuple(self.header[-2:]), self.separator, self.values.shape[1])


@lru_cache(maxsize=16)
def _labels(header: tuple[str, ...], separator: str | None, columns: int) -> list[str]:
    rows: list[list[str]] = []
    for line in reversed(header):
        line = line.lstrip("#%/! ")
        spaced = re.split(r"\s+(?![\[(/\s])(?<!/ )", line.strip())
        ways = [split_cells(line, mark) for mark in (separator, "\t", ";", ",") if mark]
        ways += [re.split(r"\s{2,}", line.strip()), spaced, re.split(r"(?<=[\])])\s+", line.strip())]
        cells = next((way for way in ways if len(way) >= columns and not any(way[columns:])), None)
        if cells is None or ":" in cells[0] or "=" in cells[0]:
            break
        rows.insert(0, cells[:columns])
        if not re.fullmatch(r"[\[(]?(.?s|.m|.?Hz)[\])]?", cells[0]):
            break
    return [" ".join(cells).strip() for cells in zip(*rows, strict=True)] or [""] * columns


def _rows(lines: list[str], first: int, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    """(line number, cells) of the lines that are neither blank nor comments."""
    for k in range(first, len(lines)):
        if not lines[k].lstrip().startswith(COMMENTS) and any(cells := split_cells(lines[k], separator)):
            yield k + 1, cells


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(NUMBER, cell)) or (
        bool(cell) and (to_number(cell) is not None or to_number(cell, ",") is not None)
    )


def _layout(lines: list[str]) -> tuple[str | None, int]:
    """The separator and the number of columns, as a row in the depth of the table has them."""
    middle = len(lines) // 2
    for line in lines[middle:] + lines[:middle][::-1]:
        for separator in (";", "\t", "|", None, ","):
            if separator is not None and separator not in line:
                continue
            cells = split_cells(line, separator)
            while cells and not cells[-1]:
                cells.pop()
            filled = [cell for cell in cells if cell]
            if len(filled) > 1 and all(_is_number(cell) and not cell.endswith(",") for cell in filled):
                return separator, len(cells)
    raise InputError(
        "it holds no table of two or more columns of numbers: export time and field side by side"
    )


def _parse(lines: list[str], first: int, separator: str | None, columns: int, decimal: str) -> Array:
    """Cell by cell: slow, but it takes every spelling and names the line that it cannot."""
    rows = list(_rows(lines, first, separator))
    while rows and not any(map(_is_number, rows[-1][1][:1])) and rows[-1][1][0][:1].isalpha():
        rows.pop()  # a footer
    columns = max(columns, max(max(k for k, cell in enumerate(cells) if cell) for _, cells in rows[:2]) + 1)
    values = np.empty((len(rows), columns))
    for row, (line, cells) in zip(values, rows, strict=True):
        if len(cells) < columns or any(cells[columns:]):
            raise InputError(
                f"line {line} has {len(cells)} values where others have {columns}: mend or remove it"
            )
        numbers = [to_number(cell, decimal) for cell in cells[:columns]]
        if None in numbers:
            raise InputError(
                f"line {line}: {cells[numbers.index(None)][:40]!r} is not a number: mend or remove it"
            )
        row[:] = numbers
    return values


def read_table(path: PathLike) -> Table:
    """The block of numbers in a text file, and what stands above it."""
    lines = read_lines(path)
    separator, columns = _layout(lines)
    first = next(
        line - 1
        for line, cells in _rows(lines, 0, separator)
        if len(cells) >= columns
        and _is_number(cells[0] or cells[1])
        and 2 * sum(map(_is_number, cells)) >= columns
        and (cells[0] or sum(map(_is_number, cells)) > 1)
    )
    decimal = decimal_mark((line, cell) for line, cells in _rows(lines, first, separator) for cell in cells)
    body = lines[first:]
    try:
        if decimal == ",":
            text = "\n".join(body)
            if "." in text or separator == ",":
                raise ValueError
            body = text.replace(",", ".").split("\n")
        # Padding, empty rows and a closing tab all pass as white space.
        spaced = separator == "\t" and columns == 2 and " " not in lines[first].strip()
        values = np.loadtxt(body, delimiter=None if spaced else separator, comments=None, ndmin=2)
    except ValueError:
        values = _parse(lines, first, separator, columns, decimal)
    header = [line for line in lines[:first] if line.strip(" \t;,#%")]
    return Table(values, header, separator, decimal, lines, first)
