"""One drawing, material and set of tolerances, applied to scan after scan."""

from dataclasses import dataclass, replace

import numpy as np

from .. import _kernels
from .._blas import serial_blas
from .._support import sense
from ..data.limits import Tolerances
from ..drawing import Drawing
from ..inspection import Inspection, Wall, leeway_mm
from ..operators.refraction import Optics
from .alignment import likely_index, likely_poses
from .checks import Checks, check_fit
from .dimming import dimming_of
from .dispersion import Dispersion
from .figures import Drawn, figures_of
from .fit import Fit, fit_part
from .flaws import find_flaws
from .material import Settled, given_index, index_used, settle
from .part import Part, State
from .placing import place_walls
from .readings import Readings, Spectra
from .thickness import measured_wall, thickness_of
from .views import UnusableViews, Views

FIRST_POSES = 4  # that are always fitted, if there are so many
EQUAL_COST = 1.02  # fits whose costs are in this ratio explain the data equally well
# Walls that stray at random suit a mirror image by chance too. The odds go with the ratio of the deviations
# to the power of the number of walls, and must be this high. A few walls still count, and noise does not.
MIRROR_ODDS, MOST_MIRROR_FACTOR, MIRROR_MM = 10, 2.0, 0.002


@dataclass(frozen=True)
class Start:
    """What a fit leaves for the next: where it ended, and how good the last fit from scratch was."""

    state: State
    index: float
    dispersion: Dispersion | None
    checks: Checks


def _demerit(part: Part, fit: Fit, least_cost: float) -> float:
    """Of poses that explain the data about equally well, the one nearest to the drawing wins."""
    walls, displacement = part.walls, fit.state.displacement
    thickness = np.sqrt(np.mean((walls.stations.thickness(part.points(fit.state)) - walls.drawn_mm) ** 2))
    place = np.sqrt(np.mean(np.abs(displacement) ** 2))
    off_mm = thickness + 0.1 * place
    if fit.state.mirrored:
        off_mm = off_mm * min(MIRROR_ODDS ** (1 / len(walls.names)), MOST_MIRROR_FACTOR) + MIRROR_MM
    return float(3 * max(fit.cost / (least_cost + 1) - EQUAL_COST, 0) + off_mm)


def _best(part: Part, fits: list[Fit]) -> Fit:
    least = min(each.cost for each in fits)
    return min(fits, key=lambda each: _demerit(part, each, least))


def _from_scratch(part: Part, views: Views, optics: Optics) -> Fit:
    """The shadow cannot rank the poses of a nearly symmetric part, so then all of them are fitted."""
    poses = likely_poses(part, views, optics)
    fits = [fit_part(part, views, optics, pose, warm=False) for pose in poses[:FIRST_POSES]]
    costs, further = [each.cost for each in fits], poses[FIRST_POSES:]
    if max(costs) > EQUAL_COST * (min(costs) + 1):
        # A mirror image is claimed only when no plain pose does as well.
        mirrored = _best(part, fits).state.mirrored
        further = [pose for pose in further if mirrored and not pose.mirrored]
    return _best(part, fits + [fit_part(part, views, optics, pose, warm=False) for pose in further])


class Gauge:
    def __init__(
        self,
        drawing: Drawing,
        index: float | str,
        tolerances: Tolerances,
        index_uncertainty: float = 0.0,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        self._given = given_index(index, index_uncertainty)
        self._kernels = _kernels.resolve(backend), _kernels.thread_count(threads)
        with serial_blas():
            self.part = Part(drawing)
        self._drawn = Drawn.of(self.part, tolerances)
        for wall in self._drawn.walls:
            sense.check_tolerance(leeway_mm(wall), max(self.part.walls.nominal_mm))

    @property
    def index_is_given(self) -> bool:
        return self._given is not None

    def measure(self, readings: Readings, earlier: Start | None = None) -> tuple[Inspection, Start | None]:
        sense.check_offsets(readings.offsets_mm, refuse=True)
        try:
            views, spectra, doubts = readings.usable()
        except UnusableViews as error:
            return self._drawn.unmeasured(str(error), self._given), None
        with serial_blas():
            settled, checks, best = self._best_fit(views, spectra, earlier)
            index, notes = index_used(settled, self._given)
            result = figures_of(self.part, settled, checks, self._drawn, index, doubts, notes)
        start = Start(settled.fit.state, index.value, settled.views.dispersion, best)
        return result, None if checks.refusal or checks.doubts else start

    def foresee(self, readings: Readings) -> tuple[list[tuple[Wall, bool]], list[str]]:
        """From a scan of the drawing as it lies: each wall, whether all of it is determined, and notes."""
        part, index = self.part, self._given.value if self._given else np.nan
        try:
            views, spectra, _ = readings.usable()
        except UnusableViews as error:
            return [(wall, False) for wall in self._drawn.walls], [str(error)]
        optics = Optics(index, views.focus_mm, views.wavenumber, *self._kernels)
        with serial_blas():
            fit = fit_part(part, views, optics, replace(part.as_drawn(0.0), shift=0j), warm=True)
            settled, checks = self._settled(views, spectra, optics, fit)
            found = thickness_of(part, settled.fit, checks, views.sigma_mm, 0.0)
        unseen = part.walls.membership @ (found.counted & np.isnan(found.deviation_mm))
        walls = [measured_wall(part, k, wall, False, found, []) for k, wall in enumerate(self._drawn.walls)]
        return list(zip(walls, (~unseen).tolist(), strict=True)), [
            checks.refusal
        ] if checks.refusal else checks.doubts

    def _settled(
        self, views: Views, spectra: Spectra | None, optics: Optics, fit: Fit
    ) -> tuple[Settled, Checks]:
        settled = settle(self.part, views, spectra, optics, fit, free=not self.index_is_given)
        flaws = find_flaws(dimming_of(self.part, settled.views, settled.optics, settled.fit), settled.views)
        return settled, check_fit(self.part, settled.views, settled.fit, self._drawn.allowance_mm, flaws)

    def _best_fit(
        self, views: Views, spectra: Spectra | None, earlier: Start | None
    ) -> tuple[Settled, Checks, Checks]:
        """Also the checks that the next fit from this one must match."""
        part, optics = self.part, Optics(np.nan, views.focus_mm, views.wavenumber, *self._kernels)
        if earlier is not None:
            known, optics = (
                replace(views, dispersion=earlier.dispersion),
                replace(optics, index=earlier.index),
            )
            fit = fit_part(part, known, optics, earlier.state, warm=True)
            settled, checks = self._settled(known, spectra, optics, fit)
            if checks.no_worse_than(earlier.checks):
                return settled, checks, earlier.checks
        optics = replace(
            optics, index=self._given.value if self._given else likely_index(part, views, optics)
        )
        fit = _from_scratch(part, views, optics)
        if (placed := place_walls(part, views, optics, fit)) is not None:
            fit = fit_part(part, views, optics, placed, warm=True)
        settled, checks = self._settled(views, spectra, optics, fit)
        return settled, checks, checks
