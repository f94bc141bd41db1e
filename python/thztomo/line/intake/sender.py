"""The scanner that sends views: what its angles and its bytes mean."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._support import checks
from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.scan import without_traces
from ...gauge.readings.drift import END_BEAMS, MOST_DRIFT_PS
from ...io._options import ReadOptions
from ...io.scans.files import load_with_times
from ...preprocess.resample import even_axis, resample_scan

TYPES: dict[str, np.dtype[Any]] = {
    "float32": np.dtype("<f4"),
    "int16": np.dtype("<i2"),
    "int32": np.dtype("<i4"),
}
MOST_AIR_PULSES = 1000  # in one request
FARTHEST_DEG = 1e12  # beyond this, a double no longer holds an angle to a thousandth of a degree
CREST = 6  # a pulse's peak over its trace's mean size; noise reaches 4, and misread integers 2
ALIKE = 0.4  # the least correlation of neighbouring samples; a pulse has more even with five to a period


def _have_pulses(traces: Array, is_near: Array) -> bool:
    """Whether most do, at one of the samples that `is_near` marks."""
    with np.errstate(all="ignore"):
        sizes = np.abs(traces - traces.mean(axis=1, keepdims=True, dtype=float))
        # A pulse is smooth. Misread bytes can have a high peak too, but its neighbours are not like it.
        smooth = np.sum(sizes[:, 1:] * sizes[:, :-1], axis=1) > ALIKE * np.sum(sizes**2, axis=1)
        shown = is_near[sizes.argmax(axis=1)] & (sizes.max(axis=1) > CREST * sizes.mean(axis=1)) & smooth
    return bool(2 * np.count_nonzero(shown) >= shown.size)


def _readings(body: bytes, kind: str, shape: tuple[int, ...]) -> Iterator[tuple[Array, list[str]]]:
    """What the bytes may have been meant as, and what to do then."""
    for name, dtype in TYPES.items():
        if dtype.itemsize == TYPES[kind].itemsize:
            cures = [f"give type={name}"] * (name != kind)
            for stored, swap in (dtype, []), (dtype.newbyteorder(), ["send little-endian samples"]):
                samples = np.frombuffer(body, stored)
                yield samples.reshape(shape), cures + swap
                yield samples.reshape(shape[::-1]).T, [*cures, *swap, "transpose them"]


def _check_reading(traces: Array, body: bytes, kind: str, is_sound: Callable[[Array], bool]) -> None:
    """Bytes that show no pulse are refused only if they do when read in another way."""
    for other, cures in () if is_sound(traces) else _readings(body, kind, traces.shape):
        if is_sound(other):
            cure = ", and ".join(cures)
            raise InputError(f"the bytes are not little-endian {kind} samples, trace after trace: {cure}")


class Sender:
    """It scans as it did for the scan `like`, so its views are read as that file is."""

    def __init__(self, like: Path, read: Mapping[str, Any]) -> None:
        scan, self._stored_ps = load_with_times(like, **read)
        self.like = without_traces(scan)
        self.shape, options = scan.traces.shape[1:], ReadOptions.of(read)
        self._angle_factor = float(options.oriented(np.array(1.0), scan.offsets_mm)[0])
        if options.back_and_forth:
            notify("listen reverses no view: send each with its offsets in the same order")
        self._way = 1 if self._stored_ps[0] < self._stored_ps[-1] else -1
        self._stored_ps = self._stored_ps[:: self._way]
        self._even_ps = even_axis(self._stored_ps)
        self._ends = np.argsort(scan.offsets_mm)[np.r_[:END_BEAMS, -END_BEAMS:0] % scan.offsets_mm.size]
        self.expect(scan.reference)

    def expect(self, air: Array) -> None:
        peak_ps = self._even_ps[np.abs(air - np.median(air)).argmax()]
        self._is_near = (np.abs(self._stored_ps - peak_ps) < MOST_DRIFT_PS)[:: self._way]

    def angle_deg(self, stated: str | None) -> float:
        if stated is None:
            raise InputError("the view has no angle: add angle_deg to the address, as in ?angle_deg=12.5")
        if abs(angle_deg := checks.number(stated, "angle_deg")) > FARTHEST_DEG:
            raise InputError(f"angle_deg is {angle_deg:g}, unlike any encoder's: give it in degrees")
        return angle_deg * self._angle_factor

    def view_bytes(self, kind: str) -> int:
        return self.shape[0] * self.trace_bytes(kind)

    def trace_bytes(self, kind: str) -> int:
        return self.shape[1] * TYPES[checks.choice(kind, "type", TYPES)].itemsize

    def size_fault(self, size: int | str, kind: str) -> str:
        suits = [other for other in TYPES if self.view_bytes(other) == size]
        return (
            f"the view has {size} bytes, and {self.shape[0]} offsets of {self.shape[1]} {kind} samples take "
            f"{self.view_bytes(kind)}: "
            + (
                f"if they are {' or '.join(suits)}, say so with type="
                if suits
                else "send those of --like, raw"
            )
        )

    def _shows_air(self, view: Array) -> bool:
        return _have_pulses(view[self._ends], self._is_near)

    def _seems_sound(self, view: Array) -> bool:
        """A glance that lets nearly all sound views by, in a twentieth of the time."""
        return all(self._is_near[[each.argmax(), each.argmin()]].all() for each in (view[0], view[-1]))

    def _on_even_times(self, traces: Array) -> Array:
        traces = traces[..., :: self._way]
        if self._even_ps is self._stored_ps:
            return traces
        return resample_scan(traces[None].astype(np.float32), self._stored_ps, self._even_ps)[0]

    def view(self, body: bytes, kind: str) -> Array:
        """[offset, time]. One without any pulse is taken: a blocked beam must replace the views before it."""
        if len(body) != self.view_bytes(kind):
            raise InputError(self.size_fault(len(body), kind))
        if not self._seems_sound(view := np.frombuffer(body, TYPES[kind]).reshape(self.shape)):
            _check_reading(view, body, kind, self._shows_air)
        return self._on_even_times(view)

    def air_pulses(self, body: bytes, kind: str) -> Array:
        """[pulse, time]"""
        if not body or len(body) % self.trace_bytes(kind):
            raise InputError(
                f"the air pulse has {len(body)} bytes: send one or more traces of {self.shape[1]} {kind} "
                f"samples, {self.trace_bytes(kind)} bytes each"
            )
        pulses = np.frombuffer(body, TYPES[kind]).reshape(-1, self.shape[1])
        _check_reading(pulses, body, kind, partial(_have_pulses, is_near=np.ones(self.shape[1], bool)))
        return self._on_even_times(pulses)
