"""The errors of the gauge by rays on full-wave scans from a line, with the index given or unknown."""

import numpy as np
import shapely

import thztomo as tt
from thztomo.gauge.model.part import Part as Gauged

from .full_wave import AVAILABLE, EVERY_FILE, FILES, LINE, Part, load_part
from .timing import SHARED, Row

HELD_OUT = "rhomb", "seal", "sill", "track"  # no setting of the gauge was chosen on their walls
FRAME_TURNS_DEG = 17, 47, 75, 104, 133, 166, 201, 229, 258, 290, 318, 349
CONDITIONS = {
    "index given": {},
    "index auto": {},
    "sway 0.5 mm": {"sway_mm": 0.5},
    "every 5th view, noise 0.01": {"every": 5, "noise": 0.01, "axis_mm": 0.4},
}


def _error_shares(part: Part, result: tt.Inspection, errors_um: np.ndarray) -> np.ndarray:
    """For each probe on a wall with figures: its error over that wall's uncertainty."""
    gauged = Gauged(part.drawing).walls
    points = np.concatenate(result.contours_mm)[gauged.stations.segment]
    apart = np.linalg.norm(part.probes_mm()[:, None] - points, axis=-1)
    wall = gauged.wall[apart.argmin(axis=1)]
    stated = np.array([1000 * (each.uncertainty_mm or np.inf) for each in result.walls])
    return (errors_um / stated[wall])[apart.min(axis=1) < gauged.nominal_mm[wall] / 2 + 0.3]


def _size_share(part: Part) -> float:
    """The worst error over uncertainty, with the part as built for its own drawing."""
    sizes = tt.inspect(part.scan, part.built, index=part.index, tolerance_mm=0.1, by="rays").sizes
    return max(abs(size.measured_mm - size.nominal_mm) / size.uncertainty_mm for size in sizes)


def _part_rows(name: str) -> tuple[Row, Row]:
    walls, share, results = {"part": name + " (held out)" * (name in HELD_OUT)}, 0.0, {}
    for label, options in CONDITIONS.items():
        part = load_part(name, **LINE | options)
        index = "auto" if "auto" in label else part.index
        results[label] = result = tt.inspect(
            part.scan, part.drawing, index=index, tolerance_mm=0.1, by="rays"
        )
        errors = np.abs(part.errors_um(result.contours_mm))
        walls[label] = f"{np.sqrt(np.mean(errors**2)):.1f} / {errors.max():.0f}"
        share = max(share, _error_shares(part, result, errors).max(initial=0))
    part, given, auto = load_part(name, **LINE), results["index given"], results["index auto"]
    stated = [1000 * wall.uncertainty_mm for wall in given.walls if wall.uncertainty_mm]
    measured = shapely.MultiLineString([[*loop, loop[0]] for loop in given.contours_mm])
    return walls, {
        "part": walls["part"],
        "walls determined": f"{len(stated)} of {len(given.walls)}",
        "uncertainty, um": f"{min(stated):.0f} to {max(stated):.0f}",
        "error / uncertainty": share,
        "the same of sizes": _size_share(part),
        "position, mm": measured.hausdorff_distance(part.built.shape.boundary),
        "index error": f"{auto.index - part.index:+.4f} ({auto.index_uncertainty:.4f})",
    }


def _frame_row(alpha_per_mm: float) -> Row:
    path, beam = SHARED.parent / "cases/frame.dxf", tt.Beam.gaussian(3)
    plastic = {"index": 1.66, "alpha_per_mm": alpha_per_mm}
    planned = tt.plan(path, beam=beam, by="rays", **plastic).walls
    rig = {"rays": "refracted", "beam": beam, "angles_deg": np.arange(120) * 3, "offsets_mm": 1.0}
    scans = (tt.simulate(path, rotation_deg=turn, seed=1, **rig, **plastic) for turn in FRAME_TURNS_DEG)
    results = [tt.inspect(scan, path, index=1.66, tolerance_mm=0.1) for scan in scans]
    pairs = list(zip(planned, results[0].walls, strict=True))
    long = [wall for plan, wall in pairs if plan.length_mm >= 10]
    agreed = sum((plan.uncertainty_mm is None) == (wall.uncertainty_mm is None) for plan, wall in pairs)
    return {
        "absorption, 1/mm": alpha_per_mm,
        "walls determined": f"{sum(wall.mean_mm is not None for _, wall in pairs)} of {len(pairs)}",
        "of 10 mm or more": f"{sum(wall.mean_mm is not None for wall in long)} of {len(long)}",
        "those that pass": sum(wall.status == "pass" for wall in long),
        "the plan agrees on": agreed,
        f"flaws in {len(results)} turns": sum(len(result.flaws) for result in results),
        "turns that fail": sum(result.verdict == "fail" for result in results),
    }


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the gauge benchmark needs the full-wave parts in ../shared/data")
    names = [*FILES, *(name for name in ("sash", *HELD_OUT) if name in EVERY_FILE)]
    walls, others = zip(*map(_part_rows, names), strict=True)
    return {
        "Thickness error, rms / worst, in um": list(walls),
        "Errors of the other figures": list(others),
        "A window frame of 70 mm, on refracted rays": [_frame_row(alpha) for alpha in (0.1, 0.6)],
    }
