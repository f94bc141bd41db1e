"""False passes, and the share of good parts that pass, among 1,000 random parts on refracted rays.

Our own simulator makes the scans, so this tests the gauge's logic and its uncertainties, not the physics.

Each has a random pose and plastic, 60 views, noise, and up to 0.5 mm of sway. A good part's walls are within
0.05 mm of the drawing, and a thin wall is 3 to 200 um under its limit. A wrong index makes the thickest wall
read 0.12 to 0.3 mm off. Half of the scans have echoes, as do all whose index is unknown or hides wrong walls.
"""

import json
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely import affinity
from shapely.ops import nearest_points

import thztomo as tt
from thztomo.simulation.simulate import built_in_pulse

from .random_parts import Design, Shape, random_design
from .timing import RESULTS, Row

PARTS, SEED = 1000, 1
VIEWS, SAMPLES, ANGLE_SD_DEG = 60, 640, 0.1
TOLERANCE_MM, GOOD_MM = 0.1, 0.05  # a good part's walls are within the second
KINDS = {
    "good": 0.4,
    "good, index auto": 0.1,
    "thin wall": 0.15,
    "thin wall, index auto": 0.05,
    "missing web": 0.08,
    "wrong drawing": 0.08,
    "wrong index": 0.06,
    "wrong index that hides wrong walls": 0.08,
}


@dataclass(frozen=True)
class Case:
    kind: str
    design: Design
    built: Shape
    index: float
    told: float | str
    echoes: bool


def _case(rng: np.random.Generator) -> Case:
    kind, design = str(rng.choice(list(KINDS), p=list(KINDS.values()))), random_design(rng)
    while kind == "missing web" and not design.webs:
        design = random_design(rng)
    count, index = design.walls_mm.size, rng.uniform(1.4, 1.9)
    walls, off = design.walls_mm + rng.uniform(-GOOD_MM, GOOD_MM, count), rng.uniform(-0.4, 0.4, count)
    told: float | str = "auto" if "auto" in kind else index
    if kind.startswith("thin wall"):
        thin = rng.integers(count)
        walls[thin] = design.walls_mm[thin] - TOLERANCE_MM - 10 ** rng.uniform(-2.5, -0.7)
    elif kind == "missing web":
        walls[-1 - rng.integers(design.webs)] = 0
    elif kind.startswith("wrong index"):
        # The thickest wall reads off by 1.2 to 3 tolerances: either it looks so, or it is and looks right.
        misread = 1 + rng.choice([-1, 1]) * rng.uniform(1.2, 3) * TOLERANCE_MM / design.walls_mm.max()
        walls = design.walls_mm * (misread if "hides" in kind else 1)
        told = 1 + (index - 1) * (misread if "hides" in kind else 1 / misread)
    built = design.build(walls, off)
    if kind == "wrong drawing" and rng.random() < 0.5:
        built = affinity.scale(built, 1 + rng.uniform(2, 4) / np.ptp(built.bounds[::2]), 1)
    elif kind == "wrong drawing":
        while (other := random_design(rng)).family != design.family or _alike(other.drawing, built):
            pass
        built = other.drawing
    # Half the scans have no echoes, unless the index is to be read from them.
    return Case(
        kind,
        design,
        built,
        index,
        told,
        bool(rng.random() < 0.5 or "auto" in kind or "hides" in kind),
    )


def _alike(one: Shape, other: Shape) -> bool:
    return one.hausdorff_distance(other) < 1


def swayed(scan: tt.Scan, sway_mm: float, rng: np.random.Generator) -> tt.Scan:
    """Each view moved sideways and its angle misread. The beam is smooth enough to move its samples."""
    shifts_mm, misread_deg = (rng.normal(0, sd, scan.angles_deg.size) for sd in (sway_mm, ANGLE_SD_DEG))
    moving = CubicSpline(scan.offsets_mm, np.eye(scan.offsets_mm.size))
    places = np.clip(scan.offsets_mm - shifts_mm[:, None], *scan.offsets_mm[[0, -1]])
    traces = moving(places).astype(np.float32) @ scan.traces
    return tt.Scan(**{**vars(scan), "traces": traces, "angles_deg": scan.angles_deg + misread_deg})


