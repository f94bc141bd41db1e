"""The latest view of each angle, reduced as it arrives."""

import threading
import time
from bisect import bisect
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Array, Indices, Phasors
from ...preprocess.pulse import Column, Pulse
from ...wavefit.tuning import Tuning
from .readings import TONED_VIEWS, Readings, spectral_views

FINEST_STEP_DEG = 0.05  # between slots; finer ones would take memory for an encoder's noise
LEAST_ANGLES, USUAL_STEP_DEG = 6, 1  # fewer angles do not show a scan's step, and this one is taken

# Of each slot's view. The calendar may be set back, and the steady clock stops while the computer sleeps.
ABOUT = np.dtype([(name, float) for name in ("angle_deg", "number", "position_m", "calendar_s", "steady_s")])


class Held(NamedTuple):
    """A copy of the views at one moment."""

    readings: Readings
    pushed_s: float | None  # when the newest came, on the calendar
    positions: dict[str, Any]  # of the oldest and of the newest that have one, as a result names them
    notes: list[str]  # on those that were left out for their age
    pushes: int  # so far; several can fall within one tick of the clock


def _chosen(transfers: Phasors, _: Tuning, chosen: Indices) -> Phasors:
    return transfers[chosen]


def _slots(angles_deg: Array) -> Array:
    """The scan's angles on one circle, with its usual step continued through any gap."""
    angles = np.unique(np.round(angles_deg % 360, 6) % 360)
    gaps = np.diff(angles, append=angles[0] + 360)
    step = max(np.median(gaps), FINEST_STEP_DEG) if angles.size >= LEAST_ANGLES else USUAL_STEP_DEG
    pieces = np.maximum(np.round(gaps / step), 1).astype(int)
    return np.sort(
        np.concatenate([a + gap * np.arange(n) / n for a, gap, n in zip(angles, gaps, pieces, strict=True)])
        % 360
    )


class LatestViews:
    """Measured against one air pulse, with a slot for each of the angles to expect. Any thread may use it."""

    def __init__(
        self, pulse: Pulse, angles_deg: Array, offsets_mm: Array, tuning: Tuning | None, index_is_given: bool
    ) -> None:
        self.pulse, self._offsets_mm, self._tuning = pulse, offsets_mm, tuning
        slots = _slots(angles_deg)
        around = np.concatenate([[slots[-1] - 360], slots, [slots[0] + 360]])
        self._borders = ((around[1:] + around[:-1]) / 2).tolist()
        self._about = np.full(slots.size, np.nan, ABOUT)
        self._table = np.zeros((slots.size, offsets_mm.size, len(Column)))
        spectral = angles_deg[spectral_views(angles_deg, index_is_given)]
        shape = offsets_mm.size, pulse.band.wavenumbers.size
        self._spectra = {self.slot(angle): np.zeros(shape, np.complex64) for angle in spectral}
        tones = tuning.wavenumbers.size if tuning else 0
        self._transfers = np.zeros((slots.size, offsets_mm.size, tones), np.complex64)
        # Waves need no more than one view in each of these sectors: that of the slot which was pushed first.
        self._sectors = (np.arange(slots.size) * TONED_VIEWS // slots.size).tolist()
        self._toned: dict[int, int] = {}
        self._count, self._storing = 0, threading.Lock()

    def slot(self, angle_deg: float) -> int:
        return (bisect(self._borders, angle_deg % 360) - 1) % self._about.size

    def push(self, angle_deg: float, fields: Array, position_m: float | None) -> None:
        """`fields` are [offset, time]."""
        row, slot = self.pulse.measure(fields), self.slot(angle_deg)
        spectra = self.pulse.band.spectra(fields) if slot in self._spectra else None
        toned = self._toned.setdefault(self._sectors[slot], slot) == slot
        transfers = self._tuning.transfers(fields) if self._tuning and toned else np.nan
        position_m = np.nan if position_m is None else position_m
        with self._storing:
            self._count += 1
            self._about[slot] = angle_deg % 360, self._count, position_m, time.time(), time.monotonic()
            self._table[slot], self._transfers[slot] = row, transfers
            if spectra is not None:
                self._spectra[slot][:] = spectra

    def clear(self) -> None:
        with self._storing:
            self._about[:], self._toned = np.nan, {}

    def held(self, max_age_s: float | None) -> Held:
        with self._storing:
            every, pushes = self._about.copy(), self._count
            ages_s = np.maximum(time.time() - every["calendar_s"], time.monotonic() - every["steady_s"])
            seen = np.flatnonzero(ages_s <= (max_age_s or np.inf))
            spectral = np.flatnonzero(np.isin(seen, list(self._spectra)))
            spectra = np.array([self._spectra[slot] for slot in seen[spectral]])
            table, transfers = self._table[seen], self._transfers[seen]
        about, count = every[seen], np.count_nonzero(np.isfinite(ages_s))
        toned = np.flatnonzero(np.isfinite(transfers).any(axis=(1, 2)))
        views = table, self.pulse, about["angle_deg"], self._offsets_mm
        readings = Readings(*views, spectral, spectra, toned, partial(_chosen, transfers), about["number"])
        pushed_s = float(every["calendar_s"][np.nanargmax(every["number"])]) if count else None
        positions_m = about["position_m"][np.argsort(about["number"])]
        known_m = positions_m[np.isfinite(positions_m)].tolist() or [None]
        positions = {"position_m": known_m[-1], "first_position_m": known_m[0]}
        expired = count - seen.size
        notes = (
            [f"{expired} views are older than the limit of {max_age_s:g} s, and go unused."]
            if expired
            else []
        )
        return Held(readings, pushed_s, positions, notes, pushes)
