"""Inspecting a stream of views."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._support import checks, sense
from .._support.arguments import checked
from .._support.errors import InputError
from .._support.files import PathLike
from ..data.drawing import DrawingLike
from ..data.inspection import Inspection
from ..data.materials import index_or_materials
from ..data.reconstruction import Reconstruction
from ..data.scan import Scan, average_reference, without_traces
from ..data.stamp import PUSH, Stamp, at
from ..io.scans.files import as_scan
from ..preprocess.features import features_of
from ..preprocess.pulse import Pulse
from .inspect import Tolerance, make_gauge
from .reconstruct import reconstruct

if TYPE_CHECKING:
    from ..gauge.by_rays import Start
    from ..gauge.gauge import Gauge
    from ..gauge.readings.latest import Held, LatestViews


def views_for(
    gauge: Gauge, like: Scan, reference: ArrayLike, backend: str = "auto", threads: int | None = None
) -> LatestViews:
    """Room for the views of a rig with this pulse through air."""
    from ..gauge.readings.latest import LatestViews

    sense.check_offsets(like.offsets_mm, refuse=True)
    pulse = Pulse(average_reference(reference, like.time_ps.size), like.time_ps, backend, threads)
    return LatestViews(pulse, like.angles_deg, like.offsets_mm, gauge.tuning(pulse), gauge.index_is_given)


def judged(gauge: Gauge, held: Held, earlier: Start | None) -> tuple[Inspection, Start | None]:
    stamp = None if held.pushed_s is None else Stamp(at(held.pushed_s), PUSH)
    result, start = gauge.measure(held.readings, stamp, earlier)
    notes = result.notes + held.notes if result.verdict == "unknown" else result.notes
    return replace(result, notes=notes, **held.positions), start


@checked
class Inspector:
    """Inspects a part while it is being scanned, from the latest view of each angle.

    Any thread may call any method.

    Parameters
    ----------
    drawing : Drawing, path, polygon or mapping of polygons
        The part as drawn, in mm. A path is that of a DXF file.
    like : Scan, or the path of one
        Gives the offsets, the time axis, the reference and the angles to expect. Its traces are not used.
    index, materials, index_uncertainty : number, mapping, number
        The plastic's refractive index, as for `inspect`.
    tolerance_mm : mm, path or mapping
        The limits, as for `inspect`.
    backend, threads, by, offsets_checked : text, count, text, bool
        How it is measured, as for `inspect`.
    max_age_s : s, optional
        An older view is not used. By default none expires.
    """

    def __init__(
        self,
        drawing: DrawingLike,
        *,
        like: Scan | PathLike,
        index: float | str | None = None,
        materials: Mapping[str, float] | None = None,
        tolerance_mm: Tolerance,
        index_uncertainty: float = 0.0,
        backend: str = "auto",
        threads: int | None = None,
        by: str = "auto",
        offsets_checked: bool = False,
        max_age_s: float | None = None,
    ) -> None:
        given = index_or_materials(index, materials)
        self._gauge = make_gauge(
            drawing, given, tolerance_mm, index_uncertainty, backend, threads, by, offsets_checked
        )
        like = as_scan(like)
        self._like, self._kernels = without_traces(like), (backend, threads)
        self._max_age_s = checks.optional_number(max_age_s, "max_age_s", above=0)
        self._start: Start | None = None
        self._fitting = threading.Lock()
        self.set_reference(like.reference)

    @checked
    def push(self, angle_deg: float, traces: ArrayLike, position_m: float | None = None) -> None:
        """Take one projection, in place of the last one at or near its angle.

        Parameters
        ----------
        angle_deg : degrees
            Counter-clockwise.
        traces : array [offset, time], in the unit of the reference
            They are reduced at once, and their buffer is free when this returns.
        position_m : m, optional
            Where along the part it was taken.
        """
        angle, fields = checks.number(angle_deg, "angle_deg"), checks.numbers(traces, "traces")
        if fields.shape != (shape := self._like.traces.shape[1:]):
            raise InputError(
                f"a projection has shape {fields.shape} where [offset, time] = {shape} is needed"
            )
        self._views.push(angle, fields, checks.optional_number(position_m, "position_m"))

    @checked
    def set_reference(self, reference: ArrayLike) -> None:
        """Take a new pulse through air. Views that came before it are forgotten.

        Parameters
        ----------
        reference : array [time], in the unit of the traces
            Several pulses, one a row, are averaged.
        """
        self._views = views_for(self._gauge, self._like, reference, *self._kernels)

    def reset(self) -> None:
        """Forget all views and the last fit, as after a stop of the line."""
        with self._fitting:
            self._views.clear()
            self._start = None

    def result(self) -> Inspection:
        """The verdict on the views so far: `unknown` until they are enough, and while they disagree."""
        with self._fitting:
            result, self._start = judged(self._gauge, self._views.held(self._max_age_s), self._start)
        return result

    def image(self) -> Reconstruction:
        """The filtered back-projection of the intensity of the views so far."""
        latest, start = self._views.held(self._max_age_s).readings, self._start
        if len(latest.table) == 0:
            raise InputError("there is no view to make an image of: push a projection first")
        # Rounded, so that the plan of one call serves the next.
        axis_mm = round(float(start.state.axis_mm), 1) if start else 0.0
        features = features_of(latest.table, latest.pulse, latest.angles_deg, latest.offsets_mm)
        return reconstruct(features, data="intensity", method="fbp", axis_mm=axis_mm)
