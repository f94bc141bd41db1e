"""How a plastic's index and absorption change with frequency, from the spectra of clean beams.

`operators.plastic` has the law. A thick wall leaves only the low frequencies of a pulse, which are slower,
and so it would read too thick.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._support.arrays import Array, Phasors
from ...operators.plastic import dispersion_terms
from ...preprocess.band import Band

LENGTHS_MM = np.array([0, 1, 2, 4, 6, 8, 11, 15, 20, 30, 50, 100])  # of plastic, for the table of lags
# Set on the full-wave parts. A tighter prior steadies a noisy scan, but thick walls then read too thick.
BEND_SD = 0.5  # 1/mm: the prior, which matters only where the beams tell nothing
PHASE_SD = 0.1  # radians: what all the beams may be off together


def single_exp(real: Array | float, imag: Array) -> Phasors:
    """exp(real + i imag) in single precision, for which NumPy has vector code. Spectra have no more."""
    size, turn = np.exp(np.asarray(real, np.float32)), imag.astype(np.float32)
    values = np.empty(turn.shape, np.complex64)
    values.real, values.imag = size * np.cos(turn), size * np.sin(turn)
    return values


@dataclass(frozen=True)
class Dispersion:
    band: Band
    loss: float  # both in 1/mm
    bend: float

    @cached_property
    def per_mm(self) -> Phasors:
        """[frequency]: the exponent."""
        of_loss, of_bend = dispersion_terms(self.band.wavenumbers)
        return 1j * (self.loss * of_loss + self.bend * of_bend)

    @cached_property
    def _lags_mm(self) -> Array:
        exponent, k = np.outer(LENGTHS_MM, self.per_mm), self.band.wavenumbers
        weights = np.abs(self.band.air) ** 2 * np.exp(exponent.real - exponent.real.max(axis=1)[:, None])
        return (weights * exponent.imag) @ k / (weights @ k**2)

    def passed(self, inside_mm: Array, later_mm: Array) -> Phasors:
        """[beam, frequency]: the factor of so much plastic, and of a delay."""
        phases = np.outer(inside_mm, self.per_mm.imag) + np.outer(later_mm, self.band.wavenumbers)
        return single_exp(np.outer(inside_mm, self.per_mm.real), phases)

    def lag_mm(self, inside_mm: Array) -> Array:
        """How much later than the index says a pulse's correlation with the air pulse peaks."""
        return np.interp(inside_mm, LENGTHS_MM, self._lags_mm)


def dispersion_of(band: Band, loss: float, pulses: Phasors, inside_mm: Array, trust: Array) -> Dispersion:
    """The bend, from spectra [beam, frequency] with the delay and the focus's phase taken out."""
    k, inside, (of_loss, of_bend) = band.wavenumbers, inside_mm[:, None], dispersion_terms(band.wavenumbers)
    # Frequencies count by the strength that is expected, as noise would bias that which is seen.
    weights = trust[:, None] * (np.abs(band.air) * np.exp(-loss * inside * of_loss.imag)) ** 2
    weights /= weights.sum()
    shape = inside * of_bend
    shape -= np.outer((weights * shape) @ k / (weights @ k**2), k)  # each beam may have any delay
    weighted, prior = weights * shape, (PHASE_SD / BEND_SD) ** 2 / k.size
    bend = np.vdot(weighted, np.angle(pulses / band.air)) / (np.vdot(weighted, shape) + prior)
    return Dispersion(band, loss, float(bend))
