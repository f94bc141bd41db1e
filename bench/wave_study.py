"""False verdicts, and the share of good parts that pass, among 60 random intricate parts on waves.

Our own wave solver makes the scans, so this tests the gauge's logic and its uncertainties, not the physics.
The scans take about 40 minutes of one core, and are kept in results/.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import affinity

import thztomo as tt
from thztomo.simulation.simulate import built_in_pulse

from .intricate_parts import Profile, Shape, bent, random_profile
from .study import swayed, true_thickness, verdict_row
from .timing import RESULTS, Row

PARTS, SEED = 60, 2
TUNED_ON = 30  # the later parts were first run when the gauge's numbers were fixed
VIEWS, SAMPLES, HIGHEST_THZ = 60, 640, 0.65
TOLERANCE_MM, GOOD_MM = 0.1, 0.04  # a good part's walls are within the second
PROFILE_MM, BENT_MM = 0.3, 0.04  # the limit on the faces' places, and how far a good part's are off, rms
KINDS = ["good", "thin wall", "good", "short lip", "good", "thin wall", "good", "void", "good", "good"]
KINDS += ["good", "thin wall", "good", "missing lip", *KINDS[:4], "good", "void"]


@dataclass(frozen=True)
class Case:
    kind: str
    drawing: Shape
    built: Shape  # as it lies in the scanner
    index: float


def _built(kind: str, profile: Profile, rng: np.random.Generator) -> Shape:
    drawn_mm = np.array([stroke.thickness_mm for stroke in profile.strokes])
    walls_mm = drawn_mm + rng.uniform(-GOOD_MM, GOOD_MM, drawn_mm.size)
    if kind == "thin wall":
        thin = rng.integers(drawn_mm.size)
        walls_mm[thin] = drawn_mm[thin] - TOLERANCE_MM - 10 ** rng.uniform(-2, -0.8)
    profile = profile.with_thicknesses(walls_mm)
    *others, (*stems, lip) = profile.features
    if kind == "short lip":
        short = replace(lip, caps_mm=(lip.caps_mm[0], -rng.uniform(2.5, 3.5) * PROFILE_MM))
        profile = replace(profile, features=[*others, [*stems, short]])
    elif kind == "missing lip":
        profile = replace(profile, features=[*others, stems])
    elif kind == "void":
        wall = profile.strokes[rng.integers(drawn_mm.size)]
        at = wall.start + (wall.end - wall.start) * rng.uniform(0.6, 0.8)
        return profile.shape - shapely.Point(at.real, at.imag).buffer(0.25)
    return profile.shape


def case_of(number: int) -> Case:
    rng, kind = np.random.default_rng([SEED, number]), KINDS[number % len(KINDS)]
    profile = random_profile(rng)
    built = affinity.scale(bent(_built(kind, profile, rng), rng, BENT_MM), rng.choice([1, -1]), 1)
    built = affinity.translate(affinity.rotate(built, rng.uniform(0, 360)), *rng.uniform(-1.5, 1.5, 2))
    return Case(kind, profile.shape, built, rng.uniform(1.45, 1.75))


def scan_of(number: int) -> tt.Scan:
    path = RESULTS / f"wave_study/{SEED}-{number}.npz"
    if not path.exists():
        case, rng = case_of(number), np.random.default_rng([SEED, number, 1])
        scan = tt.simulate(
            case.built,
            rays="waves",
            polarisation=str(rng.choice(["E", "H"])),
            highest_thz=HIGHEST_THZ,
            index=case.index,
            alpha_per_mm=rng.uniform(0.03, 0.6),
            beam=tt.Beam.gaussian(rng.uniform(1.6, 2.4)),
            angles_deg=np.arange(VIEWS) * 360 / VIEWS,
            pulse=built_in_pulse(SAMPLES),
            noise=0.005,
            jitter_ps=0.009,
            drift_ps=0.4,
            seed=number,
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        tt.save_scan(path, swayed(scan, rng.uniform(0, 0.3), rng))
    return tt.load_scan(path)


def outcome(number: int) -> dict:
    case, limits = case_of(number), {"default": TOLERANCE_MM, "size": {"profile": PROFILE_MM}}
    result = tt.inspect(scan_of(number), case.drawing, index="auto", tolerance_mm=limits, threads=1)
    errors = []
    for wall in result.walls if case.kind in ("good", "thin wall") else []:
        if wall.uncertainty_mm:
            true = true_thickness(case.built, wall.at_mm)
            errors.append(max(wall.min_mm - true, true - wall.max_mm, 0) / wall.uncertainty_mm)
    return {
        "number": number,
        "kind": case.kind,
        "verdict": result.verdict,
        "flaws": len(result.flaws),
        "errors": errors,
    }


def tables() -> dict[str, list[Row]]:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(outcome, range(PARTS)))
    groups = {"Parts that the gauge was tuned on": outcomes[:TUNED_ON], "Held out": outcomes[TUNED_ON:]}
    return {
        title: [
            verdict_row(kind, [each for each in some if each["kind"] == kind]) for kind in sorted({*KINDS})
        ]
        for title, some in groups.items()
    }
