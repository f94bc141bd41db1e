"""Single traces from any file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._support.arguments import checked
from ..._support.errors import InputError
from ..._support.files import PathLike
from ...data.scan import Trace
from .._guard import reading
from .._options import ReadOptions
from .._units import is_air
from ..arrays.files import open_variables
from ..arrays.variable import NoSuchVariable, listing
from ..formats import format_of
from .air import SAME_ARRIVAL_PS, arrival_ps, mean_of, repeats_among
from .dotthz import measurement_traces, measurements_of
from .recorded import Traces, last_name, matching, names_of
from .teraview import teraview_traces
from .vectors import vector_traces


def read_traces(path: PathLike, options: ReadOptions) -> Traces:
    """As `load_traces`, but a text file's only trace keeps the name of its column."""
    form = format_of(path)
    with reading(path, "a file of traces"):
        if form.traces:
            return form.traces(path, options)
        with open_variables(path, form) as variables:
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


@checked
def load_traces(
    path: PathLike,
    time_unit: str | None = None,
    *,
    variables: Mapping[str, str] | None = None,
    reverse_time: bool = False,
    time_step_ps: float | None = None,
    time_scale: float = 1.0,
) -> Traces:
    """Every trace in a text, LabVIEW, dotTHz, TeraView, HDF5, MATLAB or NumPy file, by name.

    Parameters
    ----------
    path : path
        The file, whose content tells its format.
    time_unit : text, optional
        For a file that states none: ps, fs, ns or s, or um or mm for the position x of a delay stage, with t
        = 2x/c.
    variables : mapping, optional
        `{"time": name}` says which column or variable is the time axis.
    reverse_time : bool
        The readings of that axis fall as time goes on.
    time_step_ps : ps, optional
        For a file that has no time axis.
    time_scale : true over stated
        Multiplies the times.
    """
    given = {"time_unit": time_unit, "variables": variables or {}, "reverse_time": reverse_time}
    traces = read_traces(
        path, ReadOptions.of(given | {"time_step_ps": time_step_ps, "time_scale": time_scale})
    )
    if len(traces) == 1 and format_of(path).traces:
        return {Path(path).stem: next(iter(traces.values()))}
    return traces


def airs_in(traces: Traces, options: ReadOptions, sample: str | None = None) -> list[Trace]:
    """The pulses through air in a file that is meant to hold one. `sample` is the column chosen elsewhere."""
    if len(traces) == 1:
        return list(traces.values())
    if wanted := options.variables.get("reference"):
        if not (names := matching(traces, wanted)):
            raise NoSuchVariable(f"no trace is called {wanted!r}: there are {names_of(traces)}")
        return repeats_among({name: traces[name] for name in names})
    alike = {name: traces[name] for name in (matching(traces, last_name(sample)) if sample else [])}
    called = {name: trace for name, trace in traces.items() if is_air(name) and np.ptp(trace.field) > 0}
    # Beside a trace that is called the reference, the chosen column may have gone through a sample.
    if (
        alike
        and called
        and min(map(arrival_ps, alike.values())) > min(map(arrival_ps, called.values())) + SAME_ARRIVAL_PS
    ):
        alike = {}
    return repeats_among(alike or called or traces, called_air=bool(called) and not alike)


def load_reference(path: PathLike, options: ReadOptions, sample: str | None = None) -> Trace:
    try:
        traces = read_traces(path, options)
    except NoSuchVariable:  # the time was named for another file
        traces = read_traces(path, replace(options, variables={}))
    with reading(path, "a reference"):
        return mean_of(airs_in(traces, options, sample))
