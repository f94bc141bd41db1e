"""What pulses through air say of a rig."""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array
from ...data.rig import RigCheck, RigFault
from ...data.scan import Trace
from ...gauge.rig import steadiness
from ...gauge.rig.faults import time_fault, time_scale_of
from ...preprocess.pulse import ClippedPulse, Column, Fault, Pulse
from ...preprocess.resample import even_trace, resample

SURE_CLOCK = 0.004  # an uncertainty; with less, the vapour's clock has been within 0.001

CLIPPED = RigFault("clipped", "The pulse through air is clipped: record with less gain.")
UNCHECKED_TIME = (
    "The time axis is unchecked, as the pulse shows no clear lines of water vapour. Record one in room "
    "air, with 40 ps or more after it; or scan a part of known sizes."
)


def of_pulse(air: Trace, pulse: Pulse, table: Array | None = None) -> RigCheck:
    """`table` has the kernel's columns of its repeats."""
    figures, fault, scale = steadiness.pulse_figures(pulse, table), time_fault(pulse), time_scale_of(pulse)
    is_told = scale and (fault.kind == "time_scale" if fault else scale.uncertainty < SURE_CLOCK)
    scales = {"time_scale": scale} if scale and is_told else {}
    return RigCheck(
        air, figures, [fault] if fault else [], list(steadiness.pulse_remarks(pulse, figures)), scales
    )


def with_pulse_faults(check: RigCheck) -> RigCheck:
    return replace(
        check, faults=[*check.faults, *(steadiness.pulse_faults(check.pulse) if check.pulse else [])]
    )


def with_time_remark(check: RigCheck) -> RigCheck:
    is_checked = "time_scale" in check.scales or any(fault.kind == "time_ripple" for fault in check.faults)
    return check if is_checked else replace(check, remarks=[*check.remarks, UNCHECKED_TIME])


def check_pulses(air: Trace, repeats: list[Trace]) -> RigCheck:
    """`air` is the mean of the `repeats`."""
    air = even_trace(air, "air")
    try:
        pulse = Pulse(air.field, air.time_ps)
    except ClippedPulse:
        return RigCheck(air, None, [CLIPPED])
    table = pulse.measure(np.array([resample(each, air.time_ps) for each in repeats]))
    if (table[:, Column.FAULT] == Fault.CLIPPED).any():
        return RigCheck(air, None, [CLIPPED])
    return with_time_remark(with_pulse_faults(of_pulse(air, pulse, table)))
