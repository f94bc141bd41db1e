"""One drawing, fitted by rays: from scratch, or from where the last fit ended."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._support.arrays import Array
from ..operators.refraction import Optics
from ..preprocess.sinogram import unfold
from .findings.checks import Checks, check_fit
from .findings.flaws import FlawSearch
from .fit.alignment import likely_index
from .fit.linearise import Fit
from .fit.placing import with_walls_placed
from .fit.poses import best_pose
from .fit.steps import fit_part
from .model.part import Part
from .model.state import State
from .plastic.material import Index, Settled, settle
from .readings.coverage import UnusableViews
from .readings.dispersion import Dispersion
from .readings.readings import Readings, Spectra
from .readings.views import Views
from .rig.views import may_be_back_and_forth

if TYPE_CHECKING:
    from .waves.kept import Kept

REVERSED_COST = 0.96  # of a fit's, when every second view is reversed; a sound scan's stays above 0.98


@dataclass(frozen=True)
class Start:
    """What a fit leaves for the next: where it ended, and how good the last fit from scratch was."""

    state: State
    indices: Array  # [material]
    dispersion: Dispersion | None
    checks: Checks
    useful_views: int
    by: str
    waved: "Kept | None"
    unchecked: int  # fits since the rig was checked
    rig: object  # as the readings have it


class ByRays:
    """The caller holds the BLAS to one thread."""

    def __init__(
        self, part: Part, given: Index | None, allowance_mm: float, kernels: tuple[str, int]
    ) -> None:
        self._part, self._given, self._allowance_mm, self._kernels = part, given, allowance_mm, kernels
        self._flaws = FlawSearch(part)

    def _optics(self, views: Views, indices: Iterable[float]) -> Optics:
        return Optics(np.nan, views.focus_mm, views.wavenumber, *self._kernels).with_indices(indices)

    def _settled(
        self, views: Views, spectra: Spectra | None, optics: Optics, fit: Fit, earlier: Start | None = None
    ) -> tuple[Settled, Checks]:
        if self._part.layers and self._given:
            from .layers.settle import settle_layers  # only such parts pay for loading it

            settled = settle_layers(self._part, views, spectra, optics, fit, self._given, earlier is not None)
        else:
            roughly = earlier is not None and earlier.by == "waves"
            settled = settle(self._part, views, spectra, optics, fit, self._given is None, roughly)
        flaws = self._flaws.found(settled.views, settled.optics, settled.fit, earlier is not None)
        return settled, check_fit(self._part, settled.views, settled.fit, self._allowance_mm, *flaws)

    def followed(
        self, views: Views, spectra: Spectra | None, earlier: Start
    ) -> tuple[Settled, Checks] | None:
        """The fit from where the last one ended, unless that is worse than the last one from scratch."""
        views, optics = replace(views, dispersion=earlier.dispersion), self._optics(views, earlier.indices)
        fit = fit_part(self._part, views, optics, earlier.state, warm=True, follows=True)
        settled, checks = self._settled(views, spectra, optics, fit, earlier)
        holds = checks.in_same_pose_as if earlier.waved else checks.no_worse_than
        return (settled, checks) if holds(earlier.checks) else None

    def from_scratch(self, views: Views, spectra: Spectra | None) -> tuple[Settled, Checks]:
        part = self._part
        indices = (
            self._given.values if self._given else [likely_index(part, views, self._optics(views, [np.nan]))]
        )
        optics = self._optics(views, indices)
        fit = with_walls_placed(part, views, optics, best_pose(part, views, optics))
        return self._settled(views, spectra, optics, fit)

    def as_drawn(self, views: Views, spectra: Spectra | None) -> tuple[Settled, Checks]:
        """For a scan of the drawing itself, with its index given."""
        optics = self._optics(views, self._given.values if self._given else [np.nan])
        fit = fit_part(self._part, views, optics, self._part.posed(False, 0.0, 0j, 0.0), warm=True)
        return self._settled(views, spectra, optics, fit)

    def _cost(self, readings: Readings) -> float:
        try:
            views = replace(readings, spectral=readings.spectral[:0]).usable()[0]
        except UnusableViews:
            return np.inf
        return self.from_scratch(views, None)[0].fit.cost

    def fits_better_reversed(self, readings: Readings, cost: float | None) -> bool:
        """Whether a few views are back and forth. `cost` is that of their fit as they are, if it is known."""
        if not may_be_back_and_forth(readings.table, readings.angles_deg, readings.offsets_mm):
            return False
        unfold(unfolded := readings.table.copy())
        return self._cost(replace(readings, table=unfolded)) < REVERSED_COST * (cost or self._cost(readings))
