"""Traces from a plain table, which may hold them in columns or in rows."""

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.files import PathLike
from ...data.scan import MIN_SAMPLES
from .._options import ReadOptions
from .._units import refuse_spectrum
from .columns import Columns, column_traces, counts, runs_one_way
from .recorded import Traces, first_disorder
from .table import Table, read_table


def _lies_in_rows(values: Array) -> bool:
    if values.shape[1] < MIN_SAMPLES or (len(values) >= MIN_SAMPLES and any(map(runs_one_way, values.T))):
        return False
    return any(map(runs_one_way, values))


def _is_numbered_heading(values: Array) -> bool:
    """pandas heads unnamed columns 0, 1..., which the values below do not go on from."""
    if len(values) <= MIN_SAMPLES or not counts(values[0][~np.isnan(values[0])]):
        return False
    steps = np.abs(np.diff(values, axis=0))
    return bool(np.isnan(values[0, 0]) or steps[0, 0] == 0 or (steps[0] > 2 * steps[1:].max(axis=0)).any())


def _columns(table: Table) -> Columns:
    values = table.values
    if _lies_in_rows(values):
        labels, named = table.row_names or [""] * len(values), int(np.isnan(values).all(axis=0).argmin())
        return Columns(labels, values.T[named:], lambda sample: f"column {sample + 1 + named}", "row")
    halved = table.separator == "," and values.shape[1] in (4, 6, 8) and (values == np.round(values)).all()
    if halved and first_disorder(values[:, 0]) is not None and not any(table.labels):
        raise InputError("the comma is both separator and decimal mark: save it with tabs or semicolons")
    if not any(table.labels):
        for line in table.header[-1:]:
            refuse_spectrum(line.lstrip("#% ").partition(" ")[0])
    headed = int(not any(table.labels) and _is_numbered_heading(values))
    return Columns(table.labels, values[headed:], lambda sample: f"line {table.line_of(sample + headed)}")


def text_traces(path: PathLike, options: ReadOptions) -> Traces:
    return column_traces(_columns(read_table(path)), options)
