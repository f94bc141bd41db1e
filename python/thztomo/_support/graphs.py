"""Which things hang together."""

import numpy as np

from .arrays import Array


def components(pairs: Array, count: int) -> Array:
    """A number for each of `count` things, the same for those that `pairs` [pair, 2] connect.

    The numbers count up in the order of their first things. SciPy's function is as good, but slow to import.
    """
    roots = np.arange(count)
    while (ends := roots[pairs[roots[pairs[:, 0]] != roots[pairs[:, 1]]]]).size:
        np.minimum.at(roots, ends.max(axis=1), ends.min(axis=1))
        while ((further := roots[roots]) != roots).any():
            roots = further
    return np.unique(roots, return_inverse=True)[1]
