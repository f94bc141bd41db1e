"""All that the gauge keeps of a scan: a few numbers for each trace, and the spectra of some views."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._support.arrays import Array, Indices, Phasors
from ...data.scan import Scan
from ...preprocess.band import Band
from ...preprocess.features import noise_variance
from ...preprocess.pulse import Column, Pulse
from ...wavefit.tones import Tone, tone_of
from ...wavefit.tuning import Tuning
from .coverage import filled_views, thinned, with_edges
from .views import USUAL_VIEWS, Views, jitter_of, views_of

# Views with spectra, set on the full-wave parts. More hear weaker echoes, and make each scan slower.
CHECKING_VIEWS, MEASURING_VIEWS = 20, 60  # to see dispersion and question a given index; to measure one
TONED_VIEWS = 121  # the most that waves are fitted to; odd, so that opposite views fall between each other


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
    toned: Indices  # and of those that can have
    transfers: Callable[[Tuning, Indices], Phasors]  # [view, offset, tone], if waves are needed
    arrivals: Array | None = None  # [view]: rising in the order in which they came, if they were streamed

    def views(self, chosen: Indices) -> Views:
        return views_of(self.table[chosen], self.pulse, self.angles_deg[chosen], self.offsets_mm)

    def in_order(self, radians: Array) -> Indices:
        """What sorts some of the views, which have these angles, from the oldest to the newest."""
        assert self.arrivals is not None
        by_angle = np.argsort(own := np.deg2rad(self.angles_deg))
        return np.argsort(self.arrivals[by_angle[own[by_angle].searchsorted(radians)]])

    @property
    def rig(self) -> tuple[bytes, int, float]:
        """A fit is followed only on scans that have this alike."""
        return self.offsets_mm.round(2).tobytes(), self.pulse.samples, round(self.pulse.step_ps, 5)

    def usable(self, likely: int = USUAL_VIEWS) -> tuple[Views, Spectra | None, list[str]]:
        """What shows a part, and a doubt if some views show none. So many views are `likely` to be of use."""
        filled, doubts = filled_views(self.table, self.pulse, self.angles_deg)
        fitted, views = self._fitted_views(filled, likely)
        return views, self.spectra(filled, (fitted, views)), doubts

    @cached_property
    def sample_sd(self) -> float:
        return float(np.sqrt(noise_variance(self.table, self.pulse)))

    def tones(self, tuning: Tuning, chosen: Indices, views: Views, rayleigh_mm: float) -> list[Tone]:
        """Of the `chosen` views, which these are."""
        order = np.unique(self.offsets_mm, return_index=True)[1]
        transfers = np.where(
            np.isnan(views.gain)[..., None], np.nan, self.transfers(tuning, chosen)[:, order]
        )
        edges_mm = np.where(np.isnan(views.edges_mm), views.offsets_mm[[0, -1]], views.edges_mm)
        rig = views.offsets_mm, (edges_mm.min(), edges_mm.max()), rayleigh_mm
        noises = self.sample_sd * tuning.noise_gains / np.exp(views.drift[:, 0].mean())
        gain_sd, delay_sd_mm = jitter_of(views)
        jitters = np.hypot(gain_sd, delay_sd_mm * tuning.wavenumbers.real)
        return [
            tone_of(number, complex(k), transfers[..., number], *rig, noises[number], jitters[number])
            for number, k in enumerate(tuning.wavenumbers)
        ]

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

    def transfers(tuning: Tuning, chosen: Indices) -> Phasors:
        return np.stack([tuning.transfers(scan.traces[view]) for view in chosen])

    every = np.arange(scan.angles_deg.size)
    return Readings(table, pulse, scan.angles_deg, scan.offsets_mm, spectral, values, every, transfers)
