"""The few frequencies at which the air pulse is strong. Their spectrum holds a wall's echo and dispersion."""

import numpy as np

from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS

BEFORE_PS, AFTER_PS = 20.0, 150.0  # about the air pulse: room for the echo of a wall of 10 mm
WEAKEST = 0.1  # of the spectrum's peak
LOWEST_THZ = 0.1  # below this a beam is too wide to cross one wall alone
MOST_FREQUENCIES = 160  # the lowest are kept, as plastic absorbs the others first


class Band:
    def __init__(self, reference: Array, peak: int, step_ps: float) -> None:
        """`peak` is the sample at which the air pulse is greatest."""
        first = max(0, peak - int(BEFORE_PS / step_ps))
        end = min(reference.size, peak + int(AFTER_PS / step_ps))
        self._samples = slice(first, end)
        strength = np.abs(np.fft.rfft(reference[self._samples]))
        frequencies = np.fft.rfftfreq(end - first, step_ps)
        strength[frequencies < LOWEST_THZ] = 0
        strong = np.flatnonzero(strength >= WEAKEST * strength.max())
        self._bins = slice(strong[0], min(strong[-1] + 1, strong[0] + MOST_FREQUENCIES))
        self._scale = float(np.abs(reference - np.median(reference)).max())
        self.wavenumbers = 2 * np.pi * frequencies[self._bins] / C_MM_PER_PS
        self.room_mm = (end - peak) * step_ps * C_MM_PER_PS  # the longest delay that the traces hold
        self.air = self.spectra(reference)

    def spectra(self, traces: Array) -> Array:
        """[..., frequency]. A delay p multiplies them by exp(i k p)."""
        # SciPy's transform is hardly quicker here, and aborts the exit if a daemon thread is in it.
        # Without a norm, NumPy's goes through double precision and takes half as long again.
        with np.errstate(invalid="ignore", over="ignore"):
            fields = (traces[..., self._samples] / self._scale).astype(np.float32, copy=False)
            return np.fft.rfft(fields, norm="forward")[..., self._bins].conj() * fields.shape[-1]
