"""What holds for any part: neighbouring views are alike, and opposite ones mirror each other."""

import numpy as np

from ..._support.arrays import Array
from ..._support.fft import fft_size
from ...data.geometry import typical_step
from ...data.rig import Scale
from ...preprocess.pulse import Column
from ...preprocess.sinogram import even_offsets

# Set on the full-wave parts under all sound conditions, none of which may raise a fault.
NEIGHBOURS_DEG, LEAST_PAIRS, MOST_PAIRS = 35.0, 4, 48
BACKLASH_MM = 0.8  # by which every second view may be shifted, and still be in order
MOST_REVERSED = 0.6  # of the difference between neighbours, that reversing leaves
REVERSED_SDS = 4.0  # by which it must lessen that
FEW_VIEWS, MAYBE_REVERSED = 30, 1.1

HARMONICS = 12  # of a view; higher ones change too quickly with the angle
WIDEST_STEP_DEG, LEAST_OVERLAP_DEG = 10.0, 40.0
LAGS_DEG = 180 + np.arange(-12, 13)  # a scale that is over 6 % off is not found
WRAPPED_GAP = 1.5  # times the usual step, and the gap between the last angle and the first
MOST_UNLIKE = 0.4  # of opposite views, against those at other lags; a pipe's are alike at any
BLOCKS, SDS, LEAST_UNCERTAINTY = 6, 4, 0.004


def shadows_of(table: Array) -> Array:
    """[view, offset]: the share of the view's strongest pulses that is lost. A gap takes a neighbour's."""
    gain = table[..., Column.GAIN].astype(np.float32)
    if (gaps := np.isnan(gain)).any():
        gain = np.take_along_axis(gain, np.maximum.accumulate(~gaps * np.arange(gain.shape[1]), axis=1), 1)
    air = np.fmax.reduce(gain, axis=1, keepdims=True)
    return np.nan_to_num(1 - gain / np.maximum(air, np.finfo(np.float32).tiny), copy=False)


def _differences(evens: Array, odds: Array, most_lag: float) -> Array:
    """[pair]: the squared difference, at the best shift of all `odds` by up to so many offsets."""
    size = fft_size(evens.shape[1] + most_lag)
    first, second = np.fft.rfft([evens, odds], size)
    turns = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(size), np.linspace(-most_lag, most_lag, 17)))
    best = turns[:, np.argmax((np.sum(first * second.conj(), axis=0) @ turns).real)]
    return np.sum(np.abs(first * best - second) ** 2, axis=1)


def _neighbours(shadows: Array, angles_deg: Array, offsets_mm: Array) -> tuple[Array, Array] | None:
    """[pair]: how views that follow each other differ, as they are and with every second one reversed."""
    pairs = np.flatnonzero(np.abs((np.diff(angles_deg) + 180) % 360 - 180) < NEIGHBOURS_DEG)
    if pairs.size < LEAST_PAIRS:
        return None
    pairs = pairs[:: -(-pairs.size // MOST_PAIRS)]
    evens, odds = shadows[pairs + pairs % 2], shadows[pairs + 1 - pairs % 2]
    most_lag = BACKLASH_MM / typical_step(offsets_mm)
    return _differences(evens, odds, most_lag), _differences(evens, odds[:, ::-1], most_lag)


def is_back_and_forth(shadows: Array, angles_deg: Array, offsets_mm: Array) -> bool:
    if not (differences := _neighbours(shadows, angles_deg, offsets_mm)):
        return False
    plain, reversed_ = differences
    is_sure = np.mean(plain - reversed_) > REVERSED_SDS * np.std(plain - reversed_, ddof=1) / np.sqrt(
        plain.size
    )
    return bool(is_sure and reversed_.mean() < MOST_REVERSED * plain.mean())


def may_be_back_and_forth(table: Array, angles_deg: Array, offsets_mm: Array) -> bool:
    """Views that are few differ much in any case, so that only a fit can tell."""
    differences = angles_deg.size <= FEW_VIEWS and _neighbours(shadows_of(table), angles_deg, offsets_mm)
    return bool(differences and differences[1].mean() < MAYBE_REVERSED * differences[0].mean())


def _from_first(angles_deg: Array) -> Array:
    """Angles that were wrapped onto one circle start after their widest gap."""
    ordered = np.sort(angles_deg)
    gaps = np.diff(ordered)
    if (
        gaps.size == 0
        or gaps.max() < WRAPPED_GAP * max(360 - np.ptp(ordered), np.median(gaps))
        or np.ptp(ordered) > 360
    ):
        return angles_deg
    return angles_deg + 360 * (angles_deg <= ordered[gaps.argmax()])


def _best_lag(unlike: Array) -> Array:
    """[...] from [..., lag]: the vertex of a parabola."""
    best = unlike.argmin(axis=-1).clip(1, LAGS_DEG.size - 2)
    before, middle, after = np.moveaxis(np.take_along_axis(unlike, best[..., None] + [-1, 0, 1], -1), -1, 0)
    return LAGS_DEG[best] + (before - after) / (2 * np.maximum(before + after - 2 * middle, 1e-12))


def angle_scale_of(shadows: Array, angles_deg: Array, offsets_mm: Array) -> Scale | None:
    """From the stated angle after which the views repeat. None without opposite views, or for a pipe."""
    angles = _from_first(angles_deg)
    step_deg, overlap = np.ptp(angles) / max(angles.size - 1, 1), int(min(np.ptp(angles) - LAGS_DEG[-1], 180))
    if overlap < LEAST_OVERLAP_DEG or max(step_deg, np.diff(np.sort(angles)).max() / 2) > WIDEST_STEP_DEG:
        return None
    resample = even_offsets(offsets_mm)[1]
    # The sizes of a view's harmonics change neither with sway nor in a mirror.
    sizes = np.abs(np.fft.rfft(shadows if resample is None else shadows @ resample)[:, 1 : HARMONICS + 1])
    # Smoothed, since interpolation would favour the lags that average two views' noise.
    degrees = np.arange(overlap + LAGS_DEG[-1], dtype=np.float32)
    apart = np.subtract.outer(degrees, (angles - angles.min()).astype(np.float32)) / np.float32(
        max(step_deg, 2)
    )
    near = np.exp(-np.minimum(apart**2, 60) / 2)
    sizes = near @ sizes / near.sum(axis=1, keepdims=True)
    first = np.arange(0, overlap // (2 * BLOCKS) * 2 * BLOCKS, 2)
    unlike = np.sum((sizes[first + LAGS_DEG[:, None]] - sizes[first]) ** 2, axis=-1)
    blocks = unlike.reshape(LAGS_DEG.size, BLOCKS, -1).sum(axis=-1).T
    total = blocks.sum(axis=0)
    if not total[1:-1].min() < min(MOST_UNLIKE * total.mean(), total[0], total[-1]):
        return None
    sd = np.sqrt(BLOCKS - 1) * _best_lag(total - blocks).std() / 180  # the jackknife's
    return Scale(float(180 / _best_lag(total)), float(LEAST_UNCERTAINTY + SDS * sd))
