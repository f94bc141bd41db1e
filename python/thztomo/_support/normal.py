"""The normal distribution from a table, to 1e-7. Importing SciPy's takes a third as long as an inspection."""

import math

import numpy as np

from .._checks import Array

_SIGMAS = np.linspace(-6, 6, 8001)
_SHARES = np.array([math.erfc(each) / 2 for each in (-_SIGMAS / math.sqrt(2)).tolist()])


def share_below(sigmas: Array) -> Array:
    return np.interp(sigmas, _SIGMAS, _SHARES)


def probit(shares: Array) -> Array:
    """The inverse of `share_below`."""
    return np.interp(shares, _SHARES, _SIGMAS)
