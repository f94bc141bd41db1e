"""The twin of cpp/simd/features.hpp."""

from typing import Any

import numpy as np

from .._support.arrays import Array
from ._jit import jit, split

LOBE, ENERGY, PEAK, PEAK_AT, GAIN, MATCH_AT, NEAR_ENERGY, NOISE, FAULT = range(9)
SOUND, NOT_FINITE, DEAD, CLIPPED = range(4)
COARSE_BEND, SHARPEST_BEND = 0.4, 3.0


@jit
def _vertex(before: float, middle: float, after: float) -> tuple[float, float]:
    bend = 2 * middle - before - after
    if bend <= 0 or before > middle or after > middle:
        return 0.0, middle
    if COARSE_BEND * middle < bend < SHARPEST_BEND * middle:
        step = np.arccos((before + after) / (2 * middle))
        slope = (after - before) / (2 * np.sin(step))
        return np.arctan(slope / middle) / step, np.hypot(middle, slope)
    shift = (after - before) / (2 * bend)
    return shift, middle + (after - before) * shift / 4


@jit
def _at(field: Array, i: int) -> float:
    return field[i] if 0 <= i < len(field) else 0.0


@jit
def _correlation(field: Array, shape: Array, begin: int) -> float:
    total = 0.0
    for k in range(len(shape)):
        total += _at(field, begin + k) * shape[k]
    return total


@jit
def _squares(values: Array, level: float) -> float:
    total = 0.0
    for i in range(len(values)):
        total += (values[i] - level) ** 2
    return total


@jit
def _measure_one(x: Array, field: Array, shape: Array, pulse: tuple[Any, ...], out: Array) -> int:
    polarity, lead, reach, quiet, quiets, clip_floor = pulse
    n, total = len(x), 0.0
    for i in range(n):
        field[i] = polarity * x[i]
        total += field[i]
    if not np.isfinite(total):
        return NOT_FINITE
    peak, trough = field.argmax(), field.argmin()
    if x[peak] == x[trough]:
        return DEAD
    near = field[max(0, peak - lead) : peak - lead + len(shape)]
    field -= (total - near.sum()) / (n - len(near))
    for top in (peak, trough):
        if top + 2 < n and x[top] == x[top + 1] == x[top + 2] and abs(field[top]) > clip_floor:
            return CLIPPED

    still = field[quiet : quiet + quiets]
    out[NOISE] = _squares(still, still.mean()) / (quiets - 1)
    out[ENERGY], out[NEAR_ENERGY] = _squares(field, 0.0), _squares(near, 0.0)
    shift, out[PEAK] = _vertex(_at(field, peak - 1), field[peak], _at(field, peak + 1))
    out[PEAK_AT] = peak + shift

    out[LOBE] = 0
    for way in (-1, 1):
        last = field[peak]
        for k in range(1, reach + 1):
            if last <= 0:
                break
            following = _at(field, peak + way * k)
            out[LOBE] += (last + following if following > 0 else last * last / (last - following)) / 2
            last = following

    at = peak - lead
    before, middle, after = [polarity * _correlation(field, shape, at + k) for k in (-1, 0, 1)]
    while after > middle and at < peak - lead + reach:
        at += 1
        before, middle, after = middle, after, polarity * _correlation(field, shape, at + 1)
    while before > middle and at > peak - lead - reach:
        at -= 1
        before, middle, after = polarity * _correlation(field, shape, at - 1), before, middle
    shift, out[GAIN] = _vertex(before, middle, after)
    out[MATCH_AT] = at + lead + shift
    return SOUND


@jit
def _measure(
    begin: int, end: int, traces: Array, shape: Array, pulse: tuple[Any, ...], features: Array
) -> None:
    field = np.empty(traces.shape[1])
    for i in range(begin, end):
        features[i] = np.nan
        features[i, FAULT] = _measure_one(traces[i], field, shape, pulse, features[i])


def measure(traces: Array, shape: Array, *arguments: Any) -> None:
    *pulse, features, threads = arguments
    split(
        _measure, len(traces), threads if traces.size > 200_000 else 1, traces, shape, tuple(pulse), features
    )
