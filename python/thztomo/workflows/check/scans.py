"""What scans say of a rig."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from ..._support import sense
from ..._support.checks import C_MM_PER_PS
from ..._support.errors import InputError
from ...data.rig import RigCheck, RigFault, Shown
from ...data.scan import Scan, Trace
from ...gauge.gauge import Gauge
from ...gauge.readings.coverage import NO_AIR, EmptyBeam, UnusableViews, filled_views, misses_air
from ...gauge.readings.readings import Readings
from ...gauge.rig import steadiness
from ...gauge.rig.faults import BACK_AND_FORTH, angle_fault, faults_of
from ...gauge.rig.views import angle_scale_of, is_back_and_forth, shadows_of
from ...preprocess.pulse import ClippedPulse
from .cure import Cure, is_checked
from .known_part import with_capability, with_scales
from .pulses import CLIPPED, of_pulse, with_pulse_faults, with_time_remark


def _with_views(check: RigCheck, scan: Scan, readings: Readings) -> tuple[RigCheck, bool]:
    """Also whether the scan shows a part well enough for a fit."""
    views, faults, remarks = readings.views(np.arange(scan.angles_deg.size)), [], []
    has_part = is_covered = True
    try:
        remarks += filled_views(readings.table, readings.pulse, readings.angles_deg)[1]
    except EmptyBeam:
        has_part = is_covered = False
        remarks.append("No part casts a shadow, so the beam, the axis and the stages are unchecked.")
    except UnusableViews as error:
        is_covered = False
        faults.append(RigFault("coverage", str(error)))
    if has_part and misses_air(views) and not readings.pulse.is_aliased:  # which hides edges too
        faults.append(RigFault("no_air", NO_AIR))
    figures = steadiness.scan_figures(scan, readings, views, has_part)
    drift = np.column_stack([np.exp(views.drift[:, 0]), views.drift[:, 1] / C_MM_PER_PS])
    return replace(
        check,
        pulse=check.pulse and steadiness.with_scans_pulses(check.pulse, readings, views, has_part),
        faults=[*check.faults, *faults, *steadiness.scan_faults(scan, figures, readings, views)],
        remarks=[*check.remarks, *remarks, *steadiness.scan_remarks(figures)],
        scan=figures,
        shown=Shown(scan.angles_deg, views.offsets_mm, views.gain, views.delay_mm / C_MM_PER_PS, drift),
    ), is_covered


def _is_reversed(readings: Readings, gauge: Gauge | None) -> bool:
    if is_back_and_forth(shadows_of(readings.table), readings.angles_deg, readings.offsets_mm):
        return True
    return gauge is not None and gauge.fits_better_reversed(readings)


def _with_angles(check: RigCheck, readings: Readings) -> RigCheck:
    scale = angle_scale_of(shadows_of(readings.table), readings.angles_deg, readings.offsets_mm)
    if not (scale and is_checked(scale)):
        return check
    faults = [angle_fault(scale)] if scale.is_off else []
    return replace(check, faults=check.faults + faults, scales=check.scales | {"angle_scale": scale})


def _with_repeats(check: RigCheck, scans: Iterable[Scan], cure: Cure, gauge: Gauge | None) -> RigCheck:
    """Each scan may show faults of its own, and is measured afresh."""
    faults, results = {fault.kind: fault for fault in check.faults}, []
    for number, scan in enumerate(scans, 1):
        try:
            readings = cure.readings(scan, gauge is None or gauge.index_is_given)
        except ClippedPulse:
            found = [CLIPPED]
        else:
            found = faults_of(readings)
            results += [gauge.measure(readings, None)[0]] if gauge else []
        for fault in found:
            faults.setdefault(fault.kind, replace(fault, message=f"In scan {number}: {fault.message}"))
    check = replace(check, faults=list(faults.values()))
    return with_capability(check, results) if results else check


def check_scans(scans: Iterable[Scan], gauge: Gauge | None) -> RigCheck:
    """The figures and the scales are the first scan's. With a `gauge`, all show one part that is as drawn."""
    scan = next(others := iter(scans))
    sense.check_offsets(scan.offsets_mm, refuse=True)
    air = Trace(scan.time_ps, scan.reference - np.median(scan.reference))
    try:
        readings = Cure().readings(scan)
    except ClippedPulse:
        return RigCheck(air, None, [CLIPPED])
    check = of_pulse(air, readings.pulse)
    is_reversed = _is_reversed(readings, gauge)
    if is_reversed:
        readings = Cure(back_and_forth=True).readings(scan)
        check = replace(check, faults=[*check.faults, BACK_AND_FORTH])
    check, is_covered = _with_views(_with_angles(check, readings), scan, readings)
    check, cure = with_pulse_faults(check), Cure(check.scales, is_reversed)
    if gauge and is_covered:
        try:
            check, cure = with_scales(check, scan, cure, gauge)
        except InputError as error:
            if not check.faults:
                raise
            check = replace(check, remarks=[*check.remarks, f"With these faults, {error}"])
    if second := next(others, None):
        check = _with_repeats(check, chain([scan, second], others), cure, gauge)
    return with_time_remark(check)
