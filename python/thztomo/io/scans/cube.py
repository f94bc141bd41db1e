"""Finding a scan among a file's named arrays."""

from itertools import permutations

import numpy as np

from ... import _checks
from ..._checks import Array, Progress
from ..._errors import InputError, notify
from ...scan import Trace, average_reference
from .._units import DEG_PER, MM_PER, factor, ps_per_step, refuse_spectrum
from ..arrays.files import Variable, Variables, listing, named, with_role
from ..traces.files import is_pair, paired_trace
from .grid import Parts, gather
from .options import ReadOptions, given_axis

STANDARD = {
    "traces": "traces",
    "reference": "reference",
    "time": "time_ps",
    "angles": "angles_deg",
    "offsets": "offsets_mm",
}


def find(variables: Variables, role: str, options: ReadOptions) -> Variable | None:
    """The variable that the user named, or that has our name, or the only one whose name suits."""
    if role in options.variables:
        return named(variables, options.variables[role])
    if STANDARD[role] in variables:
        return variables[STANDARD[role]]
    found = [each for each in with_role(variables, role) if role == "traces" or len(each.lengths) < 3]
    found = [each for each in found if role == "reference" or "ref" not in each.label.lower()]
    if role == "reference":
        found = [each for each in found if not _is_clock(each)]
    if role == "traces":
        found = [each for each in variables.values() if len(each.shape) == 3] or found
    if len(found) > 1:
        raise InputError(
            f"{' or '.join(each.name for each in found[:6])} may be the {role}: "
            f"choose with --variable {role}=NAME"
        )
    return found[0] if found else None


def _is_clock(variable: Variable) -> bool:
    name = variable.label.lower()
    return "ref" in name and ("time" in name or name.startswith("t_") or name.endswith("_t"))


def stored_axes(variables: Variables, options: ReadOptions) -> list[Array | None]:
    """Angles and offsets from the file, or None where the file has none or an option replaces them."""
    axes: list[Array | None] = []
    for role, given, units in (
        ("angles", options.angles_deg, DEG_PER),
        ("offsets", options.offsets_mm, MM_PER),
    ):
        variable = find(variables, role, options) if given is None else None
        if variable is None:
            axes.append(None)
        else:
            values = _checks.numbers(variable.read(), role).squeeze().astype(float)
            axes.append(np.atleast_1d(values) * factor(variable.label, units))
    return axes


def arrange(values: Array, axes: list[Array | None], names: str, options: ReadOptions, sure: bool) -> Array:
    """`values` with its axes in the order of `names`: as the user says, or as the axes' lengths do."""
    if (order := options.order(names)) is not None:
        return values.transpose(order)
    lengths = [None if axis is None else axis.shape[-1] for axis in axes]
    fitting = [
        order
        for order in permutations(range(values.ndim))
        if all(length in (None, values.shape[k]) for length, k in zip(lengths, order, strict=True))
    ]
    if not fitting:
        raise InputError(
            f"an array of shape {values.shape} does not fit {names} axes of lengths {tuple(lengths)}: "
            "check them"
        )
    if len(fitting) > 1 and fitting[0] != tuple(range(values.ndim)):
        raise InputError(
            f"the shape {values.shape} does not tell which axis is which: give --axes, such as {names}"
        )
    if len(fitting) > 1 and not sure:
        notify(f"the array of shape {values.shape} is read as {names}; give --axes if it is not")
    return values.transpose(fitting[0])


def _reference(
    variables: Variables, time_ps: Array, options: ReadOptions, ps_per_unit: float
) -> Trace | None:
    stored = find(variables, "reference", options) if options.reference is None else None
    if stored is None:
        return None
    values = stored.read()
    if clock := next(filter(_is_clock, variables.values()), None):
        time_ps = clock.read().ravel() * ps_per_step(clock.label, options.time_unit)
    elif is_pair(stored) and any(
        (np.diff(row) > 0).all() for row in (values[0], values[:, 0]) if row.size > 2
    ):
        return paired_trace(stored, ps_per_unit)
    if values.ndim and values.shape[-1] != time_ps.size:
        values = values.T
    if values.shape[-1:] != time_ps.shape:
        raise InputError(
            f"the reference has shape {stored.shape} for {time_ps.size} times: "
            "store its own as reference_time_ps"
        )
    return Trace(time_ps, average_reference(values, time_ps.size))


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
            "it has no time axis: "
            "give --variable time=NAME or --time-step-ps, or --sinogram KIND for a sinogram"
        )
    ps_per_unit = ps_per_step(clock.label, options.time_unit) if clock else 1.0
    time_ps: Array | None = _checks.axis(clock.read().ravel(), clock.name) * ps_per_unit if clock else None
    angles, offsets = stored_axes(variables, options)
    traces = _checks.numbers(stored.read(), stored.name)
    listed = traces.ndim == 2 and angles is not None and offsets is not None and angles.shape == offsets.shape
    if traces.ndim == 2 and not listed:
        raise InputError(f"{stored.name} has shape {stored.shape}: a scan needs [angle, offset, time]")
    if listed:
        traces = arrange(traces, [angles, time_ps], "trace,time", options, True)
    else:
        lengths = [angles.T if angles is not None else None, offsets, time_ps]
        traces = arrange(traces, lengths, "angle,offset,time", options, stored.name in ("traces", "dataset"))
    if time_ps is None:
        time_ps = _checks.number(options.time_step_ps, "time_step_ps", above=0) * np.arange(traces.shape[-1])
    reference = _reference(variables, time_ps, options, ps_per_unit)
    angles = given_axis(options.angles_deg, len(traces), "angles_deg") if angles is None else angles
    offsets = given_axis(options.offsets_mm, traces.shape[1], "offsets_mm") if offsets is None else offsets
    if not listed and angles.ndim == offsets.ndim == 1:
        return Parts(traces, time_ps, angles, offsets, reference)

    # Each trace has a position of its own.
    grid = traces.shape[:-1]
    angles = np.broadcast_to(angles if listed or angles.ndim > 1 else angles[:, None], grid).ravel()

    def read(k: int) -> tuple[str, Trace]:
        return "", Trace(time_ps, traces[np.unravel_index(k, grid)])

    return gather(angles, np.broadcast_to(offsets, grid).ravel(), read, progress)._replace(
        reference=reference
    )
