"""A type-1 gauge study: one part of known sizes, scanned again and again.

With the width T between a wall's limits, and the bias b and the sample standard deviation s of its mean
thickness,

    Cg = 0.2 T / 6s        Cgk = (0.1 T - |b|) / 3s
"""

from collections.abc import Sequence

import numpy as np

from ...data.inspection import Inspection, Wall
from ...data.rig import Capability

LEAST_SCANS, LEAST_CAPABLE = 25, 1.33  # as plants usually ask
TOLERANCE_SHARE = 0.2  # that the gauge's spread may take
RESOLUTION_MM = 1e-4  # of a wall's figures, whose rounding is the least spread there can be


def _capability(repeats: Sequence[Wall]) -> Capability:
    wall, means = repeats[0], np.array([each.mean_mm for each in repeats if each.mean_mm is not None])
    if means.size == 0:
        return Capability(wall.name, wall.nominal_mm, 0)
    bias_mm, sd_mm = (
        float(means.mean() - wall.nominal_mm),
        float(means.std(ddof=1)) if means.size > 1 else None,
    )
    if means.size < LEAST_SCANS or sd_mm is None or wall.lower_mm is None or wall.upper_mm is None:
        return Capability(wall.name, wall.nominal_mm, means.size, bias_mm, sd_mm)
    room_mm, spread_mm = (
        TOLERANCE_SHARE * (wall.upper_mm - wall.lower_mm) / 2,
        3 * max(sd_mm, RESOLUTION_MM / 12**0.5),
    )
    cg, cgk = room_mm / spread_mm, (room_mm - abs(bias_mm)) / spread_mm
    return Capability(wall.name, wall.nominal_mm, means.size, bias_mm, sd_mm, cg, cgk, cgk >= LEAST_CAPABLE)


def capabilities(results: Sequence[Inspection]) -> list[Capability]:
    return [_capability(repeats) for repeats in zip(*(result.walls for result in results), strict=True)]
