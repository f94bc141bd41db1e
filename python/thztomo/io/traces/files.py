"""Single traces from any file."""

from pathlib import Path

import numpy as np

from ..._checks import Array
from ..._errors import InputError
from ..._files import PathLike
from ...scan import MIN_SAMPLES, Trace
from .._guard import check_size, format_of, reading
from .._units import PS_PER, ps_per_step, refuse_spectrum, role_of, unit_of
from ..arrays.files import Variable, Variables, listing, open_variables, with_role
from .dotthz import Measurement, image_variables, open_measurements
from .table import read_table

Traces = dict[str, Trace]


def _first_disorder(time: Array) -> int | None:
    """The first sample at which a time axis stops rising, or stops falling."""
    orderly = np.diff(time) * np.sign(time[-1] - time[0] if np.isfinite(time[-1] + time[0]) else 1) > 0
    return None if orderly.all() else int(orderly.argmin()) + 1


def _trace(time_ps: Array, field: Array) -> Trace:
    if time_ps.size < MIN_SAMPLES:
        raise InputError(f"{time_ps.size} samples are too few for a trace: at least {MIN_SAMPLES} are needed")
    way = 1 if time_ps[-1] > time_ps[0] else -1
    return Trace(time_ps[::way], field[::way])


def text_traces(path: PathLike, time_unit: str | None) -> Traces:
    table = read_table(path)
    labels, values = table.labels, table.values
    used = [k for k in range(len(labels)) if not np.isnan(values[:, k]).all()] or [0]
    timed = [k for k in used if role_of(labels[k]) == "time" or unit_of(labels[k]) in PS_PER]
    column = timed[0] if timed else used[0]
    if not (known := np.isfinite(values[:, column])).all():
        raise InputError(f"line {table.line_of(int(known.argmin()))} has no time: mend or remove it")
    if (row := _first_disorder(values[:, column])) is not None:
        raise InputError(
            f"line {table.line_of(row)}: "
            f"the time {values[row, column]:g} is out of order: keep one trace a column, "
            "and do not use the comma both as separator and as decimal mark"
        )
    if not timed and not any(labels):
        for line in table.header[-1:]:
            refuse_spectrum(line.lstrip("#% ").partition(" ")[0])
    time_ps = values[:, column] * ps_per_step(labels[column], time_unit)
    # An unnamed column before the time is a row number, and frequencies may be tabled beside the trace.
    end = next((k for k in used if k > column and role_of(labels[k]) == "frequency"), len(labels))
    fields = [k for k in used if column < k < end and k not in timed] or [
        k for k in range(len(labels)) if k != column
    ][:1]
    names = [labels[k].partition("/")[0].partition("[")[0].strip() for k in fields]
    if len(fields) == 1:
        names = [Path(path).stem]
    elif len(set(names) - {""}) < len(fields):
        names = [f"column {k + 1}" for k in fields]
    clocks = [max((k for k in timed if k < field), default=column) for field in fields]
    return {
        name: _trace(
            time_ps if clock == column else values[:, clock] * ps_per_step(labels[clock], time_unit),
            values[:, k],
        )
        for name, k, clock in zip(names, fields, clocks, strict=True)
    }


def paired_trace(dataset: Variable, ps_per_unit: float) -> Trace:
    """A trace from an array with the two columns, or rows, time and field."""
    values = dataset.read().reshape(dataset.lengths).astype(float)
    time, field = values.T if values.shape[1] == 2 else values
    if _first_disorder(time) is not None:
        raise InputError(f"the times of {dataset.name} are out of order: store time first, then the field")
    return _trace(time * ps_per_unit, field)


def is_pair(dataset: Variable) -> bool:
    return len(dataset.lengths) == 2 and min(dataset.lengths) == 2 and max(dataset.lengths) >= MIN_SAMPLES


