"""How a plastic's index and absorption change with frequency, from the spectra of clean beams.

An index holds at 0.5 THz. With x = f / 0.5 THz, each mm of plastic multiplies the field by

    exp(-loss x^1.5 + i bend (x - x^1.5))

beyond that. Causality makes `bend` equal `loss` for this power, but real plastics have other powers, so both
are measured. A thick wall leaves only the low frequencies of a pulse, which are slower, and so it would read
too thick.
"""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..operators.plastic import ABSORPTION_POWER, STATED_THZ, wavenumber
from ..preprocess.band import Band

LENGTHS_MM = np.array([0, 1, 2, 4, 6, 8, 11, 15, 20, 30, 50, 100])  # of plastic, for the table of lags
BEND_SD = 0.5  # 1/mm: the prior, which matters only where the beams tell nothing
PHASE_SD = 0.1  # radians: what all the beams may be off together


def _powers(band: Band) -> tuple[Array, Array]:
    x = band.wavenumbers / wavenumber(STATED_THZ)
    return x, x**ABSORPTION_POWER


@dataclass(frozen=True)
class Dispersion:
    band: Band
    loss: float  # both in 1/mm
    bend: float

    def exponent(self, inside_mm: Array) -> Array:
        """[..., frequency]"""
        x, power = _powers(self.band)
        return inside_mm[..., None] * (1j * self.bend * (x - power) - self.loss * power)

    def lag_mm(self, inside_mm: Array) -> Array:
        """How much later than the index says a pulse's correlation with the air pulse peaks."""
        exponent, k = self.exponent(LENGTHS_MM), self.band.wavenumbers
        weights = np.abs(self.band.air) ** 2 * np.exp(exponent.real - exponent.real.max(axis=1)[:, None])
        return np.interp(inside_mm, LENGTHS_MM, (weights * exponent.imag) @ k / (weights @ k**2))


def _shared_slope(values: Array, shape: Array, own: Array, weights: Array, prior: float) -> float:
    """The factor of `shape` in all rows of `values`, of which each may hold its `own` in any amount."""
    along = np.sum(weights * own * shape, axis=1, keepdims=True)
    shape = shape - own * along / np.sum(weights * own**2, axis=1, keepdims=True)
    return float(np.sum(weights * shape * values) / (np.sum(weights * shape**2) + prior))


def dispersion_of(band: Band, pulses: Array, inside_mm: Array, trust: Array) -> Dispersion:
    """From spectra [beam, frequency] with the delay and the focus's phase taken out."""
    (x, power), strength = _powers(band), np.abs(band.air)
    transfer, inside = pulses / band.air, inside_mm[:, None]
    found = Dispersion(band, 0.0, 0.0)
    for _ in range(2):
        # Frequencies count by the strength that is expected, as noise would bias that which is seen.
        model = np.exp(found.exponent(inside_mm).real)
        weights = trust[:, None] * (strength * model) ** 2
        weights /= weights.sum()
        loss = _shared_slope(np.log(np.abs(transfer) + 1e-6), -inside * power, np.ones_like(x), weights, 1e-9)
        bend = _shared_slope(
            np.angle(transfer), -inside * power, x, weights, (PHASE_SD / BEND_SD) ** 2 / x.size
        )
        found = Dispersion(band, max(loss, 0.0), bend)
    return found
