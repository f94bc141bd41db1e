"""Where things go in a wall's chart, for the pages and for the PNG alike."""

from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array
from ..data.inspection import position_text
from ..data.positions import filled
from ..data.trend import ERROR, FAIL, UNKNOWN, Scans, Trend, WallTrend
from .html import local_time

MOST_COLUMNS = 240  # beyond it a column stands for several scans
SHORTEST_GAP, LONGEST_GAP = 0.25, 5.0  # between scans, in usual gaps: a weekend must not squeeze the week
BREAK_GAP = 2.0  # where the count of the metres begins anew
PADDING = 0.12  # of the values' range, above and below
LEAST_RANGE_MM = 0.02
DAY_S = 86_400


class Column(NamedTuple):
    """One scan, or several in a row. Figures are NaN if none of them has any."""

    x: float  # from 0 to 1
    left: float
    right: float
    row: int  # the scan that it is named after: its worst, or else its last
    scans: int
    mean_mm: float
    min_mm: float
    max_mm: float
    outcome: str  # fail, unknown or nothing
    drift: int
    beyond: bool
    error: bool


class Axis(NamedTuple):
    """Scans in a row, gathered into columns. Places are from 0 to 1."""

    by_position: bool  # or else by time
    starts: Array  # each column's first scan
    middles: Array
    edges: Array
    pauses: Array  # whether something is left out before each
    ticks: list[tuple[float, str, str]]  # place, time or position, and file

    @property
    def pauses_path(self) -> str:
        return "".join(f"M{each:.4f},0V1" for each in self.edges[:-1][self.pauses])


@dataclass(frozen=True)
class Chart:
    wall: WallTrend
    columns: list[Column]
    low_mm: float
    high_mm: float
    axis: Axis

    def y(self, value_mm: float) -> float:
        """From 0 at the top to 1."""
        return (self.high_mm - value_mm) / (self.high_mm - self.low_mm)

    def paths(self) -> dict[str, str]:
        """For SVG, in a unit square."""
        measured = [each for each in self.columns if not isnan(each.mean_mm)]
        points = [f"{each.x:.4f},{self.y(each.mean_mm):.3f}" for each in measured]
        return {
            "pause": self.axis.pauses_path,
            "unread": "".join(f"M{each.x:.4f},0V1" for each in self.columns if each.error),
            "range": "".join(f"M{c.x:.4f},{self.y(c.min_mm):.3f}V{self.y(c.max_mm):.3f}" for c in measured),
            "line": "M" + "L".join(points) if points else "",
            "dots": "".join(f"M{point}h.0001" for point in points),
        }

    def targets(self, scans: Scans) -> str:
        """For the page's script: where each column ends, and the number of its result."""
        return " ".join(f"{each.right:.3f}:{scans.numbers[each.row]}" for each in self.columns)


def _rows(scans: Scans, own: Array) -> Array:
    """A wall's scans, and the unreadable ones that came while its product ran."""
    errors, others = np.flatnonzero(scans.verdicts == ERROR), np.flatnonzero(scans.verdicts != ERROR)
    before = others[np.maximum(others.searchsorted(errors) - 1, 0)]
    return np.sort(np.concatenate([own, errors[np.isin(before, own)]]))


def _places(gaps: Array, breaks: Array | bool) -> tuple[Array, Array]:
    """From 0 to 1, for the gap before each; and where one is shortened, or `breaks` the axis."""
    gaps = np.where(breaks, np.inf, gaps / (np.median(gaps[gaps > 0]) if (gaps > 0).any() else 1))
    along = np.cumsum(np.where(breaks, BREAK_GAP, np.clip(gaps, SHORTEST_GAP, LONGEST_GAP)))
    along -= along[0]
    return (along + 0.5) / (along[-1] + 1), gaps > LONGEST_GAP


def _time_labels(seconds: Array) -> list[str]:
    span_s = np.ptp(seconds)
    layout = "%H:%M:%S" if span_s < DAY_S / 2 else "%m-%d %H:%M" if span_s < 60 * DAY_S else "%Y-%m-%d"
    return [local_time(each, layout) for each in seconds.tolist()]


