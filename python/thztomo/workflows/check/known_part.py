"""What a part that is just as drawn says of a rig: its scales, and how well it measures each wall."""

from collections.abc import Iterator
from dataclasses import replace

from ..._support.errors import InputError
from ...data.inspection import Inspection
from ...data.rig import RigCheck, RigFault
from ...data.scan import Scan
from ...gauge.gauge import Gauge
from ...gauge.rig import known
from ...gauge.rig.allowances import trusted_stretch, water_fault
from ...gauge.rig.capability import LEAST_SCANS, capabilities
from ...gauge.rig.faults import scale_fault, stretch_fault
from ...gauge.rig.steadiness import sway_faults
from .cure import Cure, is_checked

ROUNDS, SETTLED = 4, 1e-3  # of correcting the scales, since a fit shows only most of a large error
MOST_OFF = 0.15  # a scale that is further off would only force another part onto the drawing


def _misfit(why: str) -> InputError:
    return InputError(f"the drawing does not fit the scan, and so cannot check the rig. {why}")


def with_scales(check: RigCheck, scan: Scan, cure: Cure, gauge: Gauge) -> tuple[RigCheck, Cure]:
    """The part tells those scales that the scan alone does not."""
    part, told = gauge.part, set(cure.scales)
    for _ in range(ROUNDS):
        readings = cure.readings(scan, gauge.index_is_given)
        settled, rays, waves = gauge.surveys(readings)
        time = None if "time_scale" in told or settled.water_mm else known.time_scale_by_walls(part, rays)
        angle = None if "angle_scale" in told else known.angle_scale_by_shadow(part, settled)
        # Waves measure the offsets against the time axis.
        stretch = trusted_stretch(waves, part, settled) if waves and not (time and time.is_off) else None
        offset = known.combined(known.offset_scale_by_outline(part, waves or rays), stretch)
        before, cure = cure, cure.further({"time_scale": time, "angle_scale": angle, "offset_scale": offset})
        if any(abs(cure.factor(name) - 1) > MOST_OFF for name in cure.scales):
            raise _misfit("It is of another size, or in another unit.")
        if all(abs(cure.factor(name) - before.factor(name)) < SETTLED for name in cure.scales):
            break
    if refusal := (waves or rays).refusal:
        raise _misfit(refusal)
    found = {name: scale for name, scale in cure.scales.items() if name not in told}
    faults = [
        scale_fault(name, scale, "If the part is as drawn, it shows")
        for name, scale in found.items()
        if scale.is_off
    ]
    if stretch and stretch.is_off and not faults:
        faults.append(stretch_fault(stretch, readings.pulse))
    faults += [water_fault(settled.water_mm)] if settled.water_mm else []
    sway_mm = (waves or rays).sway_mm
    if not any(fault.kind == "sway" for fault in check.faults):
        faults += sway_faults(sway_mm)
    sure = {name: scale for name, scale in found.items() if is_checked(scale)}
    figures = check.scan and replace(check.scan, sway_mm=sway_mm)
    return replace(
        check,
        faults=check.faults + faults,
        remarks=check.remarks + rays.notes,
        scales=check.scales | sure,
        scan=figures,
    ), cure


def _capability_remarks(check: RigCheck, results: list[Inspection]) -> Iterator[str]:
    if len(results) < LEAST_SCANS:
        yield f"Cg and Cgk need {LEAST_SCANS} scans or more."
    elif unseen := [wall.name for wall in check.walls if wall.cg is None]:
        yield f"There is no Cg without {LEAST_SCANS} readings and two limits: {', '.join(unseen)}."
    if check.options({}):
        yield "The walls were measured with the reading options that cure the faults."


def with_capability(check: RigCheck, results: list[Inspection]) -> RigCheck:
    check = replace(check, walls=capabilities(results))
    if poor := [wall.name for wall in check.walls if wall.capable is False]:
        fault = RigFault(
            "capability",
            f"The gauge is not capable for {', '.join(poor)}. For a low Cg, average more pulses and guide "
            "the part better; for a low Cgk alone, check the index and that the part is as drawn.",
        )
        check = replace(check, faults=[*check.faults, fault])
    return replace(check, remarks=check.remarks + list(_capability_remarks(check, results)))
