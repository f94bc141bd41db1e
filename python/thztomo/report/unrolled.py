"""The walls side by side along the part, each coloured by how near it is to its limits."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array
from ..data.inspection import leeway_mm
from ..data.trend import ERROR, FAIL, IGNORED, OUTCOMES, PASS, UNKNOWN, Series, Trend, WallTrend
from .charts import Axis, axis_of
from .style import SHADES, STATUS_COLOURS

STEPS = 0.25, 0.6, 1.0  # of the way from the nominal to a limit, at which the colour changes
AS_DRAWN, UNMEASURED = len(STEPS), len(SHADES) - 1
USUAL_LEEWAY_MM = 0.1  # for the colours of a wall without limits
LEAST_LEEWAY_MM = 0.01  # and of one whose limit is its nominal


class Patch(NamedTuple):
    """Places are from 0 to 1."""

    left: float
    right: float
    top: float
    bottom: float


class Band(NamedTuple):
    name: str
    patches: dict[str, list[Patch]]  # by colour

    def paths(self) -> dict[str, str]:
        """For SVG, in a unit square."""
        return {
            colour: "".join(
                f"M{each.left:.4f},{each.top:g}H{each.right:.4f}V{each.bottom:g}H{each.left:.4f}z"
                for each in own
            )
            for colour, own in self.patches.items()
        }


@dataclass(frozen=True)
class Unrolled:
    verdicts: Band
    walls: list[Band]
    axis: Axis


def _share(series: Series, deviation_mm: Array) -> Array:
    """Of the way to the nearer limit, and negative towards the lower. An open side never goes beyond 1."""
    sides = []
    for way, limit in (-1, series.lower_mm), (1, series.upper_mm):
        if limit is None:
            sides.append(np.minimum(way * deviation_mm / (leeway_mm(series) or USUAL_LEEWAY_MM), 1))
        else:
            room_mm = way * (limit - series.nominal_mm)
            sides.append(1 + (way * deviation_mm - room_mm) / max(room_mm, LEAST_LEEWAY_MM))
    return np.where(sides[0] > sides[1], -sides[0].clip(0), sides[1].clip(0))


def _shades(series: Series) -> Array:
    """[scan, piece]: places in `SHADES`. Where pieces are not known, each is the wall's worst."""
    least, most = (_share(series, each - series.nominal_mm) for each in (series.min_mm, series.max_mm))
    shares = np.where(np.abs(least) > np.abs(most), least, most)[:, None]
    if series.unrolled_mm is not None:
        shares = np.where(
            np.isnan(series.unrolled_mm) | np.isnan(shares), shares, _share(series, series.unrolled_mm)
        )
    steps = np.searchsorted(STEPS, np.abs(shares))
    return np.where(np.isnan(shares), UNMEASURED, AS_DRAWN + np.where(shares < 0, -steps, steps))


def _band(name: str, codes: Array, ranks: Array, colours: list[str], axis: Axis) -> Band:
    """`codes` [scan, piece] are places in `colours` and `ranks`. A column shows its worst scan."""
    by_rank = np.argsort(ranks, kind="stable")
    worst = by_rank[np.maximum.reduceat(np.argsort(by_rank)[codes], axis.starts)]
    patches: dict[str, list[Patch]] = {}
    for piece, along in enumerate(worst.T):
        changes = np.flatnonzero(np.diff(along, prepend=-2, append=-2))
        for start, end in pairwise(changes):
            if along[start] < len(colours):
                across = piece / worst.shape[1], (piece + 1) / worst.shape[1]
                patch = Patch(axis.edges[start], axis.edges[end], *across)
                patches.setdefault(colours[along[start]], []).append(patch)
    return Band(name, patches)


def _wall_band(series: Series, rows: Array, axis: Axis) -> Band:
    shades, own = _shades(series), np.isin(series.rows, rows)
    codes = np.full((rows.size, shades.shape[1]), len(SHADES), np.int8)  # which is left blank
    codes[rows.searchsorted(series.rows[own])] = shades[own]
    # What is not measured hides all but what is beyond a limit.
    ranks = np.append(np.abs(np.arange(UNMEASURED) - AS_DRAWN), [AS_DRAWN - 0.5, -1])
    return _band(series.name, codes, ranks, list(SHADES.values()), axis)


def unrolled_of(
    trend: Trend, walls: list[WallTrend], last: int | None = None, ticks: int = 5
) -> Unrolled | None:
    """Of all scans, or of the `last` so many. None unless most of them have a position."""
    scans, rows = trend.scans, np.arange(trend.scans.verdicts.size)[-(last or 0) :]
    if not (rows.size and (axis := axis_of(scans, rows, ticks)).by_position):
        return None
    ranks = np.argsort([PASS, IGNORED, ERROR, UNKNOWN, FAIL])
    verdicts = _band(
        "verdict", scans.verdicts[rows, None], ranks, [STATUS_COLOURS[each] for each in OUTCOMES], axis
    )
    return Unrolled(verdicts, [_wall_band(wall.series, rows, axis) for wall in walls], axis)
