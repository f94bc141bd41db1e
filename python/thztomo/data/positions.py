"""What the positions of scans in a row say. A line's counter may run either way, and be set back."""

import numpy as np

from .._support.arrays import Array

JITTER = 0.5  # of the usual step: a line that stands still may seem to go back by less


def filled(positions_m: Array) -> Array:
    """With the last one that is known, or the first, in place of each NaN."""
    known = np.isfinite(positions_m)
    return positions_m[np.maximum.accumulate(np.where(known, np.arange(known.size), known.argmax()))]


def counted(first_positions_m: Array, positions_m: Array) -> tuple[Array, Array]:
    """Where each scan began, if that is of the same count as its end; and how often the count began anew."""
    if not np.isfinite(positions_m).any():
        return positions_m, np.zeros(positions_m.size, np.int32)
    steps_m = np.diff(along_m := filled(positions_m), prepend=along_m[0])
    moves_m = np.concatenate([steps_m, np.nan_to_num(positions_m - first_positions_m)])
    moves_m = moves_m[moves_m != 0]
    way = -1 if np.sign(moves_m).sum() < 0 else 1
    back_m = -JITTER * np.median(np.abs(moves_m)) if moves_m.size else 0
    first_m = np.where(way * (positions_m - first_positions_m) >= 0, first_positions_m, positions_m)
    return first_m, np.cumsum(way * steps_m < back_m, dtype=np.int32)
