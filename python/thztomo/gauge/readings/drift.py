"""The pulse drifts in strength and time during a scan. The air beside the part shows it in each view."""

import numpy as np

from ..._support.arrays import Array
from ..._support.quick import quantile
from ...preprocess.noise import finite_median
from .edges import CLEAR, Edges

# Set on the full-wave parts with drift. The first two are limits that docs/inspection.md states.
WEAKEST_AIR = 0.4  # of the reference; less allows more drift, but takes a thin wall for air
MOST_DRIFT_PS = 5.0  # the same in time
END_BEAMS = 3  # at each end of a view, of which one may be bad; more need more air beside the part
PS_A_NEPER = 4  # of a view's two ends, one that is so much earlier counts as e times stronger
UNSHADED = 0.8  # of the usual air; more follows less drift, and less takes an edge's half shadow for air
CLEAR_SIGMAS = 3.5  # outside an edge; nearer, diffraction bends the delay, and farther there may be no air
MOST_JITTER_PS = 0.05  # the most by which a view with no clear air is moved towards the others' time


def rough_air(gain: Array, delay_ps: Array) -> tuple[Array, Array]:
    """Gain and delay of each view's air, from the side where the pulse is stronger and earlier."""
    ends = [[each[:, :END_BEAMS], each[:, -END_BEAMS:]] for each in (gain, delay_ps)]
    gains, delays = finite_median(np.array(ends))
    may_be_air = (gains > WEAKEST_AIR) & (np.abs(delays) < MOST_DRIFT_PS)
    merit = np.where(may_be_air, np.log(np.maximum(gains, WEAKEST_AIR)) - delays / PS_A_NEPER, -np.inf)
    side = merit.argmax(axis=0), np.arange(len(gain))
    seen = np.isfinite(merit[side])
    if not seen.any():
        return np.ones(len(gain)), np.zeros(len(gain))
    level, time = quantile(gains[side][seen]), quantile(delays[side][seen])
    # A view whose ends are both shaded takes the others' air.
    seen &= gains[side] > UNSHADED * level
    return np.where(seen, gains[side], level), np.where(seen, delays[side], time)


def from_clear_air(delay_ps: Array, air: Array, offsets_mm: Array, edges: Edges, rough_ps: Array) -> Array:
    """The delays, of which `rough_ps` [view] is taken off already, counted from the air far off the edges."""
    margin_mm = CLEAR_SIGMAS * edges.sigma_mm
    outside = (offsets_mm < edges.at_mm[:, :1] - margin_mm) | (offsets_mm > edges.at_mm[:, 1:] + margin_mm)
    clear = (air > CLEAR) & outside
    count = clear.sum(axis=1)
    delay_ps = delay_ps - (np.where(clear, delay_ps, 0).sum(axis=1) / np.maximum(count, 1))[:, None]
    if (count > 0).any():
        own_ps = rough_ps - quantile(rough_ps[count > 0])
        delay_ps[count == 0] += own_ps[count == 0, None].clip(-MOST_JITTER_PS, MOST_JITTER_PS)
    return delay_ps
