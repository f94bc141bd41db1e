"""The twin of cpp/purity.cpp, for which NumPy is enough."""

import numpy as np

from .._support.arrays import Array


def find_purities(cuts: Array, tails: Array, purities: Array, threads: int) -> None:
    lost, offsets = np.zeros(purities.shape, np.float32), purities.shape[2]
    for left, side in enumerate(tails):
        joined = np.ones(purities.shape[1:], np.float32)
        for k, tail in enumerate(side):
            end = offsets - 1 - k
            beams, links = (np.s_[k + 1 :], np.s_[:end]) if left else (np.s_[:end], np.s_[k:])
            broken = joined[:, beams] * cuts[:, links]
            lost[..., beams] += broken * tail[:, None, beams]
            joined[:, beams] -= broken
    np.subtract(1, lost, out=purities, dtype=float)
