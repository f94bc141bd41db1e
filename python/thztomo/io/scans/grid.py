"""Traces that come one by one, each with its angle and offset, put into one array."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._checks import Array, Progress
from ..._errors import InputError, notify
from ...preprocess.resample import even_axis, resample
from ...scan import Trace
from .._guard import check_size


class Parts(NamedTuple):
    """A scan as it was found."""

    traces: Array
    time_ps: Array
    angles_deg: Array
    offsets_mm: Array
    reference: Trace | None

    def with_air(self, pulses: list[Trace]) -> "Parts":
        """With the mean of these pulses, if there are any, as the reference."""
        if not pulses:
            return self
        fields = [resample(pulse, self.time_ps) for pulse in pulses]
        return self._replace(reference=Trace(self.time_ps, np.mean(fields, axis=0)))


def positions(readings: Array) -> tuple[Array, Array]:
    """The positions that a stage stopped at, and which each reading is. Encoder noise is merged."""
    if not np.isfinite(readings).all():
        raise InputError("an angle or offset is not a finite number: mend it")
    values, which = np.unique(readings, return_inverse=True)
    gaps = np.sort(np.diff(values))
    # Noise leaves a class of gaps far smaller than all others, and adds up to little.
    jumps = np.flatnonzero(
        (gaps[1:] > 5 * gaps[:-1]) & (np.arange(gaps.size - 1, 0, -1) > min(2, gaps.size // 2))
    )
    for jump in jumps[::-1]:
        stop = np.cumsum(np.diff(values, prepend=-np.inf) > gaps[jump]) - 1
        middles = np.bincount(stop[which], readings) / np.bincount(stop[which])
        if np.abs(values - middles[stop]).max() < gaps[jump + 1] / 8:
            return middles, stop[which]
    return values, which


def gather(
    angles_deg: Array, offsets_mm: Array, read: Callable[[int], tuple[str, Trace]], progress: Progress | None
) -> Parts:
    """`read(k)` gives the name and trace for position k. Missing traces are NaN; repeats are averaged."""
    (angles, row), (offsets, column) = positions(angles_deg), positions(offsets_mm)
    if angles.size * offsets.size > 4 * row.size + 16:
        raise InputError(
            f"{row.size} traces lie at {angles.size} angles and {offsets.size} offsets, which is no grid: "
            "round the positions to the stage's steps"
        )
    first_name, first = read(0)
    time_ps = even_axis(first.time_ps)
    # What an instrument digitises fits float32, unless the unit makes it very small or large.
    single = 1e-15 < np.abs(first.field).max() < 1e15
    check_size((angles.size, offsets.size, time_ps.size), 4 if single else 8, "the scan")
    traces = np.full((angles.size, offsets.size, time_ps.size), np.nan, np.float32 if single else np.float64)
    counts, as_is = np.zeros(traces.shape[:2], int), resample(first, time_ps) is first.field
    for k, at in enumerate(zip(row.tolist(), column.tolist(), strict=True)):
        name, trace = read(k)
        if trace.field.size != first.field.size:
            raise InputError(
                f"{name} has {trace.field.size} samples but {first_name} has {first.field.size}: "
                "remove or record again the one that is cut short"
            )
        field = trace.field if as_is and (trace.time_ps == first.time_ps).all() else resample(trace, time_ps)
        counts[at] += 1
        traces[at] = field if counts[at] == 1 else traces[at] + (field - traces[at]) / counts[at]
        if progress and k % 64 == 0:
            progress(k, row.size)
    if repeated := np.count_nonzero(counts > 1):
        notify(f"{repeated} positions have more than one trace; these were averaged")
    if missing := np.count_nonzero(counts == 0):
        notify(f"{missing} of {counts.size} traces are missing and will be masked")
    return Parts(traces, time_ps, angles, offsets, None)
