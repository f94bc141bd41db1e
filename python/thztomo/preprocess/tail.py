"""What follows an air pulse, in the band of water vapour's lines, and how that is weighed.

Spectra are those of the trace faded by exp(-fading t), so that a filter's ringing does not wrap round.
"""

from typing import NamedTuple

import numpy as np

from .._support.arrays import Array, Mask, Phasors
from .._support.fft import fft_size
from .._support.quick import quantile

LOWEST_THZ, HIGHEST_THZ = 0.42, 1.77
ROLL_OFF = 1.3  # times the highest frequency: cut sharply, the band's end would ring
WEAKEST, OVER_NOISE = 0.01, 7  # where a pulse's band ends: of its spectrum's peak, and of the lowest quarter
LEAD_PS, LONGEST_PS = 12.0, 90.0  # that are used before and after the pulse
FADED = 3.0  # nepers over the trace

# Set on the measured air pulses, and on the full-wave parts' humid ones.
OPENING_PS, QUICK_THZ = np.array([3.0, 7.0]), 1.1  # the tail begins here; later if the band ends below that
CLOSING_PS = np.array([3.0, 1.0])  # before the trace's end
USUAL_DECAY_PS = 15.0  # of the first weights; a longer one loses a faint line in the noise
LOUD_PS, LOUD_THZ = 2.0, 0.12  # over which the loudness is taken, so that echoes count for little
TINY = 1e-30


class Weights(NamedTuple):
    of_time: Array
    of_frequency: Array


def _smoothed(values: Array, samples: float) -> Array:
    kernel = np.hanning(min(2 * int(samples) + 3, values.size))
    return np.convolve(values, kernel, "same") / np.convolve(np.ones(values.size), kernel, "same")


def _eased(at: Array, places: Array, values: list[int]) -> Array:
    return np.sin(np.pi / 2 * np.interp(at, places, values)) ** 2


def is_strong(sizes: Array) -> Mask:
    """Of a spectrum."""
    return sizes >= min(max(WEAKEST * sizes.max(), OVER_NOISE * quantile(sizes, 0.25)), sizes.max() / 2)


class Tail:
    def __init__(self, field: Array, step_ps: float, peak: int) -> None:
        first = max(peak - int(LEAD_PS / step_ps), 0)
        field = field[first : peak + int(LONGEST_PS / step_ps)] / abs(field[peak])
        span_ps, size = field.size * step_ps, fft_size(2 * field.size)
        self.fading, frequencies = FADED / span_ps, np.fft.rfftfreq(size, step_ps)
        spectrum = np.fft.rfft(field * np.exp(-self.fading * step_ps * np.arange(field.size)), size)
        self.top_thz = float(
            np.clip(frequencies[is_strong(np.abs(spectrum))][-1], LOWEST_THZ + LOUD_THZ, HIGHEST_THZ)
        )
        self.frequencies_thz = frequencies[frequencies < ROLL_OFF * self.top_thz]
        ending = _eased(self.frequencies_thz / self.top_thz, np.array([1, ROLL_OFF]), [1, 0])
        self.spectrum = spectrum[: ending.size] * ending

        self._size = fft_size(2 * ending.size)
        self._step_ps = step_ps * size / self._size
        time = self._step_ps * np.arange(self._size * field.size // size)
        self.late_ps, self._unfading = time - (peak - first) * step_ps, np.exp(self.fading * time)
        opening_ps = OPENING_PS * max(QUICK_THZ / self.top_thz, 1)
        self.core = _eased(np.abs(self.late_ps), opening_ps, [1, 0])
        self._gate = _eased(self.late_ps, opening_ps, [0, 1])
        self._gate *= _eased(self.late_ps, self.late_ps[-1] - CLOSING_PS, [1, 0])
        self._padded = fft_size(time.size)
        heard_thz = np.fft.rfftfreq(self._padded, self._step_ps)
        self._band = slice(*np.searchsorted(heard_thz, [LOWEST_THZ, self.top_thz + LOUD_THZ]))
        self._bin_thz = heard_thz[1]

    def _in_time(self, spectra: Phasors) -> Array:
        return np.fft.irfft(spectra, self._size)[..., : self.late_ps.size]

    def windowed(self, spectrum: Phasors, windows: Array) -> Phasors:
        """Times `windows` [..., time]."""
        return np.fft.rfft(windows * self._in_time(spectrum), self._size)[..., : self.spectrum.size]

    def _heard(self, spectra: Phasors, of_time: Array) -> Phasors:
        return np.fft.rfft(self._in_time(spectra) * (self._unfading * of_time), self._padded)[..., self._band]

    def _evening(self, spectrum: Phasors) -> Array:
        """[time]: the gate, lowered where the tail is louder than usual."""
        in_band = np.zeros(self._padded // 2 + 1, complex)
        in_band[self._band] = self._heard(spectrum, self._gate)
        loud = _smoothed(np.fft.irfft(in_band, self._padded)[: self._gate.size] ** 2, LOUD_PS / self._step_ps)
        return self._gate / np.sqrt(1 + loud / (np.median(loud[self._gate > 0]) + TINY))

    def plain_weights(self) -> Weights:
        """For a tail whose ringing has not been taken out yet."""
        of_time = self._evening(self.spectrum) * np.exp(-self.late_ps / USUAL_DECAY_PS)
        sizes = np.abs(self._heard(self.spectrum, of_time))
        return Weights(of_time, np.full(sizes.size, 1 / (np.median(sizes) + TINY)))

    def weights(self, spectrum: Phasors) -> Weights:
        """Those that make the tail of this spectrum evenly loud, with an sd of 1."""
        of_time = self._evening(spectrum)
        loud = _smoothed(np.abs(self._heard(spectrum, of_time)) ** 2, LOUD_THZ / self._bin_thz)
        return Weights(of_time, np.sqrt(2 / (loud + WEAKEST**2 * loud.max() + TINY)))

    def rows(self, spectra: Phasors, weights: Weights) -> Array:
        """[..., datum]: the weighted tails."""
        return (self._heard(spectra, weights.of_time) * weights.of_frequency).view(float)
