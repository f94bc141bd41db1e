"""Single traces from any file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError
from ..._support.files import PathLike
from ...data.scan import MIN_SAMPLES, Trace
from .._guard import format_of, reading
from .._options import ReadOptions
from .._units import is_air, refuse_spectrum
from ..arrays.files import open_variables
from ..arrays.variable import NoSuchVariable, listing
from .air import SAME_ARRIVAL_PS, air_among, arrival_ps
from .columns import Columns, column_traces, counts, runs_one_way
from .dotthz import measurement_traces, measurements_of
from .labview import labview_traces
from .recorded import Traces, first_disorder, last_name, matching, names_of
from .table import Table, read_table
from .teraview import teraview_traces
from .vectors import vector_traces

TEXT_KINDS = ("text", "labview")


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


def read_traces(path: PathLike, options: ReadOptions) -> Traces:
    """As `load_traces`, but a text file's only trace keeps the name of its column."""
    kind = format_of(path)
    with reading(path, "a file of traces"):
        if kind == "text":
            return column_traces(_columns(read_table(path)), options)
        if kind == "labview":
            return labview_traces(path, options)
        with open_variables(path, kind) as variables:
            if groups := measurements_of(variables):
                traces = {
                    f"{each.name}/{name}": trace
                    for each in groups
                    for name, trace in measurement_traces(each, options).items()
                }
            else:
                traces = teraview_traces(variables, options) or vector_traces(variables, options)
            if not traces:
                raise InputError(
                    f"it holds no trace, only {listing(variables)}: "
                    "name the time axis with --variable time=NAME, or give --sinogram KIND"
                )
        return traces


def load_traces(
    path: PathLike,
    time_unit: str | None = None,
    *,
    variables: Mapping[str, str] | None = None,
    reverse_time: bool = False,
) -> Traces:
    """Every trace in a text, LabVIEW, dotTHz, TeraView, HDF5, MATLAB or NumPy file, by name.

    `time_unit` serves a file that states none: ps, fs, ns or s, or um or mm for the position x of a delay
    stage, with t = 2x/c. `variables={"time": name}` says which column or variable that axis is, and
    `reverse_time` that its readings fall as time goes on.
    """
    given = {"time_unit": time_unit, "variables": variables or {}, "reverse_time": reverse_time}
    traces = read_traces(path, ReadOptions.of(given))
    if len(traces) == 1 and format_of(path) in TEXT_KINDS:
        return {Path(path).stem: next(iter(traces.values()))}
    return traces


def air_in(traces: Traces, options: ReadOptions, sample: str | None = None) -> Trace:
    """The pulse through air in a file that is meant to hold it. `sample` is the column chosen elsewhere."""
    if len(traces) == 1:
        return next(iter(traces.values()))
    if wanted := options.variables.get("reference"):
        if not (names := matching(traces, wanted)):
            raise NoSuchVariable(f"no trace is called {wanted!r}: there are {names_of(traces)}")
        return air_among({name: traces[name] for name in names})
    alike = {name: traces[name] for name in (matching(traces, last_name(sample)) if sample else [])}
    called = {name: trace for name, trace in traces.items() if is_air(name) and np.ptp(trace.field) > 0}
    # Beside a trace that is called the reference, the chosen column may have gone through a sample.
    if (
        alike
        and called
        and min(map(arrival_ps, alike.values())) > min(map(arrival_ps, called.values())) + SAME_ARRIVAL_PS
    ):
        alike = {}
    return air_among(alike or called or traces, called_air=bool(called) and not alike)


def load_reference(path: PathLike, options: ReadOptions, sample: str | None = None) -> Trace:
    try:
        traces = read_traces(path, options)
    except NoSuchVariable:  # the time was named for another file
        traces = read_traces(path, replace(options, variables={}))
    with reading(path, "a reference"):
        return air_in(traces, options, sample)
