"""A wall's performance indices, and the limits of its individuals chart.

With the mean m and the sample standard deviation s of its thickness x over all scans, and the limits L and U:

    Pp = (U - L) / 6s        Ppk = min(U - m, m - L) / 3s        control limits = m +- 3 MR / 1.128

MR is the mean of |x[k] - x[k-1]|. With one limit there is no Pp, and Ppk has that side alone.
"""

import numpy as np

from ..._support.arrays import Array
from ...data.trend import Series, Statistics

RANGE_OF_TWO = 1.128  # d2: the mean distance of two normal values, in standard deviations
NO_SPREAD_MM = 1e-9  # what rounding leaves of equal values


def _ppk(least: Array, most: Array, lower: float | None, upper: float | None) -> float | None:
    margins = ([] if lower is None else [least - lower]) + ([] if upper is None else [upper - most])
    sides = [(float(margin.mean()), float(margin.std(ddof=1))) for margin in margins]
    if any(sd < NO_SPREAD_MM and room <= 0 for room, sd in sides):
        return None  # always beyond one limit, which the other's index must not hide
    return min((room / (3 * sd) for room, sd in sides if sd >= NO_SPREAD_MM), default=None)


def statistics_of(series: Series) -> Statistics:
    measured, lower, upper = np.isfinite(series.mean_mm), series.lower_mm, series.upper_mm
    means, least, most = (
        each[measured].astype(float) for each in (series.mean_mm, series.min_mm, series.max_mm)
    )
    if means.size == 0:
        return Statistics(0)
    mean, smallest, largest = float(means.mean()), round(float(least.min()), 5), round(float(most.max()), 5)
    if means.size == 1:
        return Statistics(1, mean, None, smallest, largest)
    sd, moving_range = float(means.std(ddof=1)), float(np.abs(np.diff(means)).mean())
    reach = 3 * moving_range / RANGE_OF_TWO
    return Statistics(
        means.size,
        mean,
        sd,
        smallest,
        largest,
        pp=None if lower is None or upper is None or sd < NO_SPREAD_MM else (upper - lower) / (6 * sd),
        ppk=_ppk(means, means, lower, upper),
        ppk_extremes=_ppk(least, most, lower, upper),
        moving_range_mm=moving_range,
        lcl_mm=mean - reach,
        ucl_mm=mean + reach,
    )
