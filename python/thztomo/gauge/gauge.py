"""One drawing, material and set of tolerances, applied to scan after scan."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import _kernels
from .._support import sense
from .._support.blas import serial_blas
from ..data.drawing import Drawing, provenance
from ..data.inspection import Inspection, Wall, leeway_mm
from ..data.limits import Tolerances
from ..data.stamp import Stamp, stamp_keys
from ..operators.refraction import Optics
from .findings.checks import Checks, check_fit
from .findings.dimming import dimming_of
from .findings.figures import Drawn, figures_of
from .findings.flaws import find_flaws
from .findings.thickness import measured_wall, thickness_of
from .fit.alignment import likely_index
from .fit.linearise import Fit
from .fit.placing import with_walls_placed
from .fit.poses import best_pose
from .fit.steps import fit_part
from .model.part import Part
from .model.state import State
from .plastic.material import Settled, given_index, index_used, settle
from .readings.coverage import UnusableViews
from .readings.dispersion import Dispersion
from .readings.readings import Readings, Spectra
from .readings.views import USUAL_VIEWS, Views


@dataclass(frozen=True)
class Start:
    """What a fit leaves for the next: where it ended, and how good the last fit from scratch was."""

    state: State
    index: float
    dispersion: Dispersion | None
    checks: Checks
    useful_views: int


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
        self._serial_blas = partial(serial_blas, with_scipy=self._kernels[0] == "numba")
        with self._serial_blas():
            self.part = Part(drawing)
        self._drawn, self._provenance = Drawn.of(self.part, tolerances), provenance(drawing)
        for wall in self._drawn.walls:
            sense.check_tolerance(leeway_mm(wall), max(self.part.walls.nominal_mm))

    @property
    def index_is_given(self) -> bool:
        return self._given is not None

    @property
    def wall_names(self) -> list[str]:
        return [wall.name for wall in self._drawn.walls]

    def measure(
        self, readings: Readings, stamp: Stamp | None, earlier: Start | None = None
    ) -> tuple[Inspection, Start | None]:
        result, start = self._measured(readings, earlier)
        return replace(result, **self._provenance, **stamp_keys(stamp)), start

    def _measured(self, readings: Readings, earlier: Start | None) -> tuple[Inspection, Start | None]:
        sense.check_offsets(readings.offsets_mm, refuse=True)
        try:
            views, spectra, doubts = readings.usable(earlier.useful_views if earlier else USUAL_VIEWS)
        except UnusableViews as error:
            return self._drawn.unmeasured(str(error), self._given), None
        with self._serial_blas():
            followed = self._followed(views, spectra, earlier) if earlier else None
            settled, checks = followed or self._from_scratch(views, spectra)
            index, notes = index_used(settled, self._given)
            result = figures_of(self.part, settled, checks, self._drawn, index, doubts, notes)
        best = earlier.checks if earlier and followed else checks
        start = Start(settled.fit.state, index.value, settled.views.dispersion, best, views.useful_views)
        return result, None if checks.refusal or checks.doubts else start

    def foresee(self, readings: Readings) -> tuple[list[tuple[Wall, bool]], list[str]]:
        """From a scan of the drawing as it lies: each wall, whether all of it is determined, and notes."""
        part, index = self.part, self._given.value if self._given else np.nan
        try:
            views, spectra, _ = readings.usable()
        except UnusableViews as error:
            return [(wall, False) for wall in self._drawn.walls], [str(error)]
        optics = self._optics(views, index)
        with self._serial_blas():
            fit = fit_part(part, views, optics, part.posed(False, 0.0, 0j, 0.0), warm=True)
            settled, checks = self._settled(views, spectra, optics, fit)
            found = thickness_of(part, settled.fit, checks, views.sigma_mm, 0.0)
        unseen = part.walls.membership @ (found.counted & np.isnan(found.deviation_mm))
        walls = [measured_wall(part, k, wall, False, found, []) for k, wall in enumerate(self._drawn.walls)]
        notes = [checks.refusal] if checks.refusal else checks.doubts
        return list(zip(walls, (~unseen).tolist(), strict=True)), notes

    def _optics(self, views: Views, index: float) -> Optics:
        return Optics(index, views.focus_mm, views.wavenumber, *self._kernels)

    def _settled(
        self, views: Views, spectra: Spectra | None, optics: Optics, fit: Fit
    ) -> tuple[Settled, Checks]:
        settled = settle(self.part, views, spectra, optics, fit, free=not self.index_is_given)
        dimming = dimming_of(self.part, settled.views, settled.optics, settled.fit)
        flaws = find_flaws(dimming, settled.views, optics)
        return settled, check_fit(self.part, settled.views, settled.fit, self._drawn.allowance_mm, flaws)

    def _followed(
        self, views: Views, spectra: Spectra | None, earlier: Start
    ) -> tuple[Settled, Checks] | None:
        """The fit from where the last one ended, unless that is worse than the last one from scratch."""
        views, optics = replace(views, dispersion=earlier.dispersion), self._optics(views, earlier.index)
        fit = fit_part(self.part, views, optics, earlier.state, warm=True, follows=True)
        settled, checks = self._settled(views, spectra, optics, fit)
        return (settled, checks) if checks.no_worse_than(earlier.checks) else None

    def _from_scratch(self, views: Views, spectra: Spectra | None) -> tuple[Settled, Checks]:
        part = self.part
        index = self._given.value if self._given else likely_index(part, views, self._optics(views, np.nan))
        optics = self._optics(views, index)
        fit = with_walls_placed(part, views, optics, best_pose(part, views, optics))
        return self._settled(views, spectra, optics, fit)
