"""A sinogram in a text table, whose outer rows and columns may be axes, mere numbering, or data."""

import re
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ..._support.files import PathLike
from .._options import ReadOptions
from .._units import BRACKETS, DEG_PER, MM_PER, factor, role_of, unit_of, words_of
from ..text import split_cells, to_number
from ..traces.columns import counts
from ..traces.layout import NoTable
from ..traces.recorded import first_disorder
from ..traces.table import Table, read_table
from .grid import positions

SURE_LENGTH = 8  # so many values are not in order by chance
UNLIKE = 1 / 8  # of its range; labels differ from any even level by a quarter of it, on average
MOST_PLACED = 3
MOST_MISSING = 0.2  # of the grid of a list of values
EVEN = 0.02  # of a step


class Edges(NamedTuple):
    values: Array
    side: Array | None  # a label for each row
    top: Array | None
    corner: str


def _is_label(edge: Array, following: Array) -> bool:
    """Data are smooth from one line to the next, so a line in order that is unlike the next is none."""
    if edge.size < 4 or first_disorder(edge) is not None:
        return False
    steps = np.diff(edge)
    even = bool(np.ptp(steps) <= EVEN * abs(steps.mean()))
    unlike = np.abs(edge - following).mean() > UNLIKE * np.ptp(edge)
    return counts(edge) or bool(unlike and (even or edge.size >= SURE_LENGTH))


def _heading(table: Table, columns: int) -> tuple[Array | None, str]:
    """The numbers in the line above the table, if it has one for each column, and the text before them."""
    cells = table.cells_above
    heads = [to_number(cell, table.decimal) for cell in cells[-(columns - 1) :]]
    if len(cells) < columns - 1 or None in heads:
        return None, cells[0] if len(cells) == columns else ""
    if first_disorder(top := np.array(heads)) is not None:
        raise InputError(
            f"line {table.first} is neither a row of numbers nor of offsets in order: mend or remove it"
        )
    return top, " ".join(cells[: -(columns - 1)])


def _edges(table: Table) -> Edges:
    values, side = table.values, None
    cells = split_cells(table.lines[table.line_of(len(values) - 1) - 1], table.separator)
    if text := [cell for cell in cells[bool(table.row_names) :] if to_number(cell, table.decimal) is None]:
        raise InputError(f"a column holds text, such as {text[0]!r}: remove it")
    if min(values.shape) < 2:
        return Edges(values, None, None, "")
    top, corner = _heading(table, values.shape[1])
    if top is not None:
        return Edges(values[:, 1:], values[:, 0], top, corner)
    cornered = np.isnan(values[0, 0]) and first_disorder(values[0, 1:]) is None
    # A few columns among many may be headed as positions.
    placed = {
        k: label
        for k, label in enumerate(table.labels)
        if unit_of(label) in DEG_PER | MM_PER or role_of(label) == "angles"
    }
    if 0 < len(placed) <= MOST_PLACED < values.shape[1] / 2 and not cornered:
        ordered = [k for k in placed if first_disorder(values[:, k]) is None]
        side, corner = (values[:, ordered[0]], placed[ordered[0]]) if ordered else (None, "")
        numbered = [0] * (counts(values[:, 0]) or bool(table.row_names))
        return Edges(np.delete(values, [*numbered, *placed], axis=1), side, None, corner)
    if (cornered and not table.row_names) or _is_label(values[0, 1:], values[1, 1:]):
        top, values = values[0], values[1:]
        corner = corner or "".join(table.row_names[:1])
    blank = np.isnan(values[:, 0]).all() or (top is not None and np.isnan(top[0]))
    # Row numbers may stand before the angles.
    for _ in range(2):
        if values.shape[1] > 2 and (blank or _is_label(values[:, 0], values[:, 1])):
            side, values, blank = values[:, 0], values[:, 1:], False
    top = None if top is None else top[-values.shape[1] :]
    if values.shape[1] > 2 and _is_label(values[:, -1], values[:, -2]):
        side = values[:, -1] if side is None or counts(side) else side
        values, top = values[:, :-1], None if top is None else top[:-1]
    if top is None and len(values) > 2 and _is_label(values[-1], values[-2]):
        top, values, side = values[-1], values[:-1], None if side is None else side[:-1]
    return Edges(values, side, top, corner)


