"""Which of several traces is the pulse through air. Only repeats of one pulse are ever averaged."""

import re

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.scan import Trace
from ...preprocess.resample import resample
from .recorded import Traces, in_unit, last_name, names_of, unit_of_field, with_field

WINDOW_PS = 3.0  # to each side of the peak, where pulses are compared
JITTERS_PS = np.linspace(-0.1, 0.1, 21)  # by which repeats may lie apart
MOST_MISFIT = 0.1  # of the pulse, beyond the noise: a source drifts less, and any slab takes more
PULSE_SDS = 6  # a ramp, a square wave or noise peaks lower
SAME_ARRIVAL_PS = 0.3
MOST_KINDS = 32  # of pulses that are told apart
MOST_SAMPLES = 100_000
SD_PER_MEDIAN = 1.483  # of the size of Gaussian noise


def _repeats(time_ps: Array, fields: Array, noise: Array, model: int) -> Array:
    """Which of the `fields` [pulse, time], each with its `noise`, repeat the one numbered `model`."""
    near = np.abs(time_ps - time_ps[np.abs(fields[model]).argmax()]) <= WINDOW_PS
    shifted = np.array([np.interp(time_ps[near] - shift, time_ps, fields[model]) for shift in JITTERS_PS])
    own, energy = fields[:, near], np.sum(shifted**2, axis=1)
    misfit = np.sum(own**2, axis=1) + np.min(energy - 2 * own @ shifted.T, axis=1)
    count = np.count_nonzero(near)
    from_noise = (noise**2 + noise[model] ** 2) * (count + 4 * np.sqrt(2 * count))
    return misfit <= MOST_MISFIT**2 * energy.max() + from_noise


def _kinds(time_ps: Array, fields: Array) -> list[Array]:
    """The rows that are pulses, in sets of repeats. If none stands out as a pulse, all count."""
    fields = fields - np.median(fields, axis=1, keepdims=True)
    noise, peaks = SD_PER_MEDIAN * np.median(np.abs(fields), axis=1), np.abs(fields).max(axis=1)
    left, kinds = peaks > PULSE_SDS * noise, list[Array]()
    left = left if left.any() else peaks > 0
    while left.any() and len(kinds) < MOST_KINDS:
        model = int(left.argmax())
        same = left & _repeats(time_ps, fields, noise, model)
        same[model] = True
        kinds.append(np.flatnonzero(same))
        left &= ~same
    return kinds


def _earliest_full(kinds: list[Array], time_ps: Array, fields: Array) -> Array:
    """A 'Reference' may be a blank pellet, which delays, and a 'Baseline' a blocked beam, which is weak."""
    models = fields[[kind[0] for kind in kinds]]
    sizes = np.abs(models - np.median(models, axis=1, keepdims=True))
    arrivals = np.where(sizes.max(axis=1) >= sizes.max() / 2, time_ps[sizes.argmax(axis=1)], np.inf)
    return max((kinds[k] for k in np.flatnonzero(arrivals < arrivals.min() + SAME_ARRIVAL_PS)), key=len)


def air_rows(names: list[str], time_ps: Array, fields: Array, called_air: bool) -> Array:
    """The rows of `fields` to average: most of one series, or else the earliest that is `called_air`."""
    if not (kinds := _kinds(time_ps, fields)):
        raise InputError("the reference is flat or holds NaN: record a pulse through air")
    chosen = max(kinds, key=len)
    one_series = not called_air or len({re.sub(r"\d", "", last_name(name)) for name in names}) == 1
    if not (one_series and 2 * chosen.size > sum(map(len, kinds))):
        if not called_air:
            raise InputError(
                f"{names_of(names)} are not repeats of one pulse: "
                "choose the air with --variable reference=NAME"
            )
        chosen = _earliest_full(kinds, time_ps, fields)
    if chosen.size < len(names):
        taken, others = (
            dict.fromkeys(last_name(names[k]) for k in rows)
            for rows in (chosen, np.setdiff1d(np.arange(len(names)), chosen))
        )
        notify(
            f"{len(names) - chosen.size} of {len(names)} references differ from the others and are left out"
            if taken.keys() & others.keys() or min(len(taken), len(others)) > 3
            else f"the air is taken from {names_of(list(taken))}, and not from {names_of(list(others))}"
        )
    elif not called_air:
        notify(f"{names_of(names)} are repeats of one pulse, and are averaged as the air")
    return chosen


def repeats_among(traces: Traces, called_air: bool = True) -> list[Trace]:
    """Those of one pulse, in one unit, from all that may be the air."""
    first = next(iter(traces.values()))
    if len(traces) == 1:
        return [first]
    pulses = [in_unit(trace, unit_of_field(first)) for trace in traces.values()]
    start, end = min(each.time_ps[0] for each in pulses), max(each.time_ps[-1] for each in pulses)
    count = round(min((end - start) / np.ptp(first.time_ps) * (first.time_ps.size - 1), MOST_SAMPLES))
    time_ps = np.linspace(start, end, count + 1)
    fields = np.array([np.interp(time_ps, each.time_ps, each.field) for each in pulses])
    return [pulses[k] for k in air_rows(list(traces), time_ps, fields, called_air)]


def mean_of(repeats: list[Trace]) -> Trace:
    if len(repeats) == 1:
        return repeats[0]
    mean = np.mean([resample(each, repeats[0].time_ps) for each in repeats], axis=0)
    return with_field(repeats[0], mean, unit_of_field(repeats[0]))


def air_among(traces: Traces, called_air: bool = True) -> Trace:
    return mean_of(repeats_among(traces, called_air))


def arrival_ps(trace: Trace) -> float:
    return float(trace.time_ps[np.abs(trace.field - np.median(trace.field)).argmax()])
