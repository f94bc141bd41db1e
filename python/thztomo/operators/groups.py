"""A surface's samples, halved again and again into groups that touch each other little."""

import numpy as np

from .._support.arrays import Indices, Points

LEAF_SAMPLES = 170  # at most, on average: fewer have little to leave out, and more cost their cube
# The cuts that are tried. One that runs along a wall doubles the size of both halves' skeletons.
WAYS, SHARES = np.exp(1j * np.pi * np.arange(8) / 8), np.linspace(0.35, 0.65, 7)
JUDGING_SAMPLES = 256
BESIDE = 0.1  # of a group's size: nearer to a cut than this, all samples count alike
UNEVEN = 1 + 3 * (SHARES - 0.5) ** 2  # so that of equal cuts the middle one is taken


def _halves(points: Points, group: Indices) -> list[Indices]:
    """By the straight cut that has the fewest samples beside it."""
    some = points[group[:: 1 + group.size // JUDGING_SAMPLES]]
    along = np.sort((some * WAYS[:, None]).real)
    apart = np.abs(along[:, None] - along[:, (SHARES * some.size).astype(int), None])
    costs = UNEVEN * np.sum(1 / (apart + BESIDE * some.std()), axis=2)
    way, share = np.unravel_index(costs.argmin(), costs.shape)
    order = np.argsort((points[group] * WAYS[way]).real, kind="stable")
    return [np.sort(half) for half in np.split(group[order], [int(SHARES[share] * group.size)])]


def leaves_of(points: Points) -> list[Indices]:
    """Their number is a power of two, and neighbours in the list make up the larger groups."""
    groups = [np.arange(points.size)]
    while points.size > LEAF_SAMPLES * len(groups):
        groups = [half for group in groups for half in _halves(points, group)]
    return groups
