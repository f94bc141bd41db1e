"""A scan that is one array of traces among a file's others."""

from dataclasses import replace

import numpy as np

from ..._support import checks
from ..._support.arrays import Array
from ..._support.checks import Progress
from ..._support.errors import InputError
from ...data.scan import Trace
from ...preprocess.sinogram import unfold
from .._options import ReadOptions, given_axis
from .._units import field_unit, is_air, refuse_spectrum, role_of
from ..arrays.variable import Variable, Variables, distinct, listing, with_role
from ..traces.air import air_among, air_rows
from ..traces.columns import runs_one_way
from ..traces.recorded import Recorded
from ..traces.vectors import clock_of, clocks_of, is_of_air, is_pair, paired_trace
from .grid import Parts, gather, refuse_back_and_forth
from .roles import arrange, axis_variables, find, stated_places, stored_axes


def _pulse(
    stored: Variable, variables: Variables, time_ps: Array, time_label: str, options: ReadOptions
) -> Trace:
    """From one pulse, several, or time and field side by side. It may have a time axis of its own."""
    values = checks.numbers(stored.read(), stored.name)
    if clock := clock_of(stored, [each for each in clocks_of(variables) if is_of_air(each)]):
        time_ps = options.in_ps(checks.axis(clock.read().ravel(), clock.name), clock.label)
    elif is_pair(stored) and any(runs_one_way(row) for row in (*values[:2], *values.T[:2]) if row.size > 2):
        return paired_trace(stored, time_label, options)
    if values.ndim and values.shape[-1] != time_ps.size:
        values = values.T
    if values.shape[-1:] != time_ps.shape:
        raise InputError(
            f"the reference has shape {stored.shape} for {time_ps.size} times: "
            "store its own as reference_time_ps"
        )
    pulses = values.reshape(-1, time_ps.size).astype(float)
    if len(pulses) > 1:
        names, rising = [f"{stored.last_name}[{k}]" for k in range(len(pulses))], np.argsort(time_ps)
        pulses = pulses[air_rows(names, time_ps[rising], pulses[:, rising], called_air=True)]
    return Recorded(time_ps, pulses.mean(axis=0), stored.label)


def _reference(variables: Variables, time_ps: Array, time_label: str, options: ReadOptions) -> Trace | None:
    if options.reference is not None:
        return None
    found = list(filter(None, [find(variables, "reference", options)]))
    if "reference" not in options.variables:
        baselines = [
            each for each in variables.values() if is_air(each.name) and role_of(each.label) != "reference"
        ]
        found += [each for each in distinct(baselines) if is_pair(each) or each.lengths == time_ps.shape]
    pulses = {each.name: _pulse(each, variables, time_ps, time_label, options) for each in found}
    return air_among(pulses) if pulses else None


def _one_of_a_stack(stored: Variable) -> Variable:
    """Without the axes of length 1 that a height or a channel adds."""
    if len(stored.lengths) != 3:
        raise InputError(
            f"{stored.name} has shape {stored.shape}: save one scan [angle, offset, time] a file"
        )
    dims = tuple(dim for dim, length in zip(stored.dims, stored.shape, strict=False) if length != 1)
    return replace(
        stored, shape=stored.lengths, dims=dims, load=lambda: stored.load().reshape(stored.lengths)
    )


def read_cube(variables: Variables, options: ReadOptions, progress: Progress | None) -> Parts:
    stored = find(variables, "traces", options)
    if stored is not None and len(stored.shape) > 3:
        stored = _one_of_a_stack(stored)
    if stored is None or len(stored.shape) not in (2, 3):
        raise InputError(
            f"it holds no traces[angle, offset, time], only {listing(variables)}: "
            "name them with --variable traces=NAME, or read a ready sinogram with --sinogram KIND"
        )
    clock = find(variables, "time", options) if options.time_step_ps is None else None
    if clock is None and options.time_step_ps is None:
        for spectrum in with_role(variables, "frequency"):
            refuse_spectrum(spectrum.label)
        raise InputError(
            f"it has no time axis among {listing(variables)}: "
            "give --variable time=NAME or --time-step-ps, or --sinogram KIND for a sinogram"
        )
    time_ps = options.in_ps(checks.axis(clock.read().ravel(), clock.name), clock.label) if clock else None
    found = axis_variables(variables, options)
    angles, offsets = stored_axes(found)
    traces = checks.numbers(stored.read(), stored.name)
    listed = traces.ndim == 2 and angles is not None and offsets is not None and angles.shape == offsets.shape
    if traces.ndim == 2 and not listed:
        raise InputError(f"{stored.name} has shape {stored.shape}: a scan needs [angle, offset, time]")
    if listed:
        traces = arrange(traces, [angles, time_ps], "trace,time", options, {}, True)
    else:
        lengths = [angles.T if angles is not None else None, offsets, time_ps]
        places, sure = stated_places(stored, [*found, clock], variables), stored.name in ("traces", "dataset")
        traces = arrange(traces, lengths, "angle,offset,time", options, places, sure)
    if time_ps is None:
        time_ps = replace(options, time_unit=None).in_ps(options.stepped_ps(traces.shape[-1]), "[ps]")
    reference, unit = (
        _reference(variables, time_ps, clock.label if clock else "[ps]", options),
        field_unit(stored.label),
    )
    angles = given_axis(options.angles_deg, len(traces), "angles_deg") if angles is None else angles
    offsets = given_axis(options.offsets_mm, traces.shape[1], "offsets_mm") if offsets is None else offsets
    if listed or offsets.ndim > 1:
        refuse_back_and_forth(options)
    elif options.back_and_forth:
        unfold(traces)
    if not listed and angles.ndim == offsets.ndim == 1:
        return Parts(traces, time_ps, angles, offsets, reference, unit)

    # Each trace has a position of its own.
    grid = traces.shape[:-1]
    try:
        angles = np.broadcast_to(angles if listed or angles.ndim > 1 else angles[:, None], grid).ravel()
        offsets = np.broadcast_to(offsets, grid).ravel()
    except ValueError:
        raise InputError(
            f"the angles and offsets do not give a place for each of {grid} traces: check them"
        ) from None

    def read(k: int) -> tuple[str, Trace]:
        return "", Trace(time_ps, traces[np.unravel_index(k, grid)])

    return gather(angles, offsets, read, progress)._replace(reference=reference, unit=unit)
