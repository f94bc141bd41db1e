"""Raw time-domain data."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError
from .stamp import STATED, Stamp

MIN_SAMPLES = 8


@checked
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Trace:
    """One electric field over time.

    Parameters
    ----------
    time_ps : array, ps
        The time of each sample.
    field : array, any unit
        One value for each time. It is copied as float64.
    """

    time_ps: Array
    field: Array

    def __init__(self, time_ps: ArrayLike, field: ArrayLike) -> None:
        time = checks.axis(time_ps, "time_ps")
        values = checks.numbers(field, "field")
        if values.shape != time.shape:
            raise InputError(f"a trace has {time.size} times for a field of shape {values.shape}")
        vars(self).update(time_ps=time, field=values.astype(np.float64))

    def __repr__(self) -> str:
        return f"Trace({self.field.size} samples from {self.time_ps[0]:g} to {self.time_ps[-1]:g} ps)"


@checked
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Scan:
    """`traces[angle, offset, time]` and the pulse through air, on one evenly spaced time axis.

    Parameters
    ----------
    traces : array [angle, offset, time], any unit
        The fields. They are kept as given, without a copy. A missing trace is all NaN.
    reference : array [time], in the unit of the traces
        The pulse through air. Several, one a row, are averaged.
    time_ps : array, ps
        At least 8 times, which rise in even steps.
    angles_deg : array, degrees
        Of each view, counter-clockwise.
    offsets_mm : array, mm
        The stage's reading at each trace of a view.
    taken : datetime, optional
        When the scan was recorded; in local time if it has no zone. Its results carry it.
    position_m : m, optional
        Where along the part it was taken. Its results carry it.
    """

    __slots__ = ("__dict__", "__weakref__", "_position_m", "_stamp")  # so `vars(scan)` is the arrays alone

    traces: Array
    reference: Array
    time_ps: Array
    angles_deg: Array
    offsets_mm: Array

    def __init__(
        self,
        traces: ArrayLike,
        reference: ArrayLike,
        time_ps: ArrayLike,
        angles_deg: ArrayLike,
        offsets_mm: ArrayLike,
        *,
        taken: datetime | None = None,
        position_m: float | None = None,
    ) -> None:
        object.__setattr__(self, "_position_m", checks.optional_number(position_m, "position_m"))
        if taken is not None:
            stamped(self, Stamp(taken if taken.tzinfo else taken.astimezone(), STATED))
        time = checks.axis(time_ps, "time_ps")
        angles = checks.axis(angles_deg, "angles_deg")
        offsets = checks.axis(offsets_mm, "offsets_mm")
        fields = checks.numbers(traces, "traces")
        shape = (angles.size, offsets.size, time.size)
        if fields.shape != shape:
            raise InputError(
                f"traces has shape {fields.shape}, but the axes give {shape}: use [angle, offset, time]"
            )
        time_step(time)
        air = average_reference(reference, time.size)
        vars(self).update(traces=fields, reference=air, time_ps=time, angles_deg=angles, offsets_mm=offsets)

    def __repr__(self) -> str:
        return "Scan({} angles, {} offsets, {} samples)".format(*self.traces.shape)

    @property
    def taken(self) -> datetime | None:
        """As the scan states it; for a file that states none, the time of its last change."""
        stamp = stamp_of(self)
        return stamp and stamp.moment

    @property
    def position_m(self) -> float | None:
        """Along the part, in metres; None if the scan states none."""
        return getattr(self, "_position_m", None)

    def __getstate__(self) -> tuple[dict[str, Array], Stamp | None, float | None]:
        return vars(self), stamp_of(self), self.position_m

    def __setstate__(self, state: Any) -> None:
        # Earlier versions pickled the arrays alone, or no position.
        padded: Any = (state, None, None) if isinstance(state, dict) else (*state, None)
        arrays, stamp, position_m = padded[:3]
        object.__setattr__(self, "_position_m", position_m)
        vars(stamped(self, stamp)).update(arrays)


def without_traces(scan: Scan) -> Scan:
    """Its axes and its reference, in next to no memory."""
    traces = np.broadcast_to(np.float32(0), scan.traces.shape)
    return Scan(traces, scan.reference, scan.time_ps, scan.angles_deg, scan.offsets_mm)


def stamp_of(scan: Scan) -> Stamp | None:
    return getattr(scan, "_stamp", None)


def stamped(scan: Scan, stamp: Stamp | None) -> Scan:
    """Only for a scan that is just being made."""
    object.__setattr__(scan, "_stamp", stamp)
    return scan


def stated_moment(scan: Scan) -> datetime | None:
    """What a file may state of it. The time of another file's last change would pass for more than it is."""
    stamp = stamp_of(scan)
    return stamp.moment if stamp and stamp.source == STATED else None


def time_step(time_ps: Array) -> float:
    """The step of an even, rising time axis. Times may be rounded by up to a twentieth of a step."""
    if time_ps.size < MIN_SAMPLES:
        raise InputError(f"a trace of {time_ps.size} samples is too short: at least {MIN_SAMPLES} are needed")
    step = float(time_ps[-1] - time_ps[0]) / (time_ps.size - 1)
    if step <= 0 or np.abs(time_ps - time_ps[0] - step * np.arange(time_ps.size)).max() > step / 20:
        raise InputError("time_ps must rise in even steps: resample the traces onto an even time axis")
    return step


def average_reference(reference: ArrayLike, samples: int) -> Array:
    """The mean of the air pulses that are neither flat nor NaN."""
    pulses = checks.numbers(reference, "reference")
    if pulses.ndim == 0 or pulses.shape[-1] != samples:
        raise InputError(f"reference has shape {pulses.shape}: its last axis must hold the {samples} times")
    pulses = pulses.reshape(-1, samples).astype(np.float64)
    pulses = pulses[np.isfinite(pulses).all(axis=1)]
    pulses = pulses[np.ptp(pulses, axis=1) > 0]
    if len(pulses) == 0:
        raise InputError("the reference is flat or holds NaN: record a pulse through air")
    return pulses.mean(axis=0)
