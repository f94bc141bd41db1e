"""Traces that come one by one, each with its angle and offset, put into one array."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array
from ..._support.checks import Progress
from ..._support.errors import InputError, notify
from ...data.scan import Trace
from ...preprocess.resample import even_axis, resample
from ...preprocess.sinogram import unfold
from .._guard import check_size
from .._options import ReadOptions, given_axis
from .._units import FieldUnit
from ..traces.air import air_among
from ..traces.recorded import Traces, in_unit, unit_of_field

AIR_PULSES = 64  # that are read where each trace has one beside it


class Parts(NamedTuple):
    """A scan as it was found."""

    traces: Array
    time_ps: Array
    angles_deg: Array
    offsets_mm: Array
    reference: Trace | None
    unit: FieldUnit | None  # of the traces

    def with_air(self, pulses: Traces) -> "Parts":
        """With the air among these pulses, if there are any, as the reference."""
        return self._replace(reference=air_among(pulses)) if pulses else self


def refuse_back_and_forth(options: ReadOptions) -> None:
    """For traces that each state an offset, unless the user says that those only count the steps."""
    if options.back_and_forth and options.offsets_mm is None:
        raise InputError(
            "its traces state their own offsets, so --back-and-forth (back_and_forth) "
            "would mirror every second view: leave it out"
        )


def with_given_axes(parts: Parts, options: ReadOptions) -> Parts:
    """The user's positions take the place of those that the traces state, from the lowest to the highest."""
    if options.back_and_forth:
        unfold(parts.traces)
    if options.angles_deg is not None:
        parts = parts._replace(angles_deg=given_axis(options.angles_deg, parts.angles_deg.size, "angles_deg"))
    if options.offsets_mm is not None:
        parts = parts._replace(offsets_mm=given_axis(options.offsets_mm, parts.offsets_mm.size, "offsets_mm"))
    return parts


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
    time_ps, unit = even_axis(first.time_ps), unit_of_field(first)
    # What an instrument digitises fits float32, unless the unit makes it very small or large.
    single = 1e-15 < np.abs(first.field).max() < 1e15
    check_size((angles.size, offsets.size, time_ps.size), 4 if single else 8, "the scan")
    traces = np.full((angles.size, offsets.size, time_ps.size), np.nan, np.float32 if single else np.float64)
    counts, as_is = np.zeros(traces.shape[:2], int), resample(first, time_ps) is first.field
    for k, at in enumerate(zip(row.tolist(), column.tolist(), strict=True)):
        name, trace = read(k)
        trace = in_unit(trace, unit)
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
    return Parts(traces, time_ps, angles, offsets, None, unit)
