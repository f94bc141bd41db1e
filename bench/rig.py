"""What `check` and the gauge make of sound and faulty rigs, on the shared parts and pulses."""

import time
import warnings
from collections import Counter

import numpy as np

import thztomo as tt
from thztomo.data.rig import SCALES
from thztomo.gauge.readings.readings import readings_of
from thztomo.gauge.rig.faults import faults_of
from thztomo.preprocess.features import measure_scan
from thztomo.workflows.check.pulses import check_pulses
from thztomo.workflows.check.scans import check_scans
from thztomo.workflows.inspect import make_gauge

from .full_wave import AVAILABLE, Part, rig_part
from .timing import Row

if AVAILABLE:
    import rigs

PARTS = "triangle", "two_chamber", "pipe", "duct", "bead", "trunking", "big_pipe", "window"
LARGE = "big_pipe", "window"  # left to rays, for time
KINDS = {  # that a fault of the rig should be called
    "clipped": "clipped",
    "clock": "time_scale",
    "ripple": "time_ripple",
    "gear": "angle_scale",
    "pitch": "offset_scale",
    "zigzag": "back_and_forth",
    "arc": "coverage",
    "no_air": "no_air",
}
TOLERANCE_MM, SEED, REPEATS = 0.45, 7, 25  # no seed that anything was set on


def clock(name: str) -> Row:
    time_ps, field = getattr(rigs, name)()
    row: Row = {"measured pulse": name}
    for true in 1, 1.01, 0.97:
        air = tt.Trace(time_ps / true, field)
        scale = check_pulses(air, [air]).scales.get("time_scale")
        row[f"{true} reads"] = f"{scale.value:.4f}" if scale else "unchecked"
    return row


def _gauge(part: Part, tolerance_mm: float = TOLERANCE_MM):
    return make_gauge(part.built, part.index, tolerance_mm, offsets_checked=True)


def _outcome(name: str, part: Part, condition: str) -> str:
    scale = rigs.CONDITIONS[condition].get("scale", 1)
    by = "rays" if name in LARGE or scale > 1 else "auto"
    try:
        result = tt.inspect(
            part.scan, part.drawing, index=part.index, tolerance_mm=scale * TOLERANCE_MM, by=by
        )
    except tt.InputError:
        return "error"
    if result.verdict != "pass" or scale != 1:  # the probes of the walls are for parts of the stored size
        return result.verdict
    within_um = 1000 * max(wall.uncertainty_mm for wall in result.walls)
    return "pass" if np.abs(part.errors_um(result.contours_mm)).max() < within_um else "wrong pass"


def condition_row(condition: str) -> Row:
    outcomes, named, others = Counter(), 0, Counter()
    for name in PARTS:
        part = rig_part(name, condition, SEED)
        gauge = _gauge(part) if condition == "pitch" else None
        kinds = {fault.kind for fault in check_scans([part.scan], gauge).faults}
        named += KINDS.get(condition) in kinds
        others.update(f"{kind} ({name})" for kind in kinds - {KINDS.get(condition)})
        outcome = _outcome(name, part, condition)
        outcomes[
            outcome if outcome in ("pass", "error") or condition in KINDS else f"{outcome} ({name})"
        ] += 1
    return {
        "rig": condition,
        "named by check": named if condition in KINDS else "",
        "other faults": ", ".join(others),
        "inspect": ", ".join(f"{count} {outcome}" for outcome, count in outcomes.items()),
    }


def known_part(name: str, pulse: str, views: str) -> Row:
    """All three scales are off at once. The drawing shows the part as built."""
    part, true = rig_part(name, pulse, SEED), dict(zip(SCALES, (1.01, 0.98, 1.02), strict=True))
    scan, kept = part.scan, slice(None, 90 if views == "half" else None)
    axes = (
        axis / true[scale]
        for axis, scale in zip((scan.time_ps, scan.angles_deg[kept], scan.offsets_mm), SCALES, strict=True)
    )
    check = check_scans([tt.Scan(scan.traces[kept], scan.reference, *axes)], _gauge(part))
    errors = {
        f"{scale}, error and uncertainty": f"{found.value - true[scale]:+.4f} {found.uncertainty:.4f}"
        if (found := check.scales.get(scale))
        else "unchecked"
        for scale in SCALES
    }
    return {"part": name, "pulse": pulse, "circle": views} | errors | {"faults": len(check.faults)}


def capability(name: str) -> Row:
    parts = (rig_part(name, "plain", seed) for seed in range(REPEATS))
    first = rig_part(name, "plain")
    walls = check_scans((part.scan for part in parts), _gauge(first, 0.1)).walls
    return {
        "part": name,
        "greatest bias, um": 1000 * max(abs(wall.bias_mm) for wall in walls),
        "greatest repeatability, um": 1000 * max(wall.repeatability_mm for wall in walls),
        "least Cg": min(wall.cg for wall in walls),
        "least Cgk": min(wall.cgk for wall in walls),
    }


def cost(name: str) -> Row:
    part, shares = rig_part(name, "plain"), []
    for _ in range(15):
        readings = readings_of(part.scan, *measure_scan(part.scan, "auto", None), True)
        start = time.perf_counter()
        faults_of(readings)
        middle = time.perf_counter()
        tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=TOLERANCE_MM, by="rays")
        shares.append([middle - start, time.perf_counter() - middle])
    checks_s, whole_s = np.median(shares, axis=0)
    return {
        "part": name,
        "checks, ms": 1e3 * checks_s,
        "over the rest of inspect by rays": checks_s / (whole_s - checks_s),
    }


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the benchmark of rigs needs the full-wave parts in ../shared/data")
    warnings.simplefilter("ignore", tt.Notice)
    cases = [(name, *rig) for name in PARTS for rig in (("plain", "whole"), ("toptica", "half"))]
    return {
        "The vapour's clock": [clock(name) for name in ("open_air", "menlo", "toptica", "teraview")],
        "Conditions": [condition_row(condition) for condition in rigs.CONDITIONS],
        "A part of known sizes": [known_part(*case) for case in cases],
        "Capability at +-0.1 mm": [capability(name) for name in ("two_chamber", "pipe")],
        "Time": [cost(name) for name in ("triangle", "pipe", "two_chamber", "big_pipe")],
    }
