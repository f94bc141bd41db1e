"""Whether views that came one after another are all of the same part.

A robust fit takes the first views of a changed part for outliers, and goes on passing the old one. So each
run of views in time is held against the fit. With the weights w of its beams, their residuals r, and the
delay g that a place adds for each mm of thickness, a run finds that place thicker than the fit does by

    d = sum(w g r) / sum(w g^2),    with the sd 1 / sqrt(sum(w g^2)).

A beam's whole residual is laid to each wall that it crosses, since a few views cannot tell which has changed.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..._support.arrays import Array, Indices
from ..._support.normal import SD_PER_MEDIAN
from ..._support.quick import or_zero, quantile
from ...data.inspection import Inspection, Layer, Size, Wall, room_mm, verdict_of, without_pass
from ..fit.linearise import Fit
from ..fit.sway import first_sway
from ..fit.trust import COUNTS
from ..model.part import Part
from ..plastic.material import Settled
from ..readings.readings import Readings
from .figures import SIZE_MM
from .survey import Survey

# Set on the full-wave parts under sound rigs. Smaller ones notice finer changes, and doubt steady parts.
PLACE_MM = 5.0  # of a wall that is taken together; more hides one side of an eccentric pipe
SDS, WAVE_SDS = 3, 5  # by which a run must differ
WRONG_MM = 0.15  # a delay that is further off counts as no more, so that one stray pulse proves nothing
SCATTERED, NORMAL_SCATTERED = 0.9, 2.33  # a quantile, and that of the distance between two normal values
ROOM_SHARE = 2 / 3  # of the way to a limit: the fit itself takes up some of a change
LEAST_MM = 0.03  # the least change of a wall that counts
ROUGH_LEAST_MM = 0.08  # the same where rays see so badly that waves measure
LEAST_MISFIT = 0.015  # of the field, that a run adds to that of waves; a hook that is 0.17 mm thin adds 0.035

CHANGING = (
    "The newest views and the rest are not of the same part: it has changed or moved within this turn, "
    "so it cannot pass before the next."
)


def _runs(values: Array) -> Array:
    """[run, ...]: the sums over 1, 2, 4... neighbouring views, up to half of all."""
    sums = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
    return np.concatenate([sums[2**k :] - sums[: -(2**k)] for k in range(len(values).bit_length() - 1)])


def _is_beyond(pulls: Array, weights: Array, allowed_mm: Array) -> bool:
    """For those two sums [view, place], and what each place may be [thinner or thicker, place]."""
    steps = np.abs(np.diff(pulls / np.sqrt(weights + 1), axis=0))[np.minimum(weights[1:], weights[:-1]) > 0]
    # What differs from one view to the next, as with jitter, is no change.
    scatter = max(quantile(steps, SCATTERED) / NORMAL_SCATTERED, 1) if steps.size else 1
    pulls, weights = _runs(pulls), _runs(weights) + 1
    proved_mm = np.abs(pulls) / weights - SDS * scatter / np.sqrt(weights)
    return bool((proved_mm > np.where(pulls < 0, *allowed_mm)).any())


def _allowed_mm(figures: Iterable[Wall | Layer | Size], least_mm: float) -> Array:
    """[less or more]: the change that those of them which pass can bear."""
    rooms_mm = [room_mm(each) for each in figures if each.status == "pass"]
    return np.maximum(ROOM_SHARE * np.min([(np.inf, np.inf), *rooms_mm], axis=0), least_mm)


def _waves_differ(misfits: Array) -> bool:
    """`misfits` [view] are mean squares."""
    usual, sd = quantile(misfits), SD_PER_MEDIAN * quantile(np.abs(np.diff(misfits))) / np.sqrt(2)
    counts = _runs(np.ones(misfits.size))
    return bool(
        (_runs(misfits - usual) / counts - WAVE_SDS * sd / np.sqrt(counts)).max() > LEAST_MISFIT**2 + usual
    )


def _widths_differ(fit: Fit, order: Indices, sizes: list[Size]) -> bool:
    """A change of the shadow counts only beyond what a size is uncertain by."""
    wider_mm = fit.shadow.misfit_mm[order].sum(axis=1, keepdims=True)
    weights = np.isfinite(wider_mm) / np.sum(fit.shadow.sd_mm[order] ** 2, axis=1, keepdims=True)
    least_mm = max(SIZE_MM, sizes[0].uncertainty_mm or 0.0)
    return _is_beyond(weights * or_zero(wider_mm), weights, _allowed_mm(sizes, least_mm)[:, None])


class Agreement:
    def __init__(self, part: Part) -> None:
        self._part, walls, lengths_mm = part, part.walls, part.station_lengths_mm
        place_of_station = np.zeros(walls.wall.size, int)
        self._wall_of_place: list[int] = []
        for number, own in enumerate(walls.membership):
            along = (np.cumsum(lengths_mm[own]) - lengths_mm[own] / 2) / lengths_mm[own].sum()
            count = max(1, round(lengths_mm[own].sum() / PLACE_MM))
            place_of_station[own] = len(self._wall_of_place) + (along * count).astype(int)
            self._wall_of_place += [number] * count
        self._place_of_segment = np.full(part.surface.points.size, -1)
        for face in walls.stations.facing, walls.stations.segment:
            self._place_of_segment[face] = place_of_station

    def _sums(self, fit: Fit) -> tuple[Array, Array]:
        """[view, place]: those of the formula above."""
        (views, offsets), places = fit.residual_mm.shape, len(self._wall_of_place)
        # With the sway that the shadow shows. The fit's can stand in for a bore that has moved.
        swayed_mm = first_sway(fit.shadow.misfit_mm, fit.shadow.sd_mm) - fit.state.sway_mm
        residual_mm = (fit.residual_mm + fit.rays.turn * swayed_mm[:, None]).clip(-WRONG_MM, WRONG_MM)
        beams = np.flatnonzero(fit.trust.weight > COUNTS)
        owner, hits = fit.rays.hits_of(beams)
        segments = hits[:, 0].astype(int)
        normals = self._part.surface.normals[segments]
        slopes = hits[:, 1] * normals.real + hits[:, 2] * normals.imag
        weights = (fit.trust.weight / fit.trust.sd_mm**2).ravel()[beams] / 2  # a wall has two faces
        weighted = weights[owner] * slopes
        # Hits that are on no wall go into a first place, which is dropped.
        cells = (beams // offsets * (places + 1) + 1)[owner] + self._place_of_segment[segments]
        pulls, weights = (
            np.bincount(cells, weighted * each, views * (places + 1)).reshape(views, -1)[:, 1:]
            for each in (residual_mm.ravel()[beams][owner], slopes)
        )
        return pulls, weights

    def _walls_differ(self, fit: Fit, order: Indices, result: Inspection) -> bool:
        least_mm = LEAST_MM if result.measured_by == "rays" else ROUGH_LEAST_MM
        pulls, weights = self._sums(fit)
        allowed_mm = np.array([_allowed_mm([wall, *wall.layers], least_mm) for wall in result.walls])
        return _is_beyond(pulls[order], weights[order], allowed_mm[self._wall_of_place].T)

    def held_to(
        self, readings: Readings, settled: Settled, rays: Survey, survey: Survey, result: Inspection
    ) -> Inspection:
        """The `result` of the `survey`, in which nothing passes if the views disagree."""
        order, fit, waves = readings.in_order(settled.views.radians), settled.fit, survey.view_misfits
        by_rays = not rays.refusal and (
            self._walls_differ(fit, order, result) or _widths_differ(fit, order, result.sizes)
        )
        if not (by_rays or (waves and _waves_differ(waves[1][readings.in_order(waves[0])]))):
            return result
        walls, sizes = (
            [without_pass(each) for each in result.walls],
            [without_pass(each) for each in result.sizes],
        )
        return replace(
            result,
            verdict=verdict_of([*walls, *sizes]),
            walls=walls,
            sizes=sizes,
            notes=[CHANGING, *result.notes],
        )
