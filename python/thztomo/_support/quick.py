"""Plain forms of NumPy functions whose own checks take longer than their work on the gauge's small arrays."""

import numpy as np

from .arrays import Array


def quantile(values: Array, share: float = 0.5) -> float:
    """As `numpy.quantile`, for one axis of one or more numbers, none of them NaN."""
    place = share * (values.size - 1)
    below, ordered = int(place), np.sort(values)
    return float(
        ordered[below] + (place - below) * (ordered[min(below + 1, values.size - 1)] - ordered[below])
    )


def or_zero(values: Array) -> Array:
    """With 0 for NaN."""
    return np.where(np.isnan(values), 0.0, values)
