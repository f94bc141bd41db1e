"""The lines and the ring that would explain most of what is left of the delays.

A line's delays are the difference of two steps, one for each end. So its correlation with a residual is
the difference of one back-projection, taken at its two ends, and all lines between the points of a grid
can be scored at once.
"""

import numpy as np

from .._support.arrays import Array, Points
from .strokes import COLUMNS, arc, line
from .thin_walls import CLEAR_AIR, THROUGH_MM, ThinWalls

# Set on the section's tuning shapes. Finer or more of these find more walls at the first try, and add time.
SPACING = 1.3  # units between the points; the strokes slide to their places afterwards
MOST_POINTS = 400  # time grows as the square of this
FEW_POINTS, FINEST = 50, 0.5  # a small part, with no more points than this, gets a spacing down to that share
SHORTEST = 2.5  # units, of a line; shorter ones mostly fit the beams that a corner breaks
HEADINGS = 60  # over half a turn
SMALLEST_RING, RING_STEP = 2.0, 0.8  # units
APART = 3.0  # spacings, for both ends together: a nearer line is taken for the same one
SHORTLIST = 1000  # lines, of which the distinct ones are taken
FEW_BEAMS = 0.02  # of all weight: damps the score of a stroke that hardly a beam crosses


def _possible_points(model: ThinWalls, spacing_mm: float) -> Points:
    """A grid, without the places that undelayed beams pass through."""
    views, reach = model.views, model.views.reach_mm + spacing_mm
    ticks = np.arange(-reach, reach, spacing_mm)
    points = (ticks[:, None] + 1j * ticks).ravel()
    points = points[np.abs(points) < reach]
    air = (views.gain > CLEAR_AIR) & (np.abs(views.delay_mm) < THROUGH_MM)
    column = np.searchsorted((views.offsets_mm[1:] + views.offsets_mm[:-1]) / 2, model.seen(points))
    return points[air[np.arange(len(air)), column].sum(axis=1) <= 1]  # one view may have swayed


def _search_points(model: ThinWalls) -> tuple[Points, float]:
    """From the bottom up, neither too few nor too many; and their spacing."""
    spacing_mm = SPACING * model.unit_mm
    points = _possible_points(model, spacing_mm)
    if not FEW_POINTS < points.size <= MOST_POINTS:
        spacing_mm *= max(np.sqrt(points.size / MOST_POINTS), FINEST)
        points = _possible_points(model, spacing_mm)
    return points[np.argsort(points.imag, kind="stable")], spacing_mm


def _ring_delays(model: ThinWalls, points: Points) -> tuple[Array, Array]:
    """The radii that are tried, and their rings' delays [radius, offset, centre]."""
    largest = max(np.ptp(points.real), np.ptp(points.imag)) / 2 if points.size else 0
    tried = np.arange(SMALLEST_RING, largest / model.unit_mm + RING_STEP, RING_STEP) * model.unit_mm
    radii, aside = tried[:, None, None], np.abs(model.offsets_mm[:, None] - model.grid_mm)
    cosine = np.sqrt(1 - np.minimum(aside / radii, 1) ** 2).astype(np.float32)
    return tried, 2 * model.per_mm(cosine) * model.blurred(radii - aside)


class Pursuit:
    def __init__(self, model: ThinWalls) -> None:
        points, self._spacing_mm = _search_points(model)
        self._model, self._points = model, points
        self._radii, self._rings = _ring_delays(model, points)
        view_starts = model.grid_mm.size * np.arange(model.across.size)
        self._cells = np.round(model.on_grid(points)).astype(int) + view_starts

        ends = np.array(np.triu_indices(points.size, 1))
        self._ends = ends = ends[:, np.abs(points[ends[1]] - points[ends[0]]) > SHORTEST * model.unit_mm]
        heading = np.round(np.angle(points[ends[1]] - points[ends[0]]) / np.pi * HEADINGS).astype(int)
        self._lookup = heading * points.size + ends
        self._per_mm = model.per_mm(model.seen(np.exp(1j * np.pi * np.arange(HEADINGS + 1) / HEADINGS)))

    def _lines(self, pull: Array, weight: Array, count: int) -> list[Array]:
        def between_ends(data: Array, per_mm: Array) -> Array:
            potential = (per_mm @ (data @ self._model.steps.T).take(self._cells).T).take(self._lookup)
            return potential[1] - potential[0]

        norms = np.abs(between_ends(weight, self._per_mm * np.abs(self._per_mm))) + FEW_BEAMS * weight.sum()
        scores = between_ends(pull, self._per_mm) / np.sqrt(norms)
        best = (
            np.argpartition(-scores, SHORTLIST)[:SHORTLIST]
            if scores.size > SHORTLIST
            else np.arange(scores.size)
        )
        ends, lines = self._points[self._ends[:, best[np.argsort(-scores[best])]]], list[Array]()
        while ends.size and len(lines) < count:
            lines.append(line(*ends[:, 0]))
            apart = [np.abs(ends - first).sum(axis=0) for first in (ends[:, :1], ends[::-1, :1])]
            ends = ends[:, np.minimum(*apart) > APART * self._spacing_mm]
        return lines

    def _ring(self, pull: Array, weight: Array) -> Array:
        def about_centres(data: Array, rings: Array) -> Array:
            return (data @ rings).reshape(len(rings), -1).T.copy()[self._cells].sum(axis=1)

        norms = about_centres(weight, self._rings**2) + FEW_BEAMS * weight.sum()
        scores = about_centres(pull, self._rings) / np.sqrt(norms)
        centre, radius = np.unravel_index(scores.argmax(), scores.shape)
        return arc(complex(self._points[centre]), float(self._radii[radius]))

    def candidates(self, residual: Array, weight: Array, lines: int, ring: bool) -> Array:
        """Strokes of no thickness yet."""
        pull, weight = (each.reshape(self._model.across.size, -1) for each in (weight * residual, weight))
        rings = [self._ring(pull, weight)] if ring and self._radii.size else []
        straight = self._lines(pull, weight, lines) if lines else []
        return np.reshape([*straight, *rings], (-1, COLUMNS))
