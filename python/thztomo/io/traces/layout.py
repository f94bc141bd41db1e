"""Where the block of numbers lies in a text file, and how its cells are separated."""

import re
from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError
from ...data.scan import MIN_SAMPLES
from ..text import COMMENT, MISSING, NUMBER, split_cells, to_number
from .columns import runs_one_way

MOST_REMARKS = 2  # columns of text, such as a date and a time
PROBES = 5  # depths at which the layout is looked for, since a header or a footer may be the longer
SURE_ROWS = 64  # of numbers alone, with no text between them: no header has so many
MOST_STEPS = 3.5  # of a table's axis, across a line or two that are spoilt
Row = tuple[int, list[str]]  # a line's number, and its cells


class NoTable(InputError):
    """The cure depends on what the file was meant to hold."""


def rows_of(lines: list[str], first: int, separator: str | None) -> Iterator[Row]:
    """Of the lines that are neither blank nor comments."""
    for k in range(first, len(lines)):
        if not COMMENT.match(lines[k]) and any(cells := split_cells(lines[k], separator)):
            yield k + 1, cells


def is_number(cell: str) -> bool:
    if re.fullmatch(NUMBER, cell):
        return True
    return cell.lower() not in MISSING and (to_number(cell), to_number(cell, ",")) != (None, None)


def filled(cells: list[str]) -> list[str]:
    """Without the blank ones at the end."""
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def _layout_of(line: str) -> tuple[str | None, int, bool] | None:
    """Of a row of two or more numbers: its separator, its number of columns, and whether it has text."""
    for separator in (";", "\t", "|", None, ","):
        if separator is not None and separator not in line:
            continue
        cells = filled(split_cells(line, separator))
        numbers = sum(is_number(cell) and not cell.endswith(",") for cell in cells)
        # Beside a true separator there may be columns of remarks, and before a long row its name.
        remarks = (
            MOST_REMARKS if separator in (";", "\t") or numbers >= MIN_SAMPLES else int(separator is not None)
        )
        if numbers > 1 and numbers >= sum(map(bool, cells)) - remarks:
            return separator, len(cells), numbers < sum(map(bool, cells))
    return None


def layout_in(lines: list[str]) -> tuple[str | None, int]:
    """The separator and the number of columns, as a row in the depth of the table has them."""
    middle = len(lines) // 2
    deeper = lines[middle :: max(middle // PROBES, 1)]
    plain = (layout for layout in map(_layout_of, deeper) if layout and not layout[2])
    found = next(filter(None, map(_layout_of, lines[middle:] + lines[:middle][::-1])), None)
    if found and found[2]:  # a numbered line of the header looks like a row with a remark
        found = next(plain, found)
    if found:
        return found[:2]
    if sum(is_number(line.strip()) for line in lines) >= max(middle, MIN_SAMPLES):
        return None, 1
    raise NoTable("it holds no table of numbers")


def is_data(cells: list[str], columns: int, named: bool = False) -> bool:
    """Rows that are `named` begin with text."""
    starts = named or cells[0].lower() in MISSING or cells[0].startswith("#") or is_number(cells[0])
    return len(cells) >= columns and starts and 2 * sum(map(is_number, cells[named:])) >= columns


def has_row_names(lines: list[str], separator: str | None, columns: int) -> bool:
    """Whether the rows of numbers begin with text. A heading of numbers may begin with a blank, or a 0."""
    rows = (cells for _, cells in rows_of(lines, 0, separator) if cells[0] and is_data(cells, columns, True))
    named = False
    for k, cells in enumerate(rows):
        if not is_data(cells, columns):
            named = True
        elif k or columns < MIN_SAMPLES or cells[0].strip("0.,"):
            return False
    return named


def _column(rows: list[Row], k: int) -> Array:
    """Its numbers, also where a cell has a word beside its number."""
    cells = ("".join(cells[k : k + 1]) for _, cells in rows)
    numbers = (re.search(NUMBER, cell if "." in cell else cell.replace(",", ".")) for cell in cells)
    return np.array([float(number[0]) if number else np.nan for number in numbers])


class _Axis(NamedTuple):
    """The first column that is in order, by which a row can be told from a line of the header."""

    column: int
    step: float

    @classmethod
    def of(cls, rows: list[Row]) -> "_Axis | None":
        for k in range(min(len(rows[0][1]), MIN_SAMPLES)):
            if runs_one_way(numbers := _column(rows, k)):
                return cls(k, float(np.median(np.diff(numbers[np.isfinite(numbers)]))))
        return None

    def leads_up_to(self, row: Row, following: Row) -> bool:
        before, after = _column([row, following], self.column)
        return bool(0 < (after - before) / self.step < MOST_STEPS)


def _has_text(cells: list[str], model: list[str]) -> bool:
    """Where the `model` has a number."""
    pairs = zip(cells, model, strict=False)
    return any(is_number(other) and not is_number(own) and own.lower() not in MISSING for own, other in pairs)


def _is_blank_or_spoilt(cells: list[str], model: list[str], axis: int) -> bool:
    """A row with little but its time, or a whole one whose time has a word beside it."""
    numbers, usual = (sum(map(is_number, each)) for each in (cells, model))
    if is_number(cells[axis]):
        return 2 * numbers <= usual and not _has_text(cells, model)
    return len(cells) == len(model) and numbers == usual - 1 > 0 and bool(re.search(r"\d[.,]\d", cells[axis]))


def first_row(lines: list[str], separator: str | None, columns: int, named: bool) -> int:
    """Where the table begins. A header may hold lines of numbers too, and a table a line of text."""
    runs: list[list[Row]] = []
    for numeric, rows in groupby(rows_of(lines, 0, separator), lambda row: is_data(row[1], columns, named)):
        if numeric:
            runs.append(run := list(islice(rows, SURE_ROWS)))
            if len(run) == SURE_ROWS and all(map(is_number, filter(None, run[-1][1]))):
                break
    if not runs:
        raise NoTable("its rows hold more text than numbers")
    table = max(reversed(runs), key=len)
    model, axis = table[len(table) // 2][1], _Axis.of(table)

    def is_header(run: list[Row], following: Row) -> bool:
        if 2 * sum(_has_text(cells, model) for _, cells in run) > len(run):
            return True
        return axis is not None and 2 * len(run) < len(table) and not axis.leads_up_to(run[-1], following)

    k = runs.index(table)
    while k and not is_header(runs[k - 1], runs[k][0]):
        k -= 1
    start = runs[k][0]
    for row in reversed(list(rows_of(lines[: start[0] - 1], 0, separator))):
        if not (axis and axis.leads_up_to(row, start) and _is_blank_or_spoilt(row[1], model, axis.column)):
            break
        start = row
    return start[0] - 1
