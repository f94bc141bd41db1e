"""Each wall's thickness from one of its ends to the other, in a few numbers for a line of the journal."""

from itertools import chain, groupby

import numpy as np

from .inspection import Inspection

PIECES = 8  # of a wall: enough to show which side of a pipe is thin


def _marks(loops: list[list[int | None]], count: int) -> list[int]:
    """For each wall in turn: the points in the middle of its pieces, on its longest unbroken face."""
    longest, start = dict.fromkeys(range(count), (0, 0)), 0
    for wall, run in chain.from_iterable(map(groupby, loops)):
        length = len(list(run))
        if wall is not None and length > longest[wall][1]:
            longest[wall] = start, length
        start += length
    return [
        first + (2 * k + 1) * size // (2 * PIECES) for first, size in longest.values() for k in range(PIECES)
    ]


def unrolled_um(inspection: Inspection) -> list[list[int]]:
    """[wall, piece]: thickness minus nominal, where that is greatest in size. Empty if it is unknown."""
    if not (inspection.contour_walls and inspection.deviations_mm):
        return []
    walls = list(chain(*inspection.contour_walls))
    points = np.array(list(chain(*inspection.nominal_contours_mm))) @ [1, 1j]
    deviations_mm, owners = np.array([list(chain(*inspection.deviations_mm)), walls], float)
    marks = points[_marks(inspection.contour_walls, len(inspection.walls))].reshape(-1, PIECES)
    found: list[list[int]] = []
    for number, own_marks in enumerate(marks):
        own = np.flatnonzero((owners == number) & np.isfinite(deviations_mm))
        if own.size == 0:
            found.append([])
            continue
        # A piece has the points that are nearest to it, and at least the one that it is nearest to.
        apart = np.abs(points[own, None] - own_marks)
        within = (apart == apart.min(axis=1, keepdims=True)) | (apart == apart.min(axis=0))
        farthest = own[np.where(within, np.abs(deviations_mm[own, None]), -1).argmax(axis=0)]
        found.append([round(1000 * each) for each in deviations_mm[farthest].tolist()])
    return found
