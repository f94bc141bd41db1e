"""Inspecting a stream of views."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._support import checks, sense
from .._support.errors import InputError
from ..data.drawing import DrawingLike
from ..data.inspection import Inspection
from ..data.materials import index_or_materials
from ..data.reconstruction import Reconstruction
from ..data.scan import Scan, average_reference
from ..data.stamp import PUSH, Stamp, at
from ..preprocess.features import features_of
from ..preprocess.pulse import Pulse
from .inspect import Tolerance, make_gauge
from .reconstruct import reconstruct

if TYPE_CHECKING:
    from ..gauge.by_rays import Start
    from ..gauge.gauge import Gauge
    from ..gauge.readings.latest import Held, LatestViews


class Stream:
    """A rig's latest views, and a gauge that follows them. Only one thread at a time may `judge`."""

    def __init__(
        self,
        gauge: "Gauge",
        like: Scan,
        max_age_s: float | None,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        sense.check_offsets(like.offsets_mm, refuse=True)
        self._gauge, self._kernels, self.shape = gauge, (backend, threads), like.traces.shape[1:]
        self._time_ps, self._axes = like.time_ps, (like.angles_deg, like.offsets_mm)
        self._max_age_s = checks.optional_number(max_age_s, "max_age_s", above=0)
        self.start: Start | None = None
        self.views = self.views_against(like.reference)

    def views_against(self, reference: ArrayLike) -> "LatestViews":
        """None of them yet."""
        from ..gauge.readings.latest import LatestViews

        pulse = Pulse(average_reference(reference, self._time_ps.size), self._time_ps, *self._kernels)
        return LatestViews(pulse, *self._axes, self._gauge.tuning(pulse), self._gauge.index_is_given)

    def held(self) -> "Held":
        return self.views.held(self._max_age_s)

    def judge(self, held: "Held") -> Inspection:
        stamp = None if held.pushed_s is None else Stamp(at(held.pushed_s), PUSH)
        result, self.start = self._gauge.measure(held.readings, stamp, self.start)
        if held.expired and result.verdict == "unknown":
            note = f"{held.expired} views are older than the limit of {self._max_age_s:g} s, and go unused."
            result = replace(result, notes=[*result.notes, note])
        first, last = held.positions_m[[0, -1]].tolist() if held.positions_m.size else (None, None)
        return replace(result, position_m=last, first_position_m=first)


class Inspector:
    """Inspects a part while it is being scanned, from the latest view of each angle.

    `like` gives the offsets, the time axis, the reference and the angles to expect; its traces are not
    used. A view that is older than `max_age_s` seconds is not used; by default none expires. The other
    arguments are those of `inspect`. Any thread may call any method.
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
        max_age_s: float | None = None,
    ) -> None:
        given = index_or_materials(index, materials)
        gauge = make_gauge(
            drawing, given, tolerance_mm, index_uncertainty, backend, threads, by, offsets_checked
        )
        self._stream, self._fitting = Stream(gauge, like, max_age_s, backend, threads), threading.Lock()

    def push(self, angle_deg: float, traces: ArrayLike, position_m: float | None = None) -> None:
        """Take one projection [offset, time], in place of the last one at or near its angle.

        `position_m` is where along the part it was taken, in metres. The traces are reduced at once, and
        their buffer is free when this returns.
        """
        angle, fields = checks.number(angle_deg, "angle_deg"), checks.numbers(traces, "traces")
        if fields.shape != (shape := self._stream.shape):
            raise InputError(
                f"a projection has shape {fields.shape} where [offset, time] = {shape} is needed"
            )
        self._stream.views.push(angle, fields, checks.optional_number(position_m, "position_m"))

    def set_reference(self, reference: ArrayLike) -> None:
        """Take a new pulse through air, or several as rows. Views that came before it are forgotten."""
        self._stream.views = self._stream.views_against(reference)

    def reset(self) -> None:
        """Forget all views and the last fit, as after a stop of the line."""
        with self._fitting:
            self._stream.views.clear()
            self._stream.start = None

    def result(self) -> Inspection:
        """The verdict on the views so far: `unknown` until they are enough, and while they disagree."""
        with self._fitting:
            return self._stream.judge(self._stream.held())

    def image(self) -> Reconstruction:
        """The filtered back-projection of the intensity of the views so far."""
        latest, start = self._stream.held().readings, self._stream.start
        if len(latest.table) == 0:
            raise InputError("there is no view to make an image of: push a projection first")
        # Rounded, so that the plan of one call serves the next.
        axis_mm = round(float(start.state.axis_mm), 1) if start else 0.0
        features = features_of(latest.table, latest.pulse, latest.angles_deg, latest.offsets_mm)
        return reconstruct(features, data="intensity", method="fbp", axis_mm=axis_mm)
