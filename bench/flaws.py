"""Which flaws the gauge finds in full-wave scans from a line, and whether it finds any that are not there."""

import numpy as np

import thztomo as tt

from .flawed_parts import FLAWED, INCLUSION
from .full_wave import AVAILABLE, EVERY_FILE, LINE, load_part
from .timing import Row

KINDS = "void", "inclusion", "groove"
NEAR_MM = 2.5  # a flaw that is reported farther from any true one is a ghost
SEEDS = 3
NOT_SOUND = {"grooved"}  # its groove is part of its true contours


def _found(name: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The true flaws, and how far each [true, reported] is from the other."""
    part = load_part(name, **LINE, seed=seed)
    result = tt.inspect(part.scan, part.drawing, index=part.index, tolerance_mm=0.1)
    places = np.reshape([flaw.at_mm for flaw in result.flaws], (-1, 2))
    return part.flaws, np.linalg.norm(part.flaws[:, None, :2] - places, axis=-1)


def _step(name: str, number: int) -> str:
    """Of one of our inclusions: its index less the part's."""
    part = FLAWED.get(name)
    return (
        f", index {part.flaws[number][4] - part.index:+.2f}"
        if part and part.flaws[number][3] == INCLUSION
        else ""
    )


def tables() -> dict[str, list[Row]]:
    if not AVAILABLE:
        raise SystemExit("the flaw benchmark needs the full-wave parts in ../shared/data")
    rows, counts = [], {"sound scans": 0, "alarms on them": 0, "flawed scans": 0, "ghosts in them": 0}
    for name in sorted(set(EVERY_FILE) - NOT_SOUND):
        flaws, apart = zip(*(_found(name, seed) for seed in range(SEEDS)), strict=True)
        scans, false = (
            ("flawed scans", "ghosts in them") if len(flaws[0]) else ("sound scans", "alarms on them")
        )
        counts[scans] += SEEDS
        counts[false] += sum(each.shape[1] - int((each < NEAR_MM).any(axis=1).sum()) for each in apart)
        nearest = np.array([each.min(axis=1, initial=np.inf) for each in apart]).T
        for number, ((*_, size, kind), distances) in enumerate(zip(flaws[0], nearest, strict=True)):
            hits, ours = distances[distances < NEAR_MM], FLAWED.get(name)
            rows.append(
                {
                    "flaw": f"{KINDS[int(kind)]} {size:.1f} mm" + _step(name, number),
                    "part": name + " (held out)" * bool(ours and ours.held_out),
                    "beam, mm": 4 if ours and ours.wide else 2,
                    "found": f"{hits.size} of {SEEDS}",
                    "off by, mm": hits.max() if hits.size else "",
                }
            )
    return {"Flaws": sorted(rows, key=lambda row: (row["beam, mm"], row["flaw"])), "False alarms": [counts]}