def _pivoted(table: Table) -> Edges | None:
    """From a list with a row for each value: its angle, its offset and itself."""
    first = int(counts(table.values[:, 0]) or bool(table.row_names))
    values, labels = table.values[:, first:], table.labels[first:]
    if values.shape[1] != 3 or len(values) < SURE_LENGTH or not np.isfinite(values[:, :2]).all():
        return None
    (side, row), (top, column) = positions(values[:, 0]), positions(values[:, 1])
    if (
        min(side.size, top.size) < 2
        or not (1 - MOST_MISSING) * side.size * top.size <= len(values) <= side.size * top.size
    ):
        return None
    if np.unique(row * top.size + column).size < len(values):
        raise InputError("it lists two values for one angle and offset: keep one")
    grid = np.full((side.size, top.size), np.nan)
    grid[row, column] = values[:, 2]
    return Edges(grid, side, top, " ".join(labels[:2]))


def _read_corner(corner: str) -> dict[str, float]:
    """The axes that the corner names, rows first, each with its unit in degrees or millimetres."""
    found: dict[str, float] = {}
    for piece in re.findall(rf"({BRACKETS.pattern}|[^\W_]+|\u00b0)", corner):
        text, bracketed = piece[0], piece[0][0] in "[({"
        unit = (
            unit_of(text if bracketed else f"[{text}]")
            if bracketed or words_of(text) not in (["in"], ["m"])
            else None
        )
        if unit in DEG_PER or unit in MM_PER:
            found["angles" if unit in DEG_PER else "offsets"] = (DEG_PER | MM_PER)[unit]
        elif bracketed and found:
            role = list(found)[-1]
            found[role] *= factor(f"{role} {text}", DEG_PER if role == "angles" else MM_PER)
        elif role_of(text) in ("angles", "offsets") and text != "X":  # which is R's name for row numbers
            found.setdefault(str(role_of(text)), 1.0)
    return found


def _axis(edge: Array | None, role: str, given: bool, named: bool, other: Array | None) -> Array | None:
    """The labels as the angles or offsets, unless an option is `given` or they only number the lines."""
    if edge is None:
        return None
    span = f"the labels from {edge[0]:g} to {edge[-1]:g}"
    if given or (counts(edge) and other is None and not named):
        if other is None or counts(edge):
            notify(f"{span} are left out")
        return None
    if not named and (other is None or counts(edge)):
        flag = "--angles-deg" if role == "angles" else "--offsets-mm"
        notify(f"{span} are read as the {role}: give {flag} if they are not")
    return edge


def read_sinogram_table(
    path: PathLike, options: ReadOptions
) -> tuple[Array, list[Array | None], dict[int, int]]:
    """The values, the angles and offsets that the table states and no option replaces, and their axes."""
    try:
        table = read_table(path)
        if min(table.values.shape) == 1:
            raise NoTable("it holds one list of numbers")
    except NoTable as error:
        raise InputError(
            f"{error}: save the sinogram with a row for each angle and a column for each offset"
        ) from None
    values, side, top, corner = _pivoted(table) or _edges(table)
    sizes = _read_corner(corner)
    order = options.order("angle,offset") or ([1, 0] if list(sizes)[:1] == ["offsets"] else [0, 1])
    edges = [None if edge is None or np.isnan(edge).any() else edge for edge in (side, top)]
    axes = []
    for k, role, given in zip(
        order, ("angles", "offsets"), (options.angles_deg, options.offsets_mm), strict=True
    ):
        axis = _axis(edges[k], role, given is not None, role in sizes, edges[1 - k])
        axes.append(None if axis is None else axis * sizes.get(role, 1))
    angles, offsets = axes
    if (
        angles is not None
        and offsets is not None
        and options.axes is None
        and not sizes
        and angles.min() < 0 <= offsets.min()
    ):
        notify("its rows are read as angles, but look like offsets: give --axes offset,angle if they are")
    stated = sizes or angles is not None or offsets is not None
    return values, axes, dict(enumerate(order)) if stated else {}
