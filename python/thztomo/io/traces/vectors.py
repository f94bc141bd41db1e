"""Traces among named arrays: beside a time vector, or as a pair of columns."""

from dataclasses import replace

import numpy as np

from ..._support.errors import InputError
from ...data.scan import MIN_SAMPLES, Trace
from .._guard import check_size
from .._options import ReadOptions
from .._units import PS_PER, ROLES, is_air, is_spectrum, refuse_spectrum, role_of, unit_of, words_of
from ..arrays.variable import Variable, Variables, distinct, listing, named, with_role
from .columns import Columns, column_traces, runs_one_way
from .recorded import Recorded, Traces, first_disorder

MOST_COLUMNS = 7  # of a matrix that is taken for a table


def is_pair(dataset: Variable) -> bool:
    return len(dataset.lengths) == 2 and min(dataset.lengths) == 2 and max(dataset.lengths) >= MIN_SAMPLES


def paired_trace(dataset: Variable, time_label: str, options: ReadOptions) -> Trace:
    """From an array with the two columns, or rows, time and field, in either order."""
    values = dataset.read().reshape(dataset.lengths).astype(float)
    time, field = values.T if values.shape[1] == 2 else values
    if first_disorder(time) is not None:
        time, field = field, time
        if first_disorder(time) is not None:
            raise InputError(
                f"neither half of {dataset.name} is in order, as times are: store time and field"
            )
    return Recorded(options.in_ps(time, time_label), field, dataset.label)


def tabled_traces(dataset: Variable, time_label: str, options: ReadOptions) -> Traces:
    """From a pair, or a few columns of which the first is the time. Its unit may be a list, as 'ps, V'."""
    if len(dataset.lengths) != 2 or min(dataset.lengths) > MOST_COLUMNS or max(dataset.lengths) < MIN_SAMPLES:
        return {}
    units = [f"[{unit.strip()}]" for unit in dataset.unit.split(",")]
    time_label = units[0] if unit_of(units[0]) in PS_PER else time_label
    if is_pair(dataset):
        return {dataset.name: paired_trace(replace(dataset, unit=units[-1][1:-1]), time_label, options)}
    values = dataset.read().reshape(dataset.lengths).astype(float)
    values = values if len(values) > MOST_COLUMNS else values.T
    if not runs_one_way(values[:, 0]):
        return {}
    labels = [f"time {time_label}"] + [""] * (values.shape[1] - 1)
    traces = column_traces(Columns(labels, values, lambda row: f"row {row + 1} of {dataset.name}"), options)
    return {f"{dataset.name}/{name}": trace for name, trace in traces.items()}


def _is_spectral(variable: Variable) -> bool:
    if role_of(variable.label) != "frequency":
        return False
    return is_spectrum(variable.label) or (
        len(variable.lengths) == 1 and runs_one_way(variable.read().ravel())
    )


def clocks_of(variables: Variables) -> list[Variable]:
    """The vectors that are called time, and run one way if any does: `E_t` is a field."""
    called = distinct(
        each
        for each in variables.values()
        if len(each.lengths) == 1
        and each.lengths[0] >= MIN_SAMPLES
        and each.dtype.kind in "fiu"
        and set(words_of(each.label)) & set(ROLES["time"].split())
    )
    running = [each for each in called if runs_one_way(each.read().ravel())]
    return running or [each for each in called if role_of(each.label) == "time"]


def is_of_air(variable: Variable) -> bool:
    """As `ref`, `t_ref` and `reference_time_ps` are."""
    return any(is_air(word) for word in words_of(variable.last_name))


def clock_of(variable: Variable, clocks: list[Variable]) -> Variable | None:
    """Of those that fit, the nearest by group and by name."""

    def nearness(clock: Variable) -> tuple[bool, bool, int]:
        shared = set(words_of(clock.last_name)) & set(words_of(variable.last_name))
        numbers = [[letter for letter in each.last_name if letter.isdigit()] for each in (clock, variable)]
        return (
            clock.group == variable.group,
            is_of_air(clock) == is_of_air(variable),
            len(shared) + (numbers[0] == numbers[1]),
        )

    return max((each for each in clocks if each.lengths[0] in variable.lengths), key=nearness, default=None)


def traces_on(variable: Variable, clock: Variable, options: ReadOptions) -> Traces:
    """Named as the variable, with `[row]` if it holds several."""
    times = clock.read().ravel()
    if first_disorder(times) is not None:
        raise InputError(f"the times in {clock.name} are out of order: sort them")
    time_ps = options.in_ps(times, clock.label)
    check_size(variable.shape, 16, variable.name)
    axis = len(variable.lengths) - 1 - variable.lengths[::-1].index(time_ps.size)
    dims = [dim for dim, length in zip(variable.dims, variable.shape, strict=False) if length != 1]
    if clock.last_name in dims and variable.lengths[dims.index(clock.last_name)] == time_ps.size:
        axis = dims.index(clock.last_name)
    fields = np.moveaxis(variable.read().reshape(variable.lengths), axis, -1)
    return {
        f"{variable.name}[{','.join(map(str, at))}]" if at else variable.name: Recorded(
            time_ps, fields[at], variable.label
        )
        for at in np.ndindex(fields.shape[:-1])
    }


def _stepped_traces(numeric: list[Variable], options: ReadOptions) -> Traces:
    """From vectors, and along the longer side of matrices that have no times among their columns."""
    traces: Traces = {}
    for each in numeric:
        if each.dtype.kind != "O" and len(each.lengths) in (1, 2) and max(each.lengths) >= MIN_SAMPLES:
            values, times = each.read().reshape(each.lengths), options.stepped_ps(max(each.lengths))
            lines = np.moveaxis(values, int(np.argmax(each.lengths)), -1).reshape(-1, times.size)
            if not any(map(runs_one_way, lines[:MOST_COLUMNS].astype(float))):
                traces |= traces_on(
                    each, Variable("time [ps]", times.shape, times.dtype, times.copy), options
                )
    return traces


def vector_traces(variables: Variables, options: ReadOptions) -> Traces:
    clocks = clocks_of(variables)
    if wanted := options.variables.get("time"):
        chosen = named(variables, wanted)
        clocks = [chosen, *(each for each in clocks if is_of_air(each) and not is_of_air(chosen))]
        if len(clocks[0].read().squeeze().shape) != 1:
            raise InputError(f"{wanted} has the shape {clocks[0].shape}: the time must be one vector")
    numeric = distinct(each for each in variables.values() if each.dtype.kind in "fiuO")
    if not clocks:
        for spectrum in filter(_is_spectral, with_role(variables, "frequency")):
            refuse_spectrum(spectrum.label)
        if options.time_step_ps is not None and (stepped := _stepped_traces(numeric, options)):
            return stepped
        return {name: trace for each in numeric for name, trace in tabled_traces(each, "", options).items()}
    traces: Traces = {}
    timing = {each.key for each in clocks}
    for each in numeric:
        if each.key not in timing and not _is_spectral(each):
            clock = clock_of(each, clocks)
            traces |= traces_on(each, clock, options) if clock else {}
    if not traces:
        raise InputError(
            f"no array is as long as the time axis ({listing(variables)}): export it again whole"
        )
    return traces
