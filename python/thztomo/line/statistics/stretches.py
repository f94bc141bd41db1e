"""The stretches of the part that did not pass, and where to cut them out."""

from collections.abc import Sequence

import numpy as np

from ..._support.arrays import Array, Indices
from ...data.trend import ERROR, FAIL, OUTCOMES, PASS, UNKNOWN, Scans, Series, Span, Stretch

LISTED = 1000  # the latest


def _span(scans: Scans, rows: Indices) -> Span:
    placed = rows[np.isfinite(scans.positions_m[rows])]
    return (
        Span(float(scans.first_positions_m[placed[0]]), float(scans.positions_m[placed[-1]]))
        if placed.size
        else Span(None, None)
    )


def _vouched(scans: Scans, row: int, beside: int, positions_m: Array) -> float | None:
    """The position of a pass beside a stretch, unless the count began anew between them."""
    same_count = 0 <= row < scans.verdicts.size and scans.counts[row] == scans.counts[beside]
    return float(positions_m[row]) if same_count and np.isfinite(positions_m[row]) else None


def _stretch(scans: Scans, walls: Sequence[Series], first: int, last: int) -> Stretch:
    rows, failing = np.arange(first, last + 1), {}
    for series in walls:
        own = slice(*series.rows.searchsorted([first, last + 1]))
        if (fails := series.rows[own][series.statuses[own] == FAIL]).size:
            failing[series.name] = _span(scans, fails)
    verdict = next(code for code in (FAIL, UNKNOWN, ERROR) if code in scans.verdicts[rows])
    # A pass proves only that each wall was good somewhere within its turn. So the cuts lie at its far end.
    cuts = (
        _vouched(scans, first - 1, first, scans.first_positions_m),
        _vouched(scans, last + 1, last, scans.positions_m),
    )
    return Stretch(first, last, OUTCOMES[verdict], _span(scans, rows), Span(*cuts), failing)


def stretches_of(scans: Scans, walls: Sequence[Series]) -> list[Stretch]:
    """Those that have a position or lie beside one, in the order of the scans."""
    if not np.isfinite(scans.positions_m).any():
        return []
    bad = scans.verdicts != PASS
    goes_on = bad[1:] & bad[:-1] & (scans.counts[1:] == scans.counts[:-1])
    firsts, lasts = (
        np.flatnonzero(bad & np.append(True, ~goes_on)),
        np.flatnonzero(bad & np.append(~goes_on, True)),
    )
    placed = np.append(0, np.cumsum(np.isfinite(scans.positions_m)))
    chosen = np.flatnonzero(placed[np.minimum(lasts + 2, bad.size)] > placed[np.maximum(firsts - 1, 0)])[
        -LISTED:
    ]
    return [_stretch(scans, walls, int(firsts[k]), int(lasts[k])) for k in chosen]
