"""Traces from labelled columns of numbers: which is the time, and which are fields."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ..._support.sense import is_time_step
from ...data.scan import MIN_SAMPLES
from .._options import ReadOptions, mean_step
from .._units import MM_PER, PS_PER, is_spectrum, refuse_spectrum, role_of, unit_of
from ..arrays.variable import NoSuchVariable
from .recorded import Recorded, Traces, first_disorder, names_of

IN_ORDER = 0.9  # of its steps: then a column is an axis, and a step against it is a fault
SAME_STEP = 0.01


@dataclass(frozen=True)
class Columns:
    labels: list[str]
    values: Array  # [sample, column]
    place: Callable[[int], str]  # of a sample in the file, for messages
    word: str = "column"  # 'row' if the table lies the other way round

    def name(self, k: int) -> str:
        name = self.labels[k].partition("/")[0].partition("[")[0].strip()
        return name or f"{self.word} {k + 1}"

    def filled(self, k: int) -> Array:
        """The column without the empty cells below it."""
        known = np.flatnonzero(~np.isnan(self.values[:, k]))
        return self.values[: known[-1] + 1 if known.size else 0, k]


def runs_one_way(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)] / 2)
    return bool(steps.size > 0 and max((steps > 0).mean(), (steps < 0).mean()) >= IN_ORDER)


def counts(values: Array) -> bool:
    """Whether these are 0, 1, 2... or 1, 2, 3..."""
    return bool(
        values.size > 1 and values[0] in (0, 1) and (values == values[0] + np.arange(values.size)).all()
    )


def _named_clock(columns: Columns, wanted: str) -> int:
    for k, label in enumerate(columns.labels):
        if wanted.casefold() in (
            label.casefold(),
            columns.name(k).casefold(),
            f"{columns.word} {k + 1}",
            str(k + 1),
        ):
            return k
    names = [columns.name(k) for k in range(len(columns.labels))]
    raise NoSuchVariable(f"no {columns.word} is called {wanted!r}: there are {names_of(names)}")


def _labelled_clocks(columns: Columns, axes: list[int]) -> list[int]:
    """A time of day or a stage's position may stand beside the delay, which is then the one that counts."""
    units = {k: unit_of(columns.labels[k]) for k in axes}
    clocks = [k for k in axes if role_of(columns.labels[k]) == "time" or units[k] in PS_PER]
    likely = [
        k
        for k in clocks
        if units[k] not in PS_PER or is_time_step(mean_step(columns.filled(k)) * PS_PER[str(units[k])])
    ] or clocks
    rank = {k: 2 if units[k] not in PS_PER else int(units[k] in MM_PER) for k in likely}
    best = [k for k in likely if rank[k] == min(rank.values())]
    return [k for k in best if k - 1 not in best]


def _unlabelled_clocks(columns: Columns, axes: list[int], first: int) -> list[int]:
    """The first axis after any row numbers, and the axes of further traces, which step alike."""
    if axes[:2] == [first, first + 1] and counts(columns.values[:, first]):
        axes = axes[1:]
    if axes[0] != first:
        notify(f"{columns.name(axes[0])} is taken as the time; if it is not, give --variable time=NAME")
    step = mean_step(columns.filled(axes[0]))
    return axes[:1] + [k for k in axes[1:] if abs(mean_step(columns.filled(k)) - step) < SAME_STEP * step]


def _clocks(columns: Columns, used: list[int], axes: list[int], options: ReadOptions) -> list[int]:
    if wanted := options.variables.get("time"):
        return [_named_clock(columns, wanted)]
    timed = [k for k in used if role_of(columns.labels[k]) == "time"]
    if not set(timed) & set(axes):
        for k in [k for k in axes if not counts(columns.values[:, k])][:1] or used[:1]:
            refuse_spectrum(columns.labels[k])
    if clocks := _labelled_clocks(columns, axes) or timed[:1]:
        return clocks
    if not axes:
        raise InputError(
            "no column or row is in order, as times are: keep one trace a column, beside its times; "
            "or give --time-step-ps, or --sinogram KIND for a sinogram"
        )
    return _unlabelled_clocks(columns, axes, used[0])


