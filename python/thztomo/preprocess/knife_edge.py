"""The beam weight w from a scan across an opaque edge."""

from itertools import pairwise

import numpy as np

from .._support import checks
from .._support.arrays import Array
from .._support.errors import InputError
from ..data.beam import Beam
from ..data.scan import Scan, time_step
from .pulse import Pulse
from .sinogram import even_offsets, fill_gaps

TAIL = 0.01  # of the peak of w, where it is cut


def _passing(scan: Scan, frequency_thz: float | None) -> Array:
    """The field that passes at each offset: over the air pulse's main lobe, or at one frequency."""
    pulse, time = Pulse(scan.reference, scan.time_ps), scan.time_ps
    air = scan.reference - np.median(scan.reference)
    from_peak = time - time[np.abs(air).argmax()]
    traces = scan.traces[0] - np.median(scan.traces[0], axis=1, keepdims=True)
    if frequency_thz is None:
        return traces @ (pulse.polarity * ((np.abs(from_peak) < pulse.lobe_ps) & (pulse.polarity * air > 0)))
    if checks.number(frequency_thz, "frequency_thz", above=0) > 0.5 / time_step(time):
        raise InputError(f"the time steps do not reach {frequency_thz:g} THz: choose a lower frequency")
    return np.abs(traces @ np.exp(-2j * np.pi * frequency_thz * from_peak - (from_peak / 10) ** 4))


def _slope(profile: Array, offsets_mm: Array) -> tuple[Array, Array]:
    """w about its centroid from one edge. A beam at s with the edge at e is cut at r - s = e - s."""
    from scipy.signal import savgol_filter

    rising = profile[-1] > profile[0]
    across = np.count_nonzero((profile > 0.12) & (profile < 0.88))
    if across < 3 or profile.size < 7:
        raise InputError("the edge is crossed in fewer than three steps: scan it in finer ones")
    window = min(max(5, int(0.7 * across) | 1), (profile.size - 1) | 1)
    slope = savgol_filter(profile, window, 3 if window > 5 else 4, deriv=1) * (1 if rising else -1)
    peak = slope.argmax()
    low = np.flatnonzero(slope < TAIL * slope[peak])
    kept = slice(low[low < peak].max(initial=0), low[low > peak].min(initial=slope.size - 1) + 1)
    weight, position = np.maximum(slope[kept], 0), -offsets_mm[kept]
    return position - np.average(position, weights=weight), weight


def measure_beam(scan: Scan, *, frequency_thz: float | None = None) -> Beam:
    """w as the slope of the field across each edge in one projection, averaged over the edges."""
    if scan.angles_deg.size != 1:
        raise InputError(
            f"a knife-edge scan is one projection, but this has {scan.angles_deg.size} angles: give one"
        )
    offsets, resample = even_offsets(scan.offsets_mm)
    profile = fill_gaps(_passing(scan, frequency_thz)[None], scan.angles_deg, scan.offsets_mm)[0]
    profile = profile if resample is None else profile @ resample
    dark, bright = np.quantile(profile, [0.03, 0.9])
    if not dark < 0.25 * bright:
        raise InputError("the beam is nowhere blocked: scan from air right across an opaque edge")
    profile = (profile - dark) / (bright - dark)
    decided = np.flatnonzero(np.abs(profile - 0.5) > 0.35)
    flips = np.flatnonzero(np.diff(profile[decided] > 0.5))
    edges = (decided[flips] + decided[flips + 1]) // 2
    borders = [0, *((edges[1:] + edges[:-1]) // 2), profile.size]
    beams = [Beam(*_slope(profile[a:b], offsets[a:b])) for a, b in pairwise(borders)]
    step = abs(offsets[1] - offsets[0])
    reach = np.ceil(max(np.abs(beam.position_mm).max() for beam in beams) / step)
    position = step / 2 * np.arange(-2 * reach, 2 * reach + 1)
    return Beam(position, sum(np.interp(position, beam.position_mm, beam.weight, 0, 0) for beam in beams))
