"""The order in which scans were taken, from two clocks of which either may mislead.

Either may have been set back, and the arrivals of scans that were copied from an archive mean nothing.
Where both clocks advance alike from scan to scan nothing was copied, and the one that does not jump decides.
"""

import numpy as np

from ..._support.arrays import Array

ROUNDING_S = 2.0  # of times on the coarsest file systems
SLACK = 0.5  # of the time between two arrivals, as a share may show a file late
LEAST_STEPS = 2  # in a row, which do not agree by chance


def in_step(own_s: Array | float, arrived_s: Array | float) -> Array:
    """Whether the two clocks agree about how much time has passed."""
    return np.greater_equal(own_s, 0) & (np.abs(own_s - arrived_s) <= ROUNDING_S + SLACK * arrived_s)


def _unevenness(clock: Array, other: Array) -> tuple[int, float]:
    """A clock that was set back mixes two stretches of the line, or else puts a gap between them."""
    order = np.argsort(clock, kind="stable")
    return int(np.count_nonzero(~in_step(np.diff(other[order]), np.diff(clock[order])))), float(np.ptp(clock))


def in_sequence(own_s: Array, arrived_s: Array) -> Array:
    """The indices of the scans, from the first to the last."""
    if own_s.size == 0:
        return np.zeros(0, int)
    came = np.argsort(arrived_s, kind="stable")
    own, arrived = own_s[came], arrived_s[came]
    begins = np.append(True, ~in_step(np.diff(own), np.diff(arrived)))
    first, last = np.flatnonzero(begins), np.flatnonzero(np.append(begins[1:], True))
    runs = (last - first >= LEAST_STEPS) & in_step(own[last] - own[first], arrived[last] - arrived[first])
    if not runs.any() or _unevenness(own, arrived) < _unevenness(arrived, own):
        return came[np.argsort(own, kind="stable")]
    # The others go by their own time, as the last run before them has it, and were taken before they came.
    sure = runs[np.cumsum(begins) - 1]
    guide = np.maximum.accumulate(np.where(sure, np.arange(own.size), sure.argmax()))
    placed = np.where(sure, arrived, np.minimum(own - own[guide] + arrived[guide], arrived))
    return came[np.lexsort((own * ~sure, placed))]
