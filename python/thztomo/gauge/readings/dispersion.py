"""How a plastic's index and absorption change with frequency, from the spectra of clean beams.

An index holds at 0.5 THz. With x = f / 0.5 THz, each mm of plastic multiplies the field by

    exp(-loss x^1.5 + i bend (x - x^1.5))

beyond that. Causality makes `bend` equal `loss` for this power, but real plastics have other powers, so both
are measured. A thick wall leaves only the low frequencies of a pulse, which are slower, and so it would read
too thick.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._support.arrays import Array, Phasors
from ...operators.plastic import ABSORPTION_POWER, STATED_THZ, wavenumber
from ...preprocess.band import Band

LENGTHS_MM = np.array([0, 1, 2, 4, 6, 8, 11, 15, 20, 30, 50, 100])  # of plastic, for the table of lags
# Set on the full-wave parts. A tighter prior steadies a noisy scan, but thick walls then read too thick.
BEND_SD = 0.5  # 1/mm: the prior, which matters only where the beams tell nothing
PHASE_SD = 0.1  # radians: what all the beams may be off together
ROUNDS = 2  # the second is weighted by the absorption that the first has found


def _powers(band: Band) -> tuple[Array, Array]:
    x = band.wavenumbers / wavenumber(STATED_THZ)
    return x, x**ABSORPTION_POWER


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
        x, power = _powers(self.band)
        return 1j * self.bend * (x - power) - self.loss * power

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


def _shared_slope(values: Array, shape: Array, own: Array, weights: Array, prior: float) -> float:
    """The factor of `shape` in all rows of `values`, of which each may hold its `own` in any amount."""
    shape = shape - np.outer((weights * shape) @ own / (weights @ own**2), own)
    weighted = weights * shape
    return float(np.vdot(weighted, values) / (np.vdot(weighted, shape) + prior))


def dispersion_of(band: Band, pulses: Phasors, inside_mm: Array, trust: Array) -> Dispersion:
    """From spectra [beam, frequency] with the delay and the focus's phase taken out."""
    (x, power), strength = _powers(band), np.abs(band.air)
    transfer, inside = pulses / band.air, inside_mm[:, None]
    found, sizes, phases = Dispersion(band, 0.0, 0.0), np.log(np.abs(transfer) + 1e-6), np.angle(transfer)
    for _ in range(ROUNDS):
        # Frequencies count by the strength that is expected, as noise would bias that which is seen.
        model = np.exp(inside * found.per_mm.real)
        weights = trust[:, None] * (strength * model) ** 2
        weights /= weights.sum()
        loss = _shared_slope(sizes, -inside * power, np.ones_like(x), weights, 1e-9)
        bend = _shared_slope(phases, -inside * power, x, weights, (PHASE_SD / BEND_SD) ** 2 / x.size)
        found = Dispersion(band, max(loss, 0.0), bend)
    return found
