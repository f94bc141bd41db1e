"""A trace as a file holds it, and the names by which a user picks one."""

import re

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.scan import MIN_SAMPLES, Trace
from .._units import BRACKETS, FieldUnit, field_unit
from ..arrays.variable import MOST_LISTED

Traces = dict[str, Trace]
FEW_BLANKS = 0.1  # of a trace: more might hide its pulse


class Recorded(Trace):
    """With rising times, and the unit of the field if its label states one."""

    unit: FieldUnit | None
    bad_cell = ""  # the first one of a table that holds no finite number
    uncut_ps: Array | None = None  # the table's times, if blank cells were left out at its ends

    def __init__(self, time_ps: Array, field: Array, label: str = "") -> None:
        if time_ps.size < MIN_SAMPLES:
            raise InputError(
                f"{time_ps.size} samples are too few for a trace: at least {MIN_SAMPLES} are needed"
            )
        way = 1 if time_ps[-1] > time_ps[0] else -1
        super().__init__(time_ps[::way], field[::way])
        vars(self)["unit"] = field_unit(label)


def unit_of_field(trace: Trace) -> FieldUnit | None:
    return trace.unit if isinstance(trace, Recorded) else None


def without_bad_cell(trace: Trace) -> Trace:
    """For a trace that stands alone. In a scan, one with such a cell is masked."""
    if isinstance(trace, Recorded) and trace.bad_cell:
        raise InputError(f"{trace.bad_cell}: mend or remove it")
    return trace


def uncut(trace: Trace) -> Trace:
    """On all its table's times, as in a scan. A few blank cells are taken as silence, and many mask it."""
    if not isinstance(trace, Recorded) or (times := trace.uncut_ps) is None:
        return trace
    silence = np.median(trace.field) if trace.field.size >= (1 - FEW_BLANKS) * times.size else np.nan
    field = np.interp(times, trace.time_ps, trace.field, silence, silence)
    return with_field(Trace(times, field), field, trace.unit)


def with_field(trace: Trace, field: Array, unit: FieldUnit | None) -> Trace:
    other = object.__new__(Recorded)
    vars(other).update(time_ps=trace.time_ps, field=field, unit=unit)
    return other


def in_unit(trace: Trace, unit: FieldUnit | None) -> Trace:
    """Millivolts as volts, say. A field is left as it is unless both units are known and of one kind."""
    own = unit_of_field(trace)
    if own is None or unit is None or own == unit:
        return trace
    if own.base != unit.base:
        notify(f"one field is in {own.base} and another in {unit.base}: their sizes cannot be compared")
        return trace
    return with_field(trace, trace.field * own.size / unit.size, unit)


def first_disorder(time: Array) -> int | None:
    """The first sample at which a time axis stops rising, or stops falling."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(time.astype(float))
    orderly = np.isfinite(steps) & (steps * (1 if (steps > 0).sum() >= (steps < 0).sum() else -1) > 0)
    return None if orderly.all() else int(orderly.argmin()) + 1


def last_name(name: str) -> str:
    return name.rpartition("/")[2]


def group_name(name: str) -> str:
    return name.rpartition("/")[0]


def is_numbered(name: str) -> bool:
    """A column that only has a number was not chosen by anyone."""
    return name.startswith(("column ", "row "))


def matching(traces: Traces, wanted: str) -> list[str]:
    """The traces of that name; else those that differ by a unit, a row or the case; else that group's."""

    def bare(name: str) -> str:
        name = BRACKETS.sub("", last_name(name)).strip()
        return (name.rpartition(" ")[0] or name if field_unit(name) else name).casefold()

    exact = [name for name in traces if wanted in (name, last_name(name))]
    alike = [name for name in traces if bare(name) == wanted.casefold()]
    return exact or alike or [name for name in traces if group_name(name) == wanted]


def beside(sample: str, airs: list[str]) -> list[str]:
    """Of several airs, those that are marked as the sample is: `Ref Y` for `Sample Y`, `ref2` for `run2`."""

    def marks(name: str) -> list[str]:
        return re.findall(r"\d+|(?<![a-z])[xyr](?![a-z])", last_name(name).lower())[-1:]

    return [name for name in airs if marks(name) == marks(sample) != []] or airs


def names_of(traces: Traces | list[str]) -> str:
    names = list(traces)
    return ", ".join(names[:MOST_LISTED]) + (" and more" if len(names) > MOST_LISTED else "") or "none"
