"""Traces from a plain table, which may hold them in columns or in rows."""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ..._support.files import PathLike
from ...data.scan import MIN_SAMPLES
from .._options import ReadOptions
from .._units import refuse_spectrum, role_of
from ..text import to_number
from .columns import Columns, column_traces, counts, runs_one_way
from .layout import NoTable
from .recorded import Traces, first_disorder
from .table import Table, read_table

MOST_STAMPS = 3  # columns before a row's samples, such as its number, its time and its place
UNLIKE = 20  # times the usual step from one sample to the next


def _varies_along_rows(values: Array) -> bool:
    """A pulse stands out in the mean of several traces, whereas their baselines are much the same."""
    known = np.nan_to_num(
        values / (np.abs(values[np.isfinite(values)]).max(initial=0) or 1), posinf=0, neginf=0
    )
    return bool(np.median(known, axis=0).var() > np.median(known, axis=1).var())


def _lies_in_rows(values: Array) -> bool:
    if values.shape[1] < MIN_SAMPLES:
        return False
    # Times may run along the top, and stamps or numbers down the side, or the other way round.
    if len(values) > 1 and runs_one_way(values[0, MOST_STAMPS:]) and not counts(values[0, 1:]):
        return len(values) < MIN_SAMPLES or _varies_along_rows(values[1:, MOST_STAMPS:])
    if len(values) >= MIN_SAMPLES and any(map(runs_one_way, values.T)):
        return False
    return any(map(runs_one_way, values))


def _is_stamp(values: Array) -> bool:
    """Whether the first column says when or where each row was taken, and is no sample of it."""
    if np.isnan(values[1:, 0]).all():
        return True
    if len(values) < 2 or not runs_one_way(values[0, MOST_STAMPS:]):
        return False
    usual = np.nanmedian(np.diff(values[0, MOST_STAMPS:]))
    if not 1 / 3 < (values[0, 1] - values[0, 0]) / usual < 3:
        return True
    # The 0 above it may happen to fit the times.
    steps = np.abs(np.diff(values[1:, :MIN_SAMPLES], axis=1))
    return bool(values[0, 0] == 0 and np.median(steps[:, 0]) > UNLIKE * np.median(steps[:, 1:]) > 0)


def _with_times_on_top(table: Table) -> Table:
    """A row of times that begins with a word, above rows that begin with a number, is no heading."""
    cells = table.cells_above
    if len(cells) != table.values.shape[1] or len(cells) <= MIN_SAMPLES:
        return table
    times = np.array([to_number(cell, table.decimal) for cell in cells], float)
    if not np.isfinite(times[MOST_STAMPS:]).all() or not _lies_in_rows(
        values := np.vstack([times, table.values])
    ):
        return table
    return replace(table, values=values, row_names=[cells[0], *(table.row_names or [""] * len(table.values))])


def _rows_as_columns(table: Table, skipped: int) -> Columns:
    """Without the first `skipped` cells of each."""
    labels = table.row_names or [""] * len(table.values)
    return Columns(labels, table.values.T[skipped:], lambda sample: f"column {sample + 1 + skipped}", "row")


def _row_columns(table: Table) -> Columns:
    values, skipped = table.values, 0
    while skipped < MOST_STAMPS and _is_stamp(values[:, skipped:]):
        skipped += 1
    if not np.isnan(values[1:, :skipped]).all():
        notify("the numbers with which the rows begin are no samples, and are left out")
    return _rows_as_columns(table, skipped)


def _is_numbered_heading(values: Array) -> bool:
    """pandas heads unnamed columns 0, 1..., which the values below do not go on from."""
    if len(values) <= MIN_SAMPLES or not counts(values[0][~np.isnan(values[0])]):
        return False
    steps = np.abs(np.diff(values, axis=0))
    return bool(np.isnan(values[0, 0]) or steps[0, 0] == 0 or (steps[0] > 2 * steps[1:].max(axis=0)).any())


def _columns(table: Table) -> Columns:
    values = table.values
    if _lies_in_rows(values):
        return _row_columns(table)
    halved = table.separator == "," and values.shape[1] in (4, 6, 8) and (values == np.round(values)).all()
    if halved and first_disorder(values[:, 0]) is not None and not any(table.labels):
        raise InputError("the comma is both separator and decimal mark: save it with tabs or semicolons")
    if not any(table.labels):
        for line in table.header[-1:]:
            refuse_spectrum(line.lstrip("#% ").partition(" ")[0])
    headed = int(not any(table.labels) and _is_numbered_heading(values))
    _tell_of_empty_columns(table)
    return Columns(table.labels, values[headed:], lambda sample: f"line {table.line_of(sample + headed)}")


def _tell_of_empty_columns(table: Table) -> None:
    """But not of the names of the rows, or of what a closing separator leaves."""
    for k in range(len(table.headings)):
        if not np.isnan(table.values[:, k : k + 1]).all():
            continue
        heading, cell = table.headings[k], table.cell(0, k)
        if (heading or cell) and not (k == 0 and table.row_names):
            holds = f"no number, but such as {cell[:40]!r}" if cell else "nothing"
            notify(f"column {k + 1}{f' ({heading})' * bool(heading)} holds {holds}, and is left out")


def _stepped(table: Table, options: ReadOptions) -> Columns:
    """A table without times. Its traces lie along its longer side."""
    values = table.values
    if (
        table.separator == ","
        and values.shape[1] == 2
        and (values == np.round(values)).all()
        and values[:, 1].min() >= 0
    ):
        raise InputError("the comma may be a separator or a decimal mark: save it with decimal points")
    in_columns = len(values) >= values.shape[1]
    own = _columns(table) if in_columns else _rows_as_columns(table, int(bool(table.row_names)))
    labels = [label or f"{own.word} {k + 1}" for k, label in enumerate(own.labels)]
    times = options.stepped_ps(len(own.values))
    return replace(own, labels=["time [ps]", *labels], values=np.column_stack([times, own.values]))


def _has_times(table: Table) -> bool:
    """Row numbers are none, unless they are labelled so."""
    values = table.values if len(table.values) >= table.values.shape[1] else table.values.T
    if any(role_of(label) == "time" for label in table.labels) and values.shape[1] > 1:
        return True
    return any(runs_one_way(each) and not counts(each) for each in values.T)


def text_traces(path: PathLike, options: ReadOptions) -> Traces:
    try:
        table = _with_times_on_top(read_table(path))
    except NoTable as error:
        raise InputError(f"{error}: export time and field side by side") from None
    if options.time_step_ps is not None and options.time_unit is None and not _has_times(table):
        return column_traces(_stepped(table, options), options)
    if min(table.values.shape) == 1:
        raise InputError(
            "it holds one list of numbers: export time and field side by side, or give --time-step-ps"
        )
    return column_traces(_columns(table), options)