def _times(columns: Columns, k: int, samples: int, options: ReadOptions) -> Array:
    times = columns.values[:samples, k]
    if not (known := np.isfinite(times)).all():
        raise InputError(f"{columns.place(int(known.argmin()))} has no time: mend or remove it")
    if (row := first_disorder(times)) is not None:
        raise InputError(
            f"{columns.place(row)}: the time {times[row]:g} is out of order: keep one trace a {columns.word}"
        )
    return options.in_ps(times, columns.labels[k])


def _fields(columns: Columns, used: list[int], axes: list[int], clocks: list[int]) -> dict[int, int]:
    """Each field's clock: the one before it, unless every field stands before its own."""
    fields: list[int] = []
    spectral = False
    for k in used:
        label = columns.labels[k]
        # Frequencies and their spectrum may be tabled beside the trace.
        spectral = k not in clocks and (spectral or (k in axes and role_of(label) == "frequency"))
        axis = k in axes and (k < clocks[0] or role_of(label) == "time" or unit_of(label) in PS_PER)
        if not (k in clocks or spectral or axis or (fields and is_spectrum(label))):
            fields.append(k)
    if not fields:
        raise InputError("it holds times but no field: export both side by side")
    if fields[0] < clocks[0] and fields[-1] < clocks[-1]:
        return {k: min(clock for clock in clocks if clock > k) for k in fields}
    return {k: max((clock for clock in clocks if clock < k), default=clocks[0]) for k in fields}


def _trace(columns: Columns, k: int, times: Array) -> Recorded:
    """Without blank cells at its ends, as resampling onto a common axis leaves them."""
    field = columns.values[: times.size, k]
    known = np.flatnonzero(~np.isnan(field))
    first, end = (known[0], known[-1] + 1) if known.size >= MIN_SAMPLES else (0, field.size)
    trace = Recorded(times[first:end], field[first:end], columns.labels[k])
    if end - first < field.size:
        notify(f"the blank cells at the ends of {columns.name(k)} are left out")
        vars(trace)["uncut_ps"] = np.sort(times)
    if (bad := first + np.flatnonzero(~np.isfinite(field[first:end]))).size:
        what = "infinite" if np.isinf(field[bad[0]]) else "blank or NaN"
        vars(trace)["bad_cell"] = f"{columns.place(int(bad[0]))}: the cell of {columns.name(k)} is {what}"
    return trace


def column_traces(columns: Columns, options: ReadOptions) -> Traces:
    """By the columns' labels or, if those do not tell them apart, by their numbers."""
    if len(columns.values) < MIN_SAMPLES:
        raise InputError(
            f"{len(columns.values)} samples are too few for a trace: at least {MIN_SAMPLES} are needed"
        )
    used = [k for k in range(len(columns.labels)) if columns.filled(k).size]
    axes = [k for k in used if runs_one_way(columns.values[:, k])]
    clocks = _clocks(columns, used, axes, options)
    if len(used) == 1 < len(columns.labels):  # a field that is all NaN is a missing trace
        used = sorted({0, 1, *used})
    fields = _fields(columns, used, axes, clocks)
    times = {}
    for clock in set(fields.values()):
        own = [clock, *(k for k in fields if fields[k] == clock)]
        times[clock] = _times(
            columns, clock, max(MIN_SAMPLES, *(columns.filled(k).size for k in own)), options
        )
    names = [columns.name(k) for k in fields]
    if len(set(names)) < len(names):
        names = [re.sub("/", " ", columns.labels[k]) for k in fields]
    if len(set(names)) < len(names):
        names = [f"{columns.word} {k + 1}" for k in fields]
    return {
        name: _trace(columns, k, times[clock]) for name, (k, clock) in zip(names, fields.items(), strict=True)
    }