def _scan(case: Case, rng: np.random.Generator) -> tuple[tt.Scan, Shape]:
    built = affinity.scale(case.built, rng.choice([1, -1]), 1, origin=(0, 0))
    built = affinity.translate(
        affinity.rotate(built, rng.uniform(0, 360), origin=(0, 0)), *rng.uniform(-2, 2, 2)
    )
    half = int(np.abs(shapely.get_coordinates(built) @ [1, 1j]).max() * 2) + 11
    scan = tt.simulate(
        built,
        rays="refracted",
        echoes=case.echoes,
        index=case.index,
        alpha_per_mm=rng.uniform(0.02, 0.4),
        angles_deg=np.arange(VIEWS) * 360 / VIEWS,
        offsets_mm=np.arange(-half, half + 1) / 2,
        pulse=built_in_pulse(SAMPLES),
        noise=0.005,
        jitter_ps=0.009,
        drift_ps=0.4,
        seed=int(rng.integers(2**31)),
    )
    return swayed(scan, rng.uniform(0, 0.5), rng), built


def true_thickness(built: Shape, at_mm: list[float]) -> float:
    """Across the wall that is nearest to a place."""
    face, place = (
        np.array(point.coords[0]) for point in nearest_points(built.boundary, shapely.Point(at_mm))
    )
    across = (place - face) / np.linalg.norm(place - face)
    chords = shapely.get_parts(built & shapely.LineString([face - 5 * across, face + 5 * across]))
    return min(chords, key=shapely.Point(face).distance).length


def inspected(number: int, echoes: bool = True) -> tuple[Case, tt.Inspection, Shape]:
    rng = np.random.default_rng([SEED, number])
    case = _case(rng)
    scan, built = _scan(replace(case, echoes=case.echoes and echoes), rng)
    return (
        case,
        tt.inspect(scan, case.design.drawing, index=case.told, tolerance_mm=TOLERANCE_MM, threads=1),
        built,
    )


def outcome(number: int, echoes: bool = True) -> dict:
    case, result, built = inspected(number, echoes)
    errors = []
    for wall in result.walls if case.kind.startswith(("good", "thin wall")) else []:
        if wall.uncertainty_mm:
            true = true_thickness(built, wall.at_mm)
            errors.append(max(wall.max_mm - true, true - wall.min_mm) / wall.uncertainty_mm)
    return {
        "number": number,
        "kind": case.kind,
        "family": case.design.family,
        "verdict": result.verdict,
        "flaws": len(result.flaws),
        "errors": errors,
        "index covered": abs(result.index - case.index) <= result.index_uncertainty + 1e-4
        if result.index
        else None,
        "notes": result.notes,
    }


def verdict_row(kind: str, outcomes: list[dict]) -> Row:
    verdicts, errors = (
        [each["verdict"] for each in outcomes],
        [x for each in outcomes for x in each["errors"]],
    )
    return {
        "parts that are": kind,
        "count": len(outcomes),
        **{verdict: verdicts.count(verdict) for verdict in ("pass", "unknown", "fail")},
        "with a flaw reported": sum(each["flaws"] > 0 for each in outcomes),
        "walls within their uncertainty": f"{np.sum(np.less_equal(errors, 1))} of {len(errors)}"
        if errors
        else "",
    }


def tables() -> dict[str, list[Row]]:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(outcome, range(PARTS), chunksize=5))
        hidden = [each["number"] for each in outcomes if "hides" in each["kind"]]
        unheard = list(pool.map(partial(outcome, echoes=False), hidden))
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / "study-parts.json").write_text(json.dumps(outcomes, default=float))
    good = [each["verdict"] == "pass" for each in outcomes if each["kind"].startswith("good")]
    bad = [each["verdict"] == "pass" for each in outcomes if not each["kind"].startswith("good")]
    covered = [error <= 1 for each in outcomes for error in each["errors"]]
    summary = {
        "false passes": f"{sum(bad)} of {len(bad)}",
        "good parts that pass, %": 100 * np.mean(good),
        "walls whose uncertainty covers the error, %": 100 * np.mean(covered),
    }
    by_kind = [verdict_row(kind, [each for each in outcomes if each["kind"] == kind]) for kind in KINDS]
    return {
        "Random parts": [summary],
        "By kind": [*by_kind, verdict_row("the last again, with no echoes", unheard)],
    }
