"""Putting traces and their reference on one even time axis."""

import numpy as np

from .._support.arrays import Array
from .._support.errors import InputError
from ..data.scan import MIN_SAMPLES, Trace

SAME_TIME = 1 / 20  # of a step: files round their times


def even_axis(time_ps: Array) -> Array:
    """`time_ps` itself if it rises evenly, and else as many even steps over the same span."""
    steps = np.diff(time_ps)
    if time_ps.size < MIN_SAMPLES or not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"the time axis must be in order and have at least {MIN_SAMPLES} samples")
    if np.abs(steps).max() > 4 * np.median(np.abs(steps)):
        raise InputError(
            f"the time axis has a gap at {time_ps[np.abs(steps).argmax()]:g} ps: record it without one"
        )
    even = np.linspace(time_ps.min(), time_ps.max(), time_ps.size)
    return time_ps if np.abs(even - time_ps).max() <= SAME_TIME * (even[1] - even[0]) else even


def _interpolate(fields: Array, old_ps: Array, new_ps: Array) -> Array:
    """Cubic in time, with each trace's median outside its window. A trace that has NaN is all NaN."""
    from scipy.interpolate import CubicSpline

    order, whole = np.argsort(old_ps), np.isfinite(fields).all(axis=-1, keepdims=True)
    fields = np.where(whole, fields[..., order], 0)
    slack = np.ptp(old_ps) / old_ps.size / 2
    inside = (new_ps > old_ps.min() - slack) & (new_ps < old_ps.max() + slack)
    values = np.where(
        inside, CubicSpline(old_ps[order], fields, axis=-1)(new_ps), np.median(fields, axis=-1, keepdims=True)
    )
    return np.where(whole, values, np.nan)


def resample(trace: Trace, time_ps: Array) -> Array:
    """The field at `time_ps`. Its pulse must lie in that window."""
    old, step = trace.time_ps, (time_ps[-1] - time_ps[0]) / (time_ps.size - 1)
    if old.size == time_ps.size:
        apart = old - time_ps
        if np.abs(apart).max() <= SAME_TIME * step and abs(apart.mean()) < 5e-4:
            return trace.field
    peak = old[np.abs(trace.field - np.median(trace.field)).argmax()]
    if np.isfinite(trace.field).all() and not time_ps[0] <= peak <= time_ps[-1]:
        raise InputError(
            f"a pulse at {peak:.5g} ps lies outside the window from {time_ps[0]:.5g} to {time_ps[-1]:.5g} "
            "ps: "
            "give all traces and the reference one time origin and unit"
        )
    return _interpolate(trace.field, old, time_ps)


def even_trace(trace: Trace, name: str) -> Trace:
    """On an even time axis, and about its baseline."""
    if not np.isfinite(trace.field).all() or np.ptp(trace.field) == 0:
        raise InputError(f"the {name} trace is flat or holds NaN: record it again")
    even = np.linspace(even_axis(trace.time_ps).min(), trace.time_ps.max(), trace.time_ps.size)
    field = resample(trace, even)
    return Trace(even, field - np.median(field))


def resample_scan(traces: Array, old_ps: Array, new_ps: Array) -> Array:
    """In place, view by view, unless the traces are integers."""
    if new_ps is old_ps:
        return traces
    result = traces if traces.dtype.kind == "f" else np.empty(traces.shape, np.float32)
    for k, view in enumerate(traces):
        result[k] = _interpolate(view, old_ps, new_ps)
    return result


def air_at_edges(traces: Array, offsets_mm: Array) -> Array:
    """The mean of those traces at the edges of the scan that carry its strongest pulse."""
    views = traces[:: 1 + len(traces) // 90]
    edges = views[:, np.argsort(offsets_mm)[[0, -1]]].reshape(-1, traces.shape[2]).astype(float)
    edges = edges[np.isfinite(edges).all(axis=1)]
    sizes = np.ptp(edges, axis=1)
    inner = np.ptp(views[:: 1 + len(views) // 8].astype(float), axis=2)
    if sizes.size == 0 or np.quantile(sizes, 0.9) <= 0.8 * np.quantile(inner[np.isfinite(inner)], 0.9):
        raise InputError(
            "there is no reference, and the part covers the edges of the scan: give --reference FILE"
        )
    return edges[sizes >= 0.98 * np.quantile(sizes, 0.9, method="lower")].mean(axis=0)