def measurement_traces(measurement: Measurement) -> Traces:
    if measurement.is_image or any(
        role_of(name) == "time" and not is_pair(each) for name, each in measurement.datasets.items()
    ):
        return _array_traces(
            image_variables(measurement) if measurement.is_image else measurement.datasets, None
        )
    pairs = {name: each for name, each in measurement.datasets.items() if is_pair(each)}
    spectra = [name for name in measurement.datasets if role_of(name) == "frequency"]
    if spectra and not set(pairs) - set(spectra):
        refuse_spectrum(spectra[0])
    return {name: paired_trace(each, 1.0) for name, each in pairs.items() if name not in spectra}


def _array_traces(variables: Variables, time_unit: str | None) -> Traces:
    times = [each for each in with_role(variables, "time") if len(each.lengths) == 1]
    if not times:
        for spectrum in with_role(variables, "frequency"):
            refuse_spectrum(spectrum.label)
        return {
            name: paired_trace(each, ps_per_step("", time_unit))
            for name, each in variables.items()
            if is_pair(each)
        }
    traces = {}
    for name, each in variables.items():
        clocks = [time for time in times if time.lengths[0] in each.lengths]
        if not clocks or each in times or each.dtype.kind == "c" or role_of(each.label) == "frequency":
            continue
        clock = next(
            (time for time in clocks if time.name.rpartition("/")[0] == name.rpartition("/")[0]), clocks[0]
        )
        time_ps = clock.read().ravel() * ps_per_step(clock.label, time_unit)
        if _first_disorder(time_ps) is not None:
            raise InputError(f"the times in {clock.name} are out of order: sort them")
        check_size(each.shape, 16, name)
        axis = len(each.lengths) - 1 - each.lengths[::-1].index(time_ps.size)
        fields = np.moveaxis(each.read().reshape(each.lengths), axis, -1)
        for at in np.ndindex(fields.shape[:-1]):
            traces[f"{name}[{','.join(map(str, at))}]" if at else name] = _trace(time_ps, fields[at])
    if not traces:
        raise InputError(
            f"no array is as long as the time axis ({listing(variables)}): export it again whole"
        )
    return traces


def load_traces(path: PathLike, time_unit: str | None = None) -> Traces:
    """Every trace in a text, dotTHz, HDF5, MATLAB or NumPy file, by name.

    `time_unit` serves a file that states none: ps, fs, ns or s, or um or mm for the position x of a delay
    stage, with t = 2x/c.
    """
    kind = format_of(path)
    with reading(path, "a file of traces"):
        if kind == "text":
            return text_traces(path, time_unit)
        with open_measurements(path, kind) as groups:
            traces = {
                f"{each.name}/{name}": trace
                for each in groups
                for name, trace in measurement_traces(each).items()
            }
        if not groups:
            with open_variables(path, kind) as variables:
                traces = _array_traces(variables, time_unit)
        if not traces:
            raise InputError("it holds no trace: store a time axis named time_ps, or give --sinogram KIND")
        return traces


def by_role(traces: Traces, role: str) -> list[str]:
    """The names of the traces that are called reference, or are not."""
    return [
        name for name in traces if (role_of(name.rpartition("/")[2]) == "reference") == (role == "reference")
    ]


def load_reference(path: PathLike, time_unit: str | None) -> Trace:
    """A file's reference traces, or else all its traces, averaged."""
    traces = load_traces(path, time_unit)
    chosen = [traces[name] for name in by_role(traces, "reference") or traces]
    if any(not np.array_equal(trace.time_ps, chosen[0].time_ps) for trace in chosen):
        raise InputError(
            f"{path} holds {len(chosen)} traces on different time axes: give a file with the air pulse alone"
        )
    peaks = [np.abs(trace.field - np.median(trace.field)).argmax() for trace in chosen]
    if np.ptp(chosen[0].time_ps[peaks]) > 1:
        raise InputError(f"{path} holds {len(chosen)} different pulses: give a file with the air pulse alone")
    return Trace(chosen[0].time_ps, np.mean([trace.field for trace in chosen], axis=0))
