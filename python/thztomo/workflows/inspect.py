"""Inspecting a whole scan, or a stream of projections."""

import os
import threading
import time
from bisect import bisect
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, sense
from .._support.arrays import Array
from .._support.errors import InputError
from .._support.files import PathLike
from ..data.drawing import Drawing, DrawingLike
from ..data.inspection import Inspection
from ..data.limits import Tolerances
from ..data.materials import GivenIndex, index_or_materials, matched
from ..data.reconstruction import Reconstruction
from ..data.scan import Scan, stamp_of
from ..data.stamp import PUSH, Stamp, at
from ..io.drawings.dxf import load_drawing
from ..io.results.cache import Cache
from ..io.settings import load_tolerances
from ..preprocess.features import features_of, measure_scan
from ..preprocess.pulse import Column, Pulse
from .reconstruct import reconstruct

if TYPE_CHECKING:
    from ..gauge.by_rays import Start
    from ..gauge.gauge import Gauge
    from ..gauge.readings.readings import Readings

Tolerance = float | Mapping[str, Any] | PathLike

FINEST_STEP_DEG = 0.05  # between an Inspector's slots; finer ones would take memory for an encoder's noise
LEAST_ANGLES, USUAL_STEP_DEG = 6, 1  # fewer angles do not show a scan's step, and this one is taken


def drawing_for(drawing: DrawingLike, index: GivenIndex) -> tuple[Drawing, GivenIndex]:
    """With the materials that have an index, or with none if the part has only one."""
    if isinstance(drawing, str | os.PathLike):
        drawing = load_drawing(drawing, materials=index if isinstance(index, Mapping) else None)
    return matched(drawing if isinstance(drawing, Drawing) else Drawing(drawing), index)


def make_gauge(
    drawing: DrawingLike,
    index: GivenIndex,
    tolerance: Tolerance | Tolerances,
    index_uncertainty: float = 0.0,
    backend: str = "auto",
    threads: int | None = None,
    by: str = "auto",
    offsets_checked: bool = False,
) -> "Gauge":
    from ..gauge.gauge import Gauge

    drawing, index = drawing_for(drawing, index)
    if isinstance(tolerance, str | os.PathLike):
        tolerance = load_tolerances(tolerance)
    elif not isinstance(tolerance, Tolerances):
        walls = dict(tolerance) if isinstance(tolerance, Mapping) else {"default": tolerance}
        sizes, distances, layers = (walls.pop(key, None) for key in ("size", "distances", "layers"))
        tolerance = Tolerances.of(walls, None, sizes, distances, layers)
    return Gauge(drawing, index, tolerance, index_uncertainty, backend, threads, by, Cache(), offsets_checked)


def apply_gauge(gauge: "Gauge", scan: Scan, backend: str = "auto", threads: int | None = None) -> Inspection:
    from ..gauge.readings.readings import readings_of

    table, pulse = measure_scan(scan, backend, threads)
    result = gauge.measure(readings_of(scan, table, pulse, gauge.index_is_given), stamp_of(scan))[0]
    return replace(result, position_m=scan.position_m)


def inspect(
    scan: Scan,
    drawing: DrawingLike,
    *,
    index: float | str | None = None,
    materials: Mapping[str, float] | None = None,
    tolerance_mm: Tolerance,
    index_uncertainty: float = 0.0,
    backend: str = "auto",
    threads: int | None = None,
    by: str = "auto",
    offsets_checked: bool = False,
) -> Inspection:
    """Find the part in a scan and measure its walls.

    `drawing` is a `Drawing`, a Shapely polygon or a DXF file. `index` is that at 0.5 THz, or "auto".
    In its place, `materials` gives each of the drawing's materials (its DXF layers) a rough index, and their
    layers are measured too. `tolerance_mm` is one number, a tolerance file, or a mapping from wall names (and
    `default`) to limits in the forms of that file; under `size`, `distances` and `layers` it may hold those
    tables. `by` is "rays", "waves", or "auto", which takes waves where rays leave something open. With
    `offsets_checked`, an outline that is a little off all round is known to be the part's, not the stage's.
    """
    given = index_or_materials(index, materials)
    gauge = make_gauge(drawing, given, tolerance_mm, index_uncertainty, backend, threads, by, offsets_checked)
    return apply_gauge(gauge, scan, backend, threads)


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


