"""The block of numbers in a text file, and the labels above it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ... import _kernels
from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.files import PathLike
from ...data.scan import MIN_SAMPLES
from .._units import unit_of
from ..text import COMMENT, MISSING, NUMBER, decimal_mark, read_lines, read_text, split_cells, to_number
from .columns import counts

LABEL_LINES = 3
MOST_REMARKS = 2  # columns of text, such as a date and a time


@dataclass(frozen=True)
class Table:
    values: Array  # [row, column]
    header: list[str]  # the lines above it, without blank ones
    separator: str | None
    decimal: str
    lines: list[str]
    first: int
    row_names: list[str]  # if the first column holds text, and so NaN

    def line_of(self, row: int) -> int:
        return [k for k, _ in _rows(self.lines, self.first, self.separator)][row]

    @cached_property
    def labels(self) -> list[str]:
        """A label for each column, from the row of names and any row of units below it."""
        header, columns = tuple(self.header[-LABEL_LINES:]), self.values.shape[1]
        labels = _labels(header, self.separator, columns)
        if not any(labels) and (self.row_names or counts(self.values[:, 0])):  # R heads no row numbers
            return ["", *_labels(header, self.separator, columns - 1)]
        return labels


def _heads(line: str, separator: str | None, columns: int) -> list[str] | None:
    line = line.lstrip("#%/! ")
    spaced = re.split(r"\s+(?![\[(/\s])(?<!/ )", line.strip())
    ways = [split_cells(line, mark) for mark in (separator, "\t", ";", ",") if mark]
    ways += [re.split(r"\s{2,}", line.strip()), spaced, re.split(r"(?<=[\])])\s+", line.strip())]
    ways += [split_cells(line, None)] if '"' in line else []
    cells = next((way for way in ways if len(way) >= columns and not any(way[columns:])), None)
    return (
        None
        if cells is None or ":" in cells[0] or "=" in cells[0]
        else [cell.strip('"') for cell in cells[:columns]]
    )


def _are_units(cells: list[str] | None) -> bool:
    first = cells[0].strip("[]()") if cells else ""
    return bool(
        re.fullmatch(r".?s|.m|.?Hz", first)
        or (" " not in first and first.isalpha() and unit_of(f"[{first}]"))
    )


@lru_cache(maxsize=16)
def _labels(header: tuple[str, ...], separator: str | None, columns: int) -> list[str]:
    """From the last line; from the one before it too if it holds units; Origin may add one of comments."""
    rows = [_heads(line, separator, columns) for line in header]
    if len(rows) == LABEL_LINES and rows[0] and _are_units(rows[1]) and not _are_units(rows[2]):
        rows.pop()
    kept = [cells for cells in (rows[-2:] if rows and _are_units(rows[-1]) else rows[-1:]) if cells]
    return [" ".join(cells).strip() for cells in zip(*kept, strict=True)] or [""] * columns


def _rows(lines: list[str], first: int, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    """(line number, cells) of the lines that are neither blank nor comments."""
    for k in range(first, len(lines)):
        if not COMMENT.match(lines[k]) and any(cells := split_cells(lines[k], separator)):
            yield k + 1, cells


def _is_number(cell: str) -> bool:
    if re.fullmatch(NUMBER, cell):
        return True
    return cell.lower() not in MISSING and (to_number(cell), to_number(cell, ",")) != (None, None)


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
            numbers = sum(_is_number(cell) and not cell.endswith(",") for cell in cells)
            # Beside a true separator there may be columns of remarks, and before a long row its name.
            remarks = (
                MOST_REMARKS
                if separator in (";", "\t") or numbers >= MIN_SAMPLES
                else int(separator is not None)
            )
            if numbers > 1 and numbers >= sum(map(bool, cells)) - remarks:
                return separator, len(cells)
    raise InputError(
        "it holds no table of two or more columns of numbers: export time and field side by side"
    )


def _parse(
    lines: list[str], first: int, separator: str | None, columns: int, decimal: str, named: bool
) -> Array:
    """Cell by cell: slow, but it takes every spelling and names the line that it cannot."""
    rows = list(_rows(lines, first, separator))
    while len(rows) > 1 and rows[-1][1][0][:1].isalpha() and not _is_data(rows[-1][1], columns, named):
        rows.pop()  # a footer
    columns = max(columns, max(max(k for k, cell in enumerate(cells) if cell) for _, cells in rows[:2]) + 1)
    values = np.empty((len(rows), columns))
    remarks = [
        k for k in range(columns) if not any(_is_number(cells[k]) for _, cells in rows if k < len(cells))
    ]
    for row, (line, cells) in zip(values, rows, strict=True):
        if len(cells) < columns or any(cells[columns:]):
            raise InputError(
                f"line {line} has {len(cells)} values where others have {columns}: mend or remove it"
            )
        numbers = [np.nan if k in remarks else to_number(cells[k], decimal) for k in range(columns)]
        if None in numbers:
            raise InputError(
                f"line {line}: {cells[numbers.index(None)][:40]!r} is not a number: mend or remove it"
            )
        row[:] = numbers
    return values


def _block(
    lines: list[str], first: int, separator: str | None, columns: int, decimal: str, named: bool
) -> Array:
    body = lines[first:]
    try:
        if decimal == ",":
            text = "\n".join(body)
            if "." in text or separator == ",":
                raise ValueError
            body = text.replace(",", ".").split("\n")
        # Padding, empty rows and a closing tab all pass as white space.
        spaced = separator == "\t" and columns == 2 and " " not in lines[first].strip()
        return np.loadtxt(body, delimiter=None if spaced else separator, comments=None, ndmin=2)
    except ValueError:
        return _parse(lines, first, separator, columns, decimal, named)


def _is_data(cells: list[str], columns: int, named: bool = False) -> bool:
    """Rows that are `named` begin with text."""
    starts = named or cells[0].lower() in MISSING or cells[0].startswith("#") or _is_number(cells[0])
    return len(cells) >= columns and starts and 2 * sum(map(_is_number, cells[named:])) >= columns


def _has_row_names(lines: list[str], separator: str | None, columns: int) -> bool:
    """Whether no row of numbers begins with one. A heading of numbers may begin with a blank."""
    return not any(cells[0] and _is_data(cells, columns) for _, cells in _rows(lines, 0, separator)) and any(
        cells[0] and _is_data(cells, columns, True) for _, cells in _rows(lines, 0, separator)
    )


def _header(lines: list[str]) -> list[str]:
    return [line for line in lines if line.strip(" \t;,#%")]


def read_table(path: PathLike) -> Table:
    """The block of numbers in a text file, and what stands above it."""
    lines = read_lines(path)
    separator, columns = _layout(lines)
    named = _has_row_names(lines, separator, columns)
    starts = (line - 1 for line, cells in _rows(lines, 0, separator) if _is_data(cells, columns, named))
    if (first := next(starts, None)) is None:
        raise InputError("its rows hold more text than numbers: export time and field side by side")
    decimal = decimal_mark((line, cell) for line, cells in _rows(lines, first, separator) for cell in cells)
    values = _block(lines, first, separator, columns, decimal, named)
    names = [cells[0] for _, cells in _rows(lines, first, separator)][: len(values)] if named else []
    return Table(values, _header(lines[:first]), separator, decimal, lines, first, names)


def read_alike(path: PathLike, model: Table) -> Array | None:
    """The numbers of a file with the labels, shape and first column of `model`, found quickly; else None."""
    try:
        *above, body = read_text(path).split("\n", model.first)
    except ValueError:
        return None
    values, text = np.empty_like(model.values), np.frombuffer(body.encode(), np.uint8)
    if _labels(tuple(_header(above)[-LABEL_LINES:]), model.separator, values.shape[1]) != model.labels:
        return None
    if not _kernels.kernels("text").parse(text, ord(model.decimal), values):
        return None
    first = model.values[:, 0]
    return values if (np.abs(values[:, 0] - first) <= 1e-13 * np.abs(first)).all() else None