def axis_of(scans: Scans, rows: Array, ticks: int) -> Axis:
    """By position if most of these scans have one, and otherwise by time."""
    by_position = bool(np.isfinite(scans.positions_m[rows]).mean() > 0.5)
    if by_position:
        middles_m = (scans.first_positions_m[rows] + scans.positions_m[rows]) / 2
        along, counts = filled(middles_m), scans.counts[rows]
        x, pauses = _places(np.abs(np.diff(along, prepend=along[0])), np.diff(counts, prepend=counts[0]) > 0)
    else:
        along = scans.seconds[rows]
        x, pauses = _places(np.diff(along, prepend=along[0]), False)
    count = min(rows.size, MOST_COLUMNS)
    starts = np.arange(count) * rows.size // count
    sizes = np.diff(starts, append=rows.size)
    middles = np.add.reduceat(x, starts) / sizes
    edges = np.concatenate([[0], (middles[1:] + middles[:-1]) / 2, [1]])
    marked = np.unique(np.abs(middles - np.linspace(0, 1, ticks)[:, None]).argmin(axis=1))
    named = (starts + sizes // 2)[marked]
    labels = list(map(position_text, along[named])) if by_position else _time_labels(along[named])
    listed = list(zip(middles[marked].tolist(), labels, map(scans.file, rows[named]), strict=True))
    return Axis(by_position, starts, middles, edges, np.logical_or.reduceat(pauses, starts), listed)


def _columns(scans: Scans, wall: WallTrend, rows: Array, axis: Axis) -> list[Column]:
    series, errors, starts = wall.series, scans.verdicts[rows] == ERROR, axis.starts
    own = series.rows.searchsorted(rows[~errors])

    def by_row(values: Array, for_errors: float) -> Array:
        spread = np.full(rows.size, for_errors, float)
        spread[~errors] = values[own]
        return spread

    def total(values: Array) -> Array:
        return np.add.reduceat(values, starts, dtype=float)

    means, statuses = by_row(series.mean_mm, np.nan), by_row(series.statuses, ERROR)
    sizes, measured = np.diff(starts, append=rows.size), total(np.isfinite(means))
    rank = (2 * (statuses == FAIL) + errors) * rows.size + np.arange(rows.size)
    fields = {
        "x": axis.middles,
        "left": axis.edges[:-1],
        "right": axis.edges[1:],
        "row": rows[np.maximum.reduceat(rank, starts) % rows.size],
        "scans": sizes,
        "mean_mm": total(np.nan_to_num(means)) / np.where(measured, measured, np.nan),
        "min_mm": np.fmin.reduceat(by_row(series.min_mm, np.nan), starts),
        "max_mm": np.fmax.reduceat(by_row(series.max_mm, np.nan), starts),
        "outcome": np.select(
            [total(statuses == FAIL) > 0, total(statuses == UNKNOWN) > 0], ["fail", "unknown"], ""
        ),
        "drift": np.sign(total(by_row(wall.drift, 0))).astype(int),
        "beyond": 2 * total(by_row(wall.beyond, 0)) > measured,  # among many, a few always are
        "error": total(errors) > 0,
    }
    return list(map(Column, *(fields[name].tolist() for name in Column._fields)))


def chart_of(trend: Trend, wall: WallTrend, last: int | None = None, ticks: int = 3) -> Chart:
    """Of all the wall's scans, or of the `last` so many."""
    series, rows = wall.series, _rows(trend.scans, wall.series.rows)
    axis = axis_of(trend.scans, rows := rows[-(last or 0) :], ticks)
    columns = _columns(trend.scans, wall, rows, axis)
    shown = [series.nominal_mm, series.lower_mm, series.upper_mm]
    shown += [value for column in columns for value in (column.min_mm, column.max_mm)]
    low, high = (float(extreme(np.array(shown, float))) for extreme in (np.nanmin, np.nanmax))
    padding = PADDING * max(high - low, LEAST_RANGE_MM)
    return Chart(wall, columns, low - padding, high + padding, axis)
