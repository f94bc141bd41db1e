"""The clean beams' spectra, weighted by how much they tell, and what no main pulse explains of them.

Corners, lenses and the rig change each main pulse smoothly, so it may be multiplied by any polynomial in k.
"""

import numpy as np

from ..._support.arrays import Array, Indices, Phasors
from ..._support.quick import quantile
from ..plastic.beams import Beams
from ..plastic.echoes import FREQUENCIES_A_TERM, SMOOTH_TERMS, direct_pulses
from ..readings.dispersion import Dispersion

# Set on the layered parts.
KEPT_POWER = 0.97  # of what the frequencies tell of a lag; the highest ones add time for the rest
LEAST_MISFIT = 0.002  # of a pulse, that the model is taken to leave in any beam
SHARED_ERRORS = 4.0  # times the variance beyond the noise, since like beams err alike
QUIET_SHARE = 0.25  # of the frequencies, at which a fit leaves only noise

Some = Indices | slice  # of the beams


class Weighted:
    """Arrays [beam, frequency]. The real and the imaginary part of a residual then have an sd of 1."""

    def __init__(self, beams: Beams, dispersion: Dispersion) -> None:
        direct, wavenumbers = direct_pulses(beams, dispersion), dispersion.band.wavenumbers
        told = np.cumsum(beams.trust @ np.abs(direct) ** 2 * wavenumbers**2)
        kept = slice(max(np.searchsorted(told, KEPT_POWER * told[-1]) + 1, FREQUENCIES_A_TERM * SMOOTH_TERMS))
        self.wavenumbers, self._trust = wavenumbers[kept], beams.trust
        self._pulses, self._direct = beams.pulses[:, kept], direct[:, kept]
        self._weigh(np.ones(self._pulses.shape, np.float32))
        self.reweigh(self.rest(self.pulses))

    def _weigh(self, weights: Array) -> None:
        self._weights, self.pulses = weights, self._pulses * weights
        terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, weights.shape[1]), SMOOTH_TERMS - 1)
        direct, products = (
            self._direct * weights,
            (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1),
        )
        normal = (np.abs(direct) ** 2 @ products).reshape(-1, SMOOTH_TERMS, SMOOTH_TERMS)
        mixed = np.linalg.inv(np.linalg.cholesky(normal + 1e-12 * np.eye(SMOOTH_TERMS))) @ terms.T
        self._smooth = direct[:, None] * mixed.astype(np.float32)  # [beam, term, frequency], orthonormal
        self._smooth_back = self._smooth.conj().mT

    def reweigh(self, residual: Phasors) -> None:
        """A beam and a frequency count by how little they leave: noise, and pulses that took other ways."""
        squares = np.abs(residual / self._weights) ** 2
        noise = quantile(squares.mean(axis=0), QUIET_SHARE)
        by_beam, by_frequency = (np.maximum(squares.mean(axis, keepdims=True) - noise, 0) for axis in (1, 0))
        beyond = by_beam * (by_frequency / (by_frequency.mean() + 1e-30))
        variance = noise + SHARED_ERRORS * (beyond + np.abs(LEAST_MISFIT * self._direct) ** 2)
        self._weigh(np.sqrt(2 * self._trust[:, None] / variance, dtype=np.float32))

    def smooth_shares(self, spectra: Phasors, beams: Some) -> Phasors:
        """[beam, row, term], of spectra [beam, row, frequency]."""
        return spectra @ self._smooth_back[beams]

    def rest(self, spectra: Phasors, beams: Some = slice(None)) -> Phasors:
        return spectra - (self.smooth_shares(spectra[:, None], beams) @ self._smooth[beams])[:, 0]
