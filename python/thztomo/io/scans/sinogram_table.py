"""A sinogram in a text table, whose first row and column may be axes, mere numbering, or data."""

import re
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import InputError, notify
from ..._files import PathLike
from .._options import ReadOptions
from .._units import DEG_PER, MM_PER, factor, role_of
from ..text import split_cells, to_number
from ..traces.columns import counts
from ..traces.recorded import first_disorder
from ..traces.table import Table, read_table

SURE_LENGTH = 8  # so many values are not in order by chance
UNLIKE = 1 / 8  # of its range; labels differ from any even level by a quarter of it, on average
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
    cells = split_cells(table.header[-1].lstrip("#% "), table.separator) if table.header else []
    while cells and not cells[-1]:
        cells.pop()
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
    if (cornered and not table.row_names) or _is_label(values[0, 1:], values[1, 1:]):
        top, values = values[0], values[1:]
        corner = corner or "".join(table.row_names[:1])
    blank = np.isnan(values[:, 0]).all() or (top is not None and np.isnan(top[0]))
    # Row numbers may stand before the angles.
    for _ in range(2):
        if values.shape[1] > 2 and (blank or _is_label(values[:, 0], values[:, 1])):
            side, values, blank = values[:, 0], values[:, 1:], False
    return Edges(values, side, None if top is None else top[-values.shape[1] :], corner)


def read_sinogram_table(
    path: PathLike, options: ReadOptions
) -> tuple[Array, list[Array | None], dict[int, int]]:
    """The values, the angles and offsets that the table states and no option replaces, and their axes."""
    values, side, top, corner = _edges(read_table(path))
    names = [
        name
        for name in re.split(r"\\|/(?=\s*[^\W\d]{4})|\bvs\b", corner)
        if role_of(name) in ("angles", "offsets")
    ]
    turned = bool(names) and role_of(names[0]) == "offsets"
    order = options.order("angle,offset") or ([1, 0] if turned else [0, 1])
    labels = {role_of(name): name for name in names}
    edges = [None if edge is None or np.isnan(edge).any() else edge for edge in (side, top)]
    numbering = all(edge is None or counts(edge) for edge in edges) and not names
    axes: list[Array | None] = []
    for k, role, units, given in zip(
        order, ("angles", "offsets"), (DEG_PER, MM_PER), (options.angles_deg, options.offsets_mm), strict=True
    ):
        edge, line = edges[k], ("first column", "first row")[k]
        if edge is not None and numbering and (given is not None or edges[1 - k] is None):
            notify(f"the {line} only counts, and is left out")
            edge = None
        elif edge is not None and given is None and (numbering or edges[1 - k] is None):
            notify(f"the {line}, from {edge[0]:g} to {edge[-1]:g}, is read as the {role}")
        elif edge is not None and edges[1 - k] is None:
            notify(f"the {line}, from {edge[0]:g} to {edge[-1]:g}, labels the values and is left out")
        axes.append(None if edge is None or given is not None else edge * factor(labels.get(role, ""), units))
    stated = names or any(axis is not None for axis in axes)
    return values, axes, dict(enumerate(order)) if stated else {}
