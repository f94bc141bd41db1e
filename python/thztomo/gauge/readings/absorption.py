"""The one estimate of how a plastic absorbs the whole pulse."""

import numpy as np

from ..._support.arrays import Array

LEAST_GAIN = 1e-3  # keeps logarithms and ratios finite


def absorption_rate(gain: Array, unabsorbed: Array | float, way_mm: Array, weight: Array) -> float:
    """Of the field, for each mm of the way: the slope of the loss, by weighted least squares.

    `unabsorbed` is the gain that each pulse would have in clear plastic.
    """
    weighted, loss = (
        weight * way_mm,
        np.log(np.maximum(unabsorbed, LEAST_GAIN) / np.maximum(gain, LEAST_GAIN)),
    )
    return max(float(np.sum(weighted * loss) / (np.sum(weighted * way_mm) + 1e-9)), 0)
