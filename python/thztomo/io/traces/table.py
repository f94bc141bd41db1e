"""The block of numbers in a text file, and the labels above it."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from ... import _kernels
from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.files import PathLike
from .._units import role_of, unit_of
from ..text import decimal_mark, read_lines, read_text, split_cells, to_number
from .columns import counts
from .layout import Row, filled, first_row, has_row_names, is_data, is_number, layout_in, rows_of

LABEL_LINES = 3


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
        return next(islice(rows_of(self.lines, self.first, self.separator), row, None))[0]

    def cell(self, row: int, column: int) -> str:
        cells = split_cells(self.lines[self.line_of(row) - 1], self.separator)
        return cells[column] if column < len(cells) else ""

    @property
    def cells_above(self) -> list[str]:
        """Those of the header's last line."""
        return filled(split_cells(self.header[-1].lstrip("#% "), self.separator)) if self.header else []

    def _wider_heading(self) -> list[str]:
        """Of a table whose last columns have a heading but no values."""
        header, columns = tuple(self.header[-LABEL_LINES:]), self.values.shape[1]
        heads = split_cells(header[-1].lstrip("#%/! "), self.separator) if header and self.separator else []
        if (count := len(filled(heads))) <= columns:
            return []
        labels = _labels(header, self.separator, count)
        blanks = len(split_cells(self.lines[self.first], self.separator)) >= count
        return labels if blanks or any(role_of(label) == "time" for label in labels[:2]) else []

    @property
    def labels(self) -> list[str]:
        return self.headings[: self.values.shape[1]]

    @cached_property
    def headings(self) -> list[str]:
        """A label for each column, from the row of names and any row of units below it."""
        header, columns = tuple(self.header[-LABEL_LINES:]), self.values.shape[1]
        labels = _labels(header, self.separator, columns)
        if not any(labels) and (wider := self._wider_heading()):
            return wider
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


def _short_ends(rows: list[Row], columns: int, separator: str | None) -> list[Row]:
    """Rows at the start or the end may lack their last cells. One alone at the end has been cut off."""
    whole = [k for k, (_, cells) in enumerate(rows) if len(cells) >= columns]
    if not whole or (separator is None and columns > 2):  # spaces do not say which cell is blank
        return rows
    end = whole[-1] if whole[-1] < len(rows) - 2 else len(rows)
    return [
        (line, cells if whole[0] <= k <= end else cells + [""] * (columns - len(cells)))
        for k, (line, cells) in enumerate(rows)
    ]


def _parse(
    lines: list[str], first: int, separator: str | None, columns: int, decimal: str, named: bool
) -> Array:
    """Cell by cell: slow, but it takes every spelling and names the line that it cannot."""
    rows = list(rows_of(lines, first, separator))
    while len(rows) > 1 and rows[-1][1][0][:1].isalpha() and not is_data(rows[-1][1], columns, named):
        rows.pop()  # a footer
    ruled = len({len(cells) for _, cells in rows}) == 1
    columns = max(columns, *(len(filled(cells)) for _, cells in (rows if ruled else rows[:2])))
    rows, values = _short_ends(rows, columns, separator), np.empty((len(rows), columns))
    remarks = [0] * named + [
        k for k in range(columns) if not any(is_number(cells[k]) for _, cells in rows if k < len(cells))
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
    if named:
        return _parse(lines, first, separator, columns, decimal, named)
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


def _header(lines: list[str]) -> list[str]:
    return [line for line in lines if line.strip(" \t;,#%-")]


def read_table(path: PathLike) -> Table:
    """The block of numbers in a text file, and what stands above it."""
    lines = read_lines(path)
    separator, columns = layout_in(lines)
    named = has_row_names(lines, separator, columns)
    first = first_row(lines, separator, columns, named)
    decimal = decimal_mark((line, cell) for line, cells in rows_of(lines, first, separator) for cell in cells)
    values = _block(lines, first, separator, columns, decimal, named)
    names = [cells[0] for _, cells in rows_of(lines, first, separator)][: len(values)] if named else []
    return Table(values, _header(lines[:first]), separator, decimal, lines, first, names)


def read_alike(path: PathLike, model: Table) -> Array | None:
    """The numbers of a file with the labels, shape and first column of `model`, found quickly; else None."""
    try:
        *above, body = read_text(path).split("\n", model.first)
    except ValueError:
        return None
    values, text = np.empty_like(model.values), np.frombuffer(body.encode(), np.uint8)
    header = tuple(_header(above)[-LABEL_LINES:])
    if _labels(header, model.separator, len(model.headings)) != model.headings:
        return None
    if not _kernels.kernels("text").parse(text, ord(model.decimal), values):
        return None
    first = model.values[:, 0]
    return values if (np.abs(values[:, 0] - first) <= 1e-13 * np.abs(first)).all() else None
