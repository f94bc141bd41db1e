"""The noise in a sinogram, for the stopping rules."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError

BLOCK = 24
MEDIAN_SQUARE = 0.4549  # of a standard normal variable
# The mean of a block's median square exceeds the true median by this factor, as differences overlap.
BLOCK_BIAS = 1.12


def finite_median(values: Array) -> Array:
    """Along the last axis, without NaN. It is quicker than NumPy's, and silent if all are NaN."""
    known, ordered = np.isfinite(values).sum(axis=-1, keepdims=True), np.sort(values, axis=-1)
    return np.take_along_axis(ordered, np.maximum(known - [0, 1], 0) // 2, -1).mean(axis=-1)


def _along_rows(values: Array) -> float:
    squares = np.diff(values, 3, axis=0) ** 2 / 20  # 20 = 1 + 9 + 9 + 1
    block = min(BLOCK, len(squares))
    if block < 4:
        return np.inf
    blocks = squares[: len(squares) // block * block].T.reshape(-1, block)
    usable = finite_median(blocks)[np.isfinite(blocks).sum(axis=-1) >= 4]
    return float(np.sqrt(usable.mean() / MEDIAN_SQUARE / BLOCK_BIAS)) if usable.size else np.inf


@checked
def estimate_noise(sinogram: ArrayLike) -> float:
    """The rms noise of a sinogram's values, from third differences between neighbours.

    Medians over short stretches ignore edges, and their mean square allows the noise to vary from place
    to place. Of the two directions the smoother counts. Angles or offsets must be in order.

    Parameters
    ----------
    sinogram : array [angle, offset], any unit
        With 7 or more angles or offsets. NaN is left out. The result is in the same unit.
    """
    values = checks.numbers(sinogram, "sinogram").astype(float)
    noise = min(_along_rows(values), _along_rows(values.T)) if values.ndim == 2 else np.inf
    if noise == np.inf:
        raise InputError(
            "the noise can be estimated only in a 2-D sinogram of 7 or more angles or offsets: give it"
        )
    return noise
