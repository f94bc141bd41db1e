"""Whether a wall is on its way to a limit. Each scan is judged by itself and those before it alone.

The mean of the last w scans is compared with that of the w before. The wall drifts if, for some w, they
differ by more than its scatter explains, and a few more such steps would leave it no room to pass.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._support.arrays import Array
from ...data.trend import DRIFT_SCANS, Series
from .indices import RANGE_OF_TWO

SHORTEST_WINDOW = DRIFT_SCANS // 2  # scans; each next window is longer by half
STEPS_AHEAD = 3  # a steady drift from the middle is then flagged about a third of the way to the limit
STANDARD_ERRORS = 4.0  # and not 3, since a dozen windows are tried at every scan
FEW_RANGES = 4  # a scatter from n moving ranges is unsure, so the step must be (1 + this / n) times as large
LEAST_RANGES = 50  # for the scatter, where there are so many
LEVEL_SCANS = 5  # their median is where the wall is now, which two odd scans do not move
RESOLUTION_MM = 1e-4  # of a result


def _windows(count: int) -> Iterator[int]:
    window = SHORTEST_WINDOW
    while 2 * window <= count:
        yield window
        window += window // 2


def _sums(values: Array) -> Array:
    return np.append(0, np.cumsum(values))


def _mean_before(sums: Array, ends: Array, count: Array | int) -> Array:
    return (sums[ends] - sums[np.subtract(ends, count)]) / count


def _level(values: Array) -> Array:
    padded = np.pad(values, (LEVEL_SCANS - 1, 0), "edge")
    return np.sort(sliding_window_view(padded, LEVEL_SCANS), axis=1)[:, LEVEL_SCANS // 2].copy()


def _rising(means: Array, tops: Array, limit: float, middle: float) -> Array:
    """Whether it drifts up to `limit`, which its `tops` must stay under. A move up to `middle` is fine."""
    level, room = _level(means), np.maximum(limit - _level(tops), 0)
    drifts = np.zeros(means.size, bool)
    # Most scans lie too far from the limit for any window to flag them.
    near = np.flatnonzero(STEPS_AHEAD * (level - max(level.min(), middle)) > room)
    if near.size == 0:
        return drifts
    sums, level_sums, range_sums = _sums(means), _sums(level), _sums(np.abs(np.diff(means)))
    for window in _windows(means.size):
        now = near[near >= 2 * window - 1]
        step = _mean_before(sums, now + 1, window) - _mean_before(sums, now + 1 - window, window)
        ranges = np.minimum(now, max(2 * window - 1, LEAST_RANGES))
        scatter = np.maximum(_mean_before(range_sums, now, ranges) / RANGE_OF_TWO, RESOLUTION_MM)
        real = step > STANDARD_ERRORS * (1 + FEW_RANGES / ranges) * scatter * np.sqrt(2 / window)
        # A move that has been taken back since is no reason to warn.
        start = np.maximum(_mean_before(level_sums, now + 1 - window, window), middle)
        drifts[now] |= real & (STEPS_AHEAD * np.minimum(step, level[now] - start) > room[now])
    return drifts


def drift_of(series: Series) -> Array:
    """At each scan: -1 thinner, 1 thicker, 0 neither. A scan without figures keeps what was known."""
    measured, lower, upper = np.isfinite(series.mean_mm), series.lower_mm, series.upper_mm
    means, within = series.mean_mm[measured], series.uncertainty_mm[measured]
    directions = np.zeros(1 + means.size, np.int8)  # the first is for the time before any figure
    for way, limit, extreme in (-1, lower, series.min_mm), (1, upper, series.max_mm):
        if limit is not None and means.size:
            middle = -np.inf if lower is None or upper is None else way * (lower + upper) / 2
            directions[1:][_rising(way * means, way * extreme[measured] + within, way * limit, middle)] = way
    return directions[np.cumsum(measured)]
