"""A scan as dotTHz with one group a trace, whose position is in the metadata."""

from dataclasses import replace

import numpy as np

from ..._support.checks import Progress
from ..._support.errors import InputError, notify
from ...data.scan import Trace
from .._options import ReadOptions
from .._units import DEG_PER, MM_PER, factor, is_air, role_of
from ..text import to_number
from ..traces.air import mean_of
from ..traces.dotthz import Measurement, measurement_traces
from ..traces.files import airs_in
from ..traces.recorded import Traces, matching, names_of
from .grid import AIR_PULSES, Parts, gather, refuse_back_and_forth, with_given_axes


def _position(group: Measurement, role: str, options: ReadOptions) -> float | None:
    found = {}
    for key, value in group.metadata.items():
        if key == options.variables[role] if role in options.variables else role_of(key) == role:
            number = to_number(str(value), "," if "," in str(value) else ".")
            if number is not None and np.isfinite(number):
                found[key] = number
    if not found:
        return None
    key = next(iter(found))
    if len(found) > 1:
        notify(
            f"of {names_of(list(found))}, the first is taken as the {role}: "
            f"choose with --variable {role}=NAME"
        )
    replaced = options.angles_deg if role == "angles" else options.offsets_mm
    return found[key] * (factor(key, DEG_PER if role == "angles" else MM_PER) if replaced is None else 1)


def _sample(group: Measurement, traces: Traces, options: ReadOptions) -> str:
    samples, wanted = [name for name in traces if not is_air(name)], options.variables.get("traces")
    samples = [name for name in samples if name != options.variables.get("reference")]
    names = (
        matching(traces, wanted)
        if wanted
        else [name for name in samples if role_of(name) == "traces"] or samples
    )
    if not names:
        raise InputError(f"the measurement {group.name!r} holds no such trace: it has {names_of(traces)}")
    if len(names) > 1:
        notify(f"of {names_of(names)}, the first is taken as the trace: choose with --variable traces=NAME")
    return names[0]


def read_groups(groups: list[Measurement], options: ReadOptions, progress: Progress | None) -> Parts:
    air = [group for group in groups if is_air(group.name)]
    found = [
        (group, _position(group, "angles", options), _position(group, "offsets", options))
        for group in groups
        if not is_air(group.name)
    ]
    if sum(offset is not None for *_, offset in found) < 2:
        raise InputError(
            "its measurements have no positions, so it is no scan: add the metadata 'angle [deg]' and "
            "'offset [mm]', or name them with --variable offsets=NAME"
        )
    if not (turned := any(angle is not None for _, angle, _ in found)):
        notify("the measurements state no angle and are read as one projection at 0 degrees")
    for group, angle, offset in found:
        if offset is None or (turned and angle is None):
            raise InputError(
                f"the measurement {group.name!r} has no position: add it, or remove the measurement"
            )
    refuse_back_and_forth(options)
    pulses: Traces = {}
    wanted = options.variables.get("reference")

    def read(k: int) -> tuple[str, Trace]:
        group = found[k][0]
        traces = measurement_traces(group, options)
        if k % (1 + len(found) // AIR_PULSES) == 0:
            names = matching(traces, wanted) if wanted else filter(is_air, traces)
            pulses.update({f"{group.name}/{name}": traces[name] for name in names})
        return group.name, traces[_sample(group, traces, options)]

    parts = gather(
        np.array([each[1] or 0.0 for each in found]), np.array([each[2] for each in found]), read, progress
    )
    parts = with_given_axes(parts, options)
    if options.reference is not None:
        return parts
    if air and (
        chosen := [group for group in air if wanted in (None, group.name)] or ([] if pulses else air)
    ):
        inner = replace(options, variables={}) if wanted == chosen[0].name else options
        sample = options.variables.get("traces")
        apart = {group.name: measurement_traces(group, options) for group in chosen}
        pulses = {name: mean_of(airs_in(traces, inner, sample)) for name, traces in apart.items() if traces}
    if wanted and not pulses:
        raise InputError(f"no trace or measurement is called {wanted!r}: check the name of the reference")
    return parts.with_air(pulses)
