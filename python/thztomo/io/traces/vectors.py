"""Traces among named arrays: beside a time vector, or as a pair of columns."""

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ...scan import MIN_SAMPLES, Trace
from .._guard import check_size
from .._options import ReadOptions
from .._units import ROLES, is_air, refuse_spectrum, role_of, words_of
from ..arrays.variable import Variable, Variables, distinct, listing, named, with_role
from .columns import runs_one_way
from .recorded import Recorded, Traces, first_disorder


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
    fields = np.moveaxis(variable.read().reshape(variable.lengths), axis, -1)
    return {
        f"{variable.name}[{','.join(map(str, at))}]" if at else variable.name: Recorded(
            time_ps, fields[at], variable.label
        )
        for at in np.ndindex(fields.shape[:-1])
    }


def vector_traces(variables: Variables, options: ReadOptions) -> Traces:
    clocks = clocks_of(variables)
    if wanted := options.variables.get("time"):
        clocks = [named(variables, wanted)]
        if len(clocks[0].read().squeeze().shape) != 1:
            raise InputError(f"{wanted} has the shape {clocks[0].shape}: the time must be one vector")
    numeric = distinct(each for each in variables.values() if each.dtype.kind in "fiuO")
    if not clocks:
        for spectrum in with_role(variables, "frequency"):
            refuse_spectrum(spectrum.label)
        pairs = [each for each in numeric if is_pair(each)]
        return {each.name: paired_trace(replace(each, unit=""), "", options) for each in pairs}
    traces: Traces = {}
    timing = {each.identity or each for each in clocks}
    for each in numeric:
        if (each.identity or each) not in timing and role_of(each.label) != "frequency":
            clock = clock_of(each, clocks)
            traces |= traces_on(each, clock, options) if clock else {}
    if not traces:
        raise InputError(
            f"no array is as long as the time axis ({listing(variables)}): export it again whole"
        )
    return traces
