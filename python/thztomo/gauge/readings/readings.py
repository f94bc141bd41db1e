"""All that the gauge keeps of a scan: a few numbers for each trace, and the spectra of some views."""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array, Indices, Phasors
from ...data.scan import Scan
from ...preprocess.band import Band
from ...preprocess.pulse import Column, Pulse
from .coverage import filled_views, thinned, with_edges
from .views import USUAL_VIEWS, Views, views_of

# Views with spectra, set on the full-wave parts. More hear weaker echoes, and make each scan slower.
CHECKING_VIEWS, MEASURING_VIEWS = 20, 60  # to see dispersion and question a given index; to measure one


def spectral_views(angles_deg: Array, index_is_given: bool) -> Indices:
    return np.sort(thinned(angles_deg, CHECKING_VIEWS if index_is_given else MEASURING_VIEWS))


@dataclass(frozen=True)
class Spectra:
    views: Views
    values: Phasors  # [view, offset, frequency]
    late_mm: Array  # [view, offset]: the main pulse's delay in them, drift included
    band: Band


@dataclass(frozen=True)
class Readings:
    table: Array  # the pulse kernel's columns [view, offset, column]
    pulse: Pulse
    angles_deg: Array
    offsets_mm: Array
    spectral: Indices  # the numbers of the views that have
    values: Phasors  # spectra [view, offset, frequency]

    def views(self, chosen: Indices) -> Views:
        return views_of(self.table[chosen], self.pulse, self.angles_deg[chosen], self.offsets_mm)

    def usable(self, likely: int = USUAL_VIEWS) -> tuple[Views, Spectra | None, list[str]]:
        """What shows a part, and a doubt if some views show none. So many views are `likely` to be of use."""
        filled, doubts = filled_views(self.table, self.pulse, self.angles_deg)
        fitted, views = self._fitted_views(filled, likely)
        return views, self.spectra(filled, (fitted, views)), doubts

    def _fitted_views(self, among: Indices, likely: int) -> tuple[Indices, Views]:
        """As many as the part's size calls for, and their numbers."""
        angles_deg = self.angles_deg[among]
        chosen = among[thinned(angles_deg, likely)]
        views = with_edges(self.views(chosen))
        if min(among.size, views.useful_views) != chosen.size:
            chosen = among[thinned(angles_deg, views.useful_views)]
            views = self.views(chosen)
        return chosen, views

    def _views_from(self, chosen: Indices, known: tuple[Indices, Views] | None) -> Views:
        if known:
            numbers, views = known
            found, rows = np.nonzero(chosen[:, None] == numbers)
            if found.size == chosen.size:
                return views[rows]
        return self.views(chosen)

    def spectra(self, among: Indices, known: tuple[Indices, Views] | None = None) -> Spectra | None:
        """Of those views that have any. They are often among some that are `known`, with their numbers."""
        kept = np.flatnonzero(np.isin(self.spectral, among))
        if kept.size == 0:
            return None
        chosen, order = self.spectral[kept], np.unique(self.offsets_mm, return_index=True)[1]
        late_mm = self.pulse.delay_mm(self.table[chosen[:, None], order, Column.MATCH_AT])
        return Spectra(
            self._views_from(chosen, known), self.values[kept[:, None], order], late_mm, self.pulse.band
        )


def readings_of(scan: Scan, table: Array, pulse: Pulse, index_is_given: bool) -> Readings:
    spectral = spectral_views(scan.angles_deg, index_is_given)
    values = np.stack([pulse.band.spectra(scan.traces[view]) for view in spectral])
    return Readings(table, pulse, scan.angles_deg, scan.offsets_mm, spectral, values)
