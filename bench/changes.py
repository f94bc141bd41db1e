"""How soon an `Inspector` stops passing a part that has changed, and how often it doubts one that has not."""

from itertools import product

import numpy as np
from shapely import affinity, box

import thztomo as tt
from thztomo.gauge.findings.agreement import CHANGING
from thztomo.simulation import shapes
from thztomo.simulation.samples import SAMPLES

from .full_wave import AVAILABLE, rig_part
from .line import push
from .timing import Row

LIMITS = {"default": 0.1, "size": {"width": 0.5}}
STARTS_DEG, ASKED_EVERY_DEG = (0, 54, 108, 162, 216, 270), 6
SOUND_PARTS = "pipe", "triangle", "two_chamber", "big_pipe", "duct", "window", "bead", "trunking"
SOUND_RIGS = "plain", "open_air", "noisy", "jitter", "twist", "backlash", "wide_steps"
HELD_OUT_RIGS = "toptica", "teraview", "satellite", "hum", "dropouts", "lag", "half_circle"
ROOM_MM = 0.05  # that the limits leave each wall of a sound part, beyond its uncertainty


def _grid(middle: float = 1.2) -> tt.Drawing:
    """Four chambers."""
    webs = box(-20, -0.7, 20, 0.7) | box(2 - middle / 2, 0, 2 + middle / 2, 20) | box(-4.6, -20, -3.4, 0)
    return tt.Drawing(box(-15, -11, 15, 11) - (box(-13.2, -9.4, 13.2, 9.4) - webs))


CHANGES = {
    "a box's top, by 0.15 mm": (shapes.chambers(), shapes.chambers(top=1.35)),
    "its web": (shapes.chambers(), shapes.chambers(web=0.85)),
    "its width, by 0.8 mm": (shapes.chambers(), affinity.scale(shapes.chambers().shape, 1.04, 1)),
    "a fin": (shapes.fins(), shapes.fins(1.05)),
    "a pipe's bore moves": (shapes.pipe(), shapes.pipe(off_centre=0.15)),
    "held out: a triangle's side thickens": (shapes.triangle(), shapes.triangle(left=1.65)),
    "held out: a pipe thins": (shapes.pipe(), shapes.pipe(wall=1.85)),
    "held out: a web among four chambers": (_grid(), _grid(1.05)),
}


def _passed_deg(drawing: tt.Drawing, good: tt.Scan, bad: tt.Scan, start_deg: int) -> float:
    """How far the scanner has turned at the last pass."""
    inspector = tt.Inspector(drawing, like=good, index=1.6, tolerance_mm=LIMITS)
    step_deg, passed_deg = 360 / good.angles_deg.size, 0.0
    order = np.roll(np.arange(good.angles_deg.size), -round(start_deg / step_deg))
    for view in order:
        inspector.push(good.angles_deg[view], good.traces[view])
    if inspector.result().verdict != "pass":
        raise SystemExit("the good part does not pass")
    for count, view in enumerate(order, 1):
        inspector.push(bad.angles_deg[view], bad.traces[view])
        if count * step_deg % ASKED_EVERY_DEG == 0 and inspector.result().verdict == "pass":
            passed_deg = count * step_deg
    return passed_deg


def delay(name: str, drawing: tt.Drawing, good: tt.Scan, bad: tt.Scan) -> Row:
    turned = [_passed_deg(drawing, good, bad, start) for start in STARTS_DEG]
    return {"change": name, "last pass, degrees: median": float(np.median(turned)), "worst": max(turned)}


def delays() -> list[Row]:
    rows = []
    for name, parts in CHANGES.items():
        rig = {"rays": "refracted", "rotation_deg": 20, "jitter_ps": 0.009}
        rows.append(
            delay(name, parts[0], *(tt.simulate(each, seed=k, **rig) for k, each in enumerate(parts)))
        )
    scans = (tt.load_scan(SAMPLES[name].path) for name in ("clip", "clip-thin"))
    return [*rows, delay("a hook, by waves", SAMPLES["clip"].drawing, *scans)]


def false_alarms(rigs: tuple[str, ...]) -> Row:
    """With limits close about each wall."""
    doubted, count = [], 0
    for name, rig in product(SOUND_PARTS, rigs):
        parts = [rig_part(name, rig, seed) for seed in range(3)]
        first = tt.inspect(parts[0].scan, parts[0].drawing, index=parts[0].index, tolerance_mm=0.6)
        limits = {
            wall.name: {
                "min_mm": wall.min_mm - wall.uncertainty_mm - ROOM_MM,
                "max_mm": wall.max_mm + wall.uncertainty_mm + ROOM_MM,
            }
            for wall in first.walls
            if wall.status == "pass"
        }
        sizes = {
            size.name: abs(size.measured_mm - size.nominal_mm) + size.uncertainty_mm + 2 * ROOM_MM
            for size in first.sizes[:1]
            if size.measured_mm
        }
        limits |= {"default": 0.6, "size": sizes}
        inspector = tt.Inspector(
            parts[0].drawing, like=parts[0].scan, index=parts[0].index, tolerance_mm=limits
        )
        for part in parts:
            push(inspector, part.scan)
            count += 1
            doubted += [f"{name} {rig}"] * (CHANGING in inspector.result().notes)
    return {"rigs": ", ".join(rigs), "turns": count, "doubted": len(doubted), "which": ", ".join(doubted)}


def tables() -> dict[str, list[Row]]:
    steady = [false_alarms(rigs) for rigs in (SOUND_RIGS, HELD_OUT_RIGS)] if AVAILABLE else []
    return {"After a change": delays(), "Parts that do not change": steady}
