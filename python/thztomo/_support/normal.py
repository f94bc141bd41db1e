"""The normal distribution. Importing SciPy's takes a third as long as an inspection."""

import math
from statistics import NormalDist

import numpy as np

from .arrays import Array

SD_PER_MEDIAN = 1.483  # of the size of a normal variable

_SIGMAS = np.linspace(-6, 6, 8001)
_SHARES = np.array([math.erfc(each) / 2 for each in (-_SIGMAS / math.sqrt(2)).tolist()])


def share_below(sigmas: Array) -> Array:
    """From a table, to 1e-7."""
    return np.interp(sigmas, _SIGMAS, _SHARES)


def probit(shares: Array) -> Array:
    """The inverse of `share_below`, to the last digits, for a few shares on one axis."""
    return np.fromiter(map(NormalDist().inv_cdf, shares.tolist()), float, shares.size)
