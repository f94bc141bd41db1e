"""Which things hang together."""

import numpy as np

from .._checks import Array


def components(pairs: Array, count: int) -> Array:
    """A number for each of `count` things, the same for those that `pairs` [pair, 2] connect."""
    from scipy.sparse import coo_array, csgraph

    return csgraph.connected_components(coo_array((np.ones(len(pairs)), pairs.T), (count, count)), False)[1]
