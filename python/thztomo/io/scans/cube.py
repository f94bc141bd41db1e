"""Finding a scan among a file's named arrays."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from ... import _checks
from ..._checks import Array, Progress
from ..._errors import InputError, notify
from ...scan import MIN_SAMPLES, Trace
from .._options import ReadOptions, given_axis
from .._units import DEG_PER, MM_PER, factor, field_unit, is_air, refuse_spectrum, role_of, words_of
from ..arrays.variable import Variable, Variables, distinct, listing, named, with_role
from ..traces.air import air_among, air_rows
from ..traces.columns import runs_one_way
from ..traces.recorded import Recorded
from ..traces.vectors import clock_of, clocks_of, is_of_air, is_pair, paired_trace
from .grid import Parts, gather, refuse_back_and_forth, unfold

STANDARD = {
    "traces": "traces",
    "reference": "reference",
    "time": "time_ps",
    "angles": "angles_deg",
    "offsets": "offsets_mm",
}


def _candidates(variables: Variables, role: str) -> list[Variable]:
    if role == "time":
        return [each for each in clocks_of(variables) if not is_of_air(each)]
    if role == "reference":
        clocks = clocks_of(variables)
        found = [each for each in with_role(variables, role) if max(each.shape) >= MIN_SAMPLES]
        return [each for each in found if each not in clocks]
    if role == "traces":
        cubes = distinct(each for each in variables.values() if len(each.shape) == 3 and not is_of_air(each))
        marked = [
            each
            for each in variables.values()
            if len(each.shape) == 3 and each.group_attribute("signal") == each.last_name
        ]
        return distinct(marked) or cubes or with_role(variables, role)
    found = [each for each in with_role(variables, role) if len(each.lengths) < 3 and not is_of_air(each)]
    return [each for each in found if each.lengths] or found


def find(variables: Variables, role: str, options: ReadOptions) -> Variable | None:
    """The variable that the user named, or that has our name, or the only one whose name suits."""
    if role in options.variables:
        return named(variables, options.variables[role])
    if STANDARD[role] in variables:
        return variables[STANDARD[role]]
    found = _candidates(variables, role)
    if len(found) > 1:
        raise InputError(
            f"{' or '.join(each.name for each in found[:6])} may be the {role}: "
            f"choose with --variable {role}=NAME"
        )
    return found[0] if found else None


def axis_variables(variables: Variables, options: ReadOptions) -> list[Variable | None]:
    """The angles and the offsets, or None where the file has none or an option replaces them."""
    given = {"angles": options.angles_deg, "offsets": options.offsets_mm}
    return [find(variables, role, options) if values is None else None for role, values in given.items()]


def stored_axes(found: list[Variable | None]) -> list[Array | None]:
    """Their values, in degrees and millimetres."""
    axes: list[Array | None] = []
    for each, units in zip(found, (DEG_PER, MM_PER), strict=True):
        if each is None:
            axes.append(None)
        else:
            values = _checks.numbers(each.read(), each.name).squeeze().astype(float)
            axes.append(np.atleast_1d(values) * factor(each.label, units))
    return axes


def stated_places(array: Variable, found: list[Variable | None], variables: Variables) -> dict[int, int]:
    """For angle, offset and time (0, 1, 2): its axis in the array, where the file's metadata say so."""
    places = {}
    dims = [
        dim
        for dim, length in zip(array.dims, array.shape, strict=False)
        if length > 1 or len(array.shape) == len(found)
    ]
    for place, dim in enumerate(dims):
        meant = [each.identity or each for each in variables.values() if each.last_name == dim]
        for k, (role, used) in enumerate(zip(("angles", "offsets", "time"), found, strict=False)):
            # A stage's x or position may be the one that turns.
            says = role_of(dim) == role and (role != "offsets" or "offset" in "".join(words_of(dim)))
            if says or (used is not None and (used.identity or used) in meant):
                places[k] = place
    return places


def arrange(
    values: Array,
    axes: list[Array | None],
    names: str,
    options: ReadOptions,
    places: dict[int, int],
    sure: bool,
) -> Array:
    """`values` with its axes in the order of `names`: by the user, the file's `places`, or lengths."""
    if (order := options.order(names)) is not None:
        return values.transpose(order)
    lengths = [None if axis is None else axis.shape[-1] for axis in axes]
    fitting = [
        order
        for order in permutations(range(values.ndim))
        if all(length in (None, values.shape[k]) for length, k in zip(lengths, order, strict=True))
        and all(order[role] == place for role, place in places.items())
    ]
    if not fitting:
        raise InputError(
            f"an array of shape {values.shape} does not fit {names} axes of lengths {tuple(lengths)}"
            + (" in the order that the file states: " if places else ": ")
            + "check them, or give --axes"
        )
    if len(fitting) > 1 and fitting[0] != tuple(range(values.ndim)):
        raise InputError(
            f"the shape {values.shape} does not tell which axis is which: give --axes, such as {names}"
        )
    if len(fitting) > 1 and not sure:
        notify(f"the array of shape {values.shape} is read as {names}; give --axes if it is not")
    return values.transpose(fitting[0])


def _pulse(
    stored: Variable, variables: Variables, time_ps: Array, time_label: str, options: ReadOptions
) -> Trace:
    """From one pulse, several, or time and field side by side. It may have a time axis of its own."""
    values = _checks.numbers(stored.read(), stored.name)
    if clock := clock_of(stored, [each for each in clocks_of(variables) if is_of_air(each)]):
        time_ps = options.in_ps(_checks.axis(clock.read().ravel(), clock.name), clock.label)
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


def read_cube(variables: Variables, options: ReadOptions, progress: Progress | None) -> Parts:
    stored = find(variables, "traces", options)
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
    time_ps = options.in_ps(_checks.axis(clock.read().ravel(), clock.name), clock.label) if clock else None
    found = axis_variables(variables, options)
    angles, offsets = stored_axes(found)
    traces = _checks.numbers(stored.read(), stored.name)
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
        step_ps = _checks.number(options.time_step_ps, "time_step_ps", above=0)
        time_ps = replace(options, time_unit=None).in_ps(step_ps * np.arange(traces.shape[-1]), "[ps]")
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
