"""The air pulse that every trace is measured against."""

from enum import IntEnum
from functools import cached_property, lru_cache

import numpy as np

from .. import _kernels
from .._support import checks
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS
from .._support.errors import InputError
from ..data.scan import time_step
from .band import Band
from .vapour import Clock, read_clock

# The columns that the kernel fills, as in cpp/simd/loops.hpp.
Column = IntEnum("Column", "LOBE ENERGY PEAK PEAK_AT GAIN MATCH_AT NEAR_ENERGY NOISE FAULT", start=0)
Fault = IntEnum("Fault", "SOUND NOT_FINITE DEAD CLIPPED", start=0)

WINDOW_LOBES = 3  # the pulse is compared over this many widths of its main lobe to each side
ALIASED = 0.05  # of the spectrum's peak, at its end
SAMPLES_AT_ONCE = 2**20  # traces that need converting are copied in pieces of this size


class ClippedPulse(InputError):
    """The file is sound, but the rig is at fault."""


class Pulse:
    """The main lobe of a reference, found once, and the kernel that measures traces against it."""

    def __init__(
        self, reference: Array, time_ps: Array, backend: str = "auto", threads: int | None = None
    ) -> None:
        self.reference, self.step_ps, self.samples = reference, time_step(time_ps), reference.size
        self._made_of = time_ps, backend, threads
        self._kernel = _kernels.kernels("features", backend)
        self._threads = _kernels.thread_count(threads)

        field = reference - np.median(reference)
        peak = int(np.abs(field).argmax())
        self.polarity = float(np.sign(field[peak]))
        outside = np.flatnonzero(np.pad(field * self.polarity, 1) < 0.02 * abs(field[peak])) - 1
        lobe = int(outside[outside > peak].min(initial=field.size) - outside[outside < peak].max(initial=-1))
        self.lobe_ps = lobe * self.step_ps
        self.half_window = half = min(WINDOW_LOBES * lobe, (field.size - 3) // 3)

        taper = (
            np.sin(np.pi / 2 * np.minimum(1, 2 - 2 * np.abs(np.arange(-half, half + 1)) / (half + 1))) ** 2
        )
        shape = np.pad(field, half)[peak : peak + 2 * half + 1] * taper
        shape -= taper * shape.sum() / taper.sum()  # blind to the baseline
        shape /= np.abs(shape).max()
        self.match_noise = float(np.sqrt(np.sum(shape**2)))  # the correlation's noise, over that of a sample
        power = np.abs(np.fft.rfft(shape, 8 * shape.size)) ** 2
        omega = 2 * np.pi * np.fft.rfftfreq(8 * shape.size, self.step_ps)
        # A phase that is the same at all frequencies moves the correlation's peak by itself over this.
        self.radians_per_ps = float(np.sum(power * omega**2) / np.sum(power * omega))
        self._shapes = {8: shape, 4: shape.astype(np.float32)}

        # Nothing arrives before the air pulse, so what comes well before it is noise.
        early = peak - half - min(half, max(0, peak - half) // 2)
        self.quiets = quiets = min(early, 128) if early >= 8 else max(2, min(field.size // 8, 128))
        quiet = 0 if early >= 8 else field.size - quiets
        self._settings = self.polarity, half, 2 * lobe, quiet, quiets, 0.3 * float(abs(field[peak]))

        self.air = self.measure(reference)
        if self.air[Column.FAULT] != Fault.SOUND:
            raise ClippedPulse("the reference pulse is clipped: record it again with less gain")
        if self.air[Column.PEAK] < 5 * np.sqrt(max(self.air[Column.NOISE], 0)):
            raise InputError("the reference holds no pulse above its noise: record a pulse through air")
        self.band = Band(field, peak, self.step_ps)

    def __reduce__(self) -> tuple[object, ...]:
        time_ps, *kernels = self._made_of
        return _restored, (self.reference.astype(float).tobytes(), time_ps.astype(float).tobytes(), *kernels)

    @cached_property
    def clock(self) -> Clock | None:
        return read_clock(self.reference, self.step_ps)

    @cached_property
    def is_aliased(self) -> bool:
        """Whether its band goes on past what the time steps hold."""
        sizes = np.abs(np.fft.rfft(self.reference - np.median(self.reference)))
        end, noise = (
            sizes[-max(sizes.size // 20, 1) :],
            np.sqrt(max(self.air[Column.NOISE], 0) * self.samples),
        )
        return bool(np.median(end) > ALIASED * sizes.max() + 2 * noise)

    def delay_mm(self, match_at: Array) -> Array:
        """c times the delay, from that column of the kernel."""
        return (match_at - self.air[Column.MATCH_AT]) * self.step_ps * C_MM_PER_PS

    def measure(self, traces: Array) -> Array:
        """The kernel's columns for traces [..., time] of any type and layout."""
        table = np.empty((*traces.shape[:-1], len(Column)))
        self._measure_into(traces, table)
        return table

    def _measure_into(self, traces: Array, table: Array) -> None:
        real = np.float32 if traces.itemsize <= 2 else checks.real_type(traces)
        ready = traces.flags.c_contiguous and traces.flags.aligned and traces.dtype == real
        if ready or traces.size <= SAMPLES_AT_ONCE or traces.ndim < 3:
            rows = (traces if ready else np.array(traces, real, order="C")).reshape(-1, self.samples)
            shape = self._shapes[rows.itemsize]
            self._kernel.measure(rows, shape, *self._settings, table.reshape(-1, len(Column)), self._threads)
            return
        for part, rows in zip(traces, table, strict=True):
            self._measure_into(part, rows)


@lru_cache(maxsize=1)
def _restored(reference: bytes, time_ps: bytes, backend: str, threads: int | None) -> Pulse:
    """A process that is sent the same pulse again and again keeps what it has found of it."""
    return Pulse(np.frombuffer(reference), np.frombuffer(time_ps), backend, threads)