class Inspector:
    """Inspects a part while it is being scanned, from the latest view of each angle.

    `like` gives the offsets, the time axis, the reference and the angles to expect; its traces are not
    used. The other arguments are those of `inspect`. Any thread may call any method.
    """

    def __init__(
        self,
        drawing: DrawingLike,
        *,
        like: Scan,
        index: float | str | None = None,
        materials: Mapping[str, float] | None = None,
        tolerance_mm: Tolerance,
        index_uncertainty: float = 0.0,
        backend: str = "auto",
        threads: int | None = None,
        by: str = "auto",
        offsets_checked: bool = False,
    ) -> None:
        from ..gauge.readings.readings import TONED_VIEWS, spectral_views

        given = index_or_materials(index, materials)
        self._gauge = make_gauge(
            drawing, given, tolerance_mm, index_uncertainty, backend, threads, by, offsets_checked
        )
        self._pulse, self._offsets = Pulse(like.reference, like.time_ps, backend, threads), like.offsets_mm
        sense.check_offsets(like.offsets_mm, refuse=True)
        slots = _slots(like.angles_deg)
        around = np.concatenate([[slots[-1] - 360], slots, [slots[0] + 360]])
        self._borders = ((around[1:] + around[:-1]) / 2).tolist()
        self._angles = np.full(slots.size, np.nan)
        self._table = np.zeros((slots.size, self._offsets.size, len(Column)))
        spectral = like.angles_deg[spectral_views(like.angles_deg, self._gauge.index_is_given)]
        shape = self._offsets.size, self._pulse.band.wavenumbers.size
        self._spectra = {self._slot(angle): np.zeros(shape, np.complex64) for angle in spectral % 360}
        self._tuning = self._gauge.tuning(self._pulse)
        tones = self._tuning.wavenumbers.size if self._tuning else 0
        self._transfers = np.zeros((slots.size, self._offsets.size, tones), np.complex64)
        # Waves need no more than one view in each of these sectors: that of the slot which was pushed first.
        self._sectors = (np.arange(slots.size) * TONED_VIEWS // slots.size).tolist()
        self._toned: dict[int, int] = {}
        self._start: Start | None = None
        self._pushed: float | None = None
        self._storing, self._fitting = threading.Lock(), threading.Lock()

    def _slot(self, angle_deg: float) -> int:
        return (bisect(self._borders, angle_deg) - 1) % self._angles.size

    def push(self, angle_deg: float, traces: ArrayLike) -> None:
        """Take one projection [offset, time], in place of the last one at or near its angle.

        The traces are reduced at once, and their buffer is free when this returns.
        """
        angle, fields = checks.number(angle_deg, "angle_deg") % 360, checks.numbers(traces, "traces")
        if fields.shape != (shape := (self._offsets.size, self._pulse.samples)):
            raise InputError(
                f"a projection has shape {fields.shape} where [offset, time] = {shape} is needed"
            )
        row, slot = self._pulse.measure(fields), self._slot(angle)
        spectra = self._pulse.band.spectra(fields) if slot in self._spectra else None
        toned = self._toned.setdefault(self._sectors[slot], slot) == slot
        transfers = self._tuning.transfers(fields) if self._tuning and toned else np.nan
        with self._storing:
            self._table[slot], self._angles[slot], self._pushed = row, angle, time.time()
            self._transfers[slot] = transfers
            if spectra is not None:
                self._spectra[slot][:] = spectra

    def reset(self) -> None:
        """Forget all views and the last fit, as after a stop of the line."""
        with self._fitting, self._storing:
            self._angles[:], self._start, self._pushed, self._toned = np.nan, None, None, {}

    def _latest(self) -> "Readings":
        from ..gauge.readings.readings import Readings

        with self._storing:
            seen = np.flatnonzero(np.isfinite(self._angles))
            spectral = np.flatnonzero(np.isin(seen, list(self._spectra)))
            spectra = np.array([self._spectra[slot] for slot in seen[spectral]])
            table, angles, transfers = self._table[seen], self._angles[seen], self._transfers[seen]
        toned = np.flatnonzero(np.isfinite(transfers).any(axis=(1, 2)))
        views = table, self._pulse, angles, self._offsets
        return Readings(*views, spectral, spectra, toned, lambda _, chosen: transfers[chosen])

    def result(self) -> Inspection:
        """The verdict on the views so far: `unknown` until they are enough."""
        with self._fitting:
            stamp = None if (pushed := self._pushed) is None else Stamp(at(pushed), PUSH)
            result, self._start = self._gauge.measure(self._latest(), stamp, self._start)
        return result

    def image(self) -> Reconstruction:
        """The filtered back-projection of the intensity of the views so far."""
        latest, start = self._latest(), self._start
        if len(latest.table) == 0:
            raise InputError("there is no view to make an image of: push a projection first")
        # Rounded, so that the plan of one call serves the next.
        axis_mm = round(float(start.state.axis_mm), 1) if start else 0.0
        features = features_of(latest.table, latest.pulse, latest.angles_deg, latest.offsets_mm)
        return reconstruct(features, data="intensity", method="fbp", axis_mm=axis_mm)
