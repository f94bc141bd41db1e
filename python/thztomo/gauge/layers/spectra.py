"""The clean beams' spectra, weighted by how much they tell, and what no main pulse explains of them.

Corners, lenses and the rig change each main pulse smoothly, so it may be multiplied by any polynomial in k.
So may an echo that the end of the traces cuts through.
"""

import numpy as np

from ..._support.arrays import Array, Indices, Phasors
from ..._support.quick import quantile
from ..plastic.beams import Beams
from ..plastic.echoes import FREQUENCIES_A_TERM, SMOOTH_TERMS, direct_pulses
from ..readings.dispersion import Dispersion, single_exp

# Set on the layered parts.
KEPT_POWER = 0.97  # of what the frequencies tell of a lag; the highest ones add time for the rest
LEAST_MISFIT = 0.002  # of a pulse, that the model is taken to leave in any beam
SHARED_ERRORS = 4.0  # times the variance beyond the noise, since like beams err alike
QUIET_SHARE = 0.25  # of the frequencies, at which a fit leaves only noise

ALIKE = 1e-5  # keeps the polynomials apart where they are nearly the same

Some = Indices | slice  # of the beams


class Weighted:
    """Arrays [beam, frequency]. The real and the imaginary part of a residual then have an sd of 1."""

    def __init__(self, beams: Beams, dispersion: Dispersion, ends_mm: Array | None) -> None:
        """`ends_mm` [beam] are the lags at which the traces end, if echoes come near to that."""
        direct, wavenumbers = direct_pulses(beams, dispersion), dispersion.band.wavenumbers
        told = np.cumsum(beams.trust @ np.abs(direct) ** 2 * wavenumbers**2)
        kept = slice(max(np.searchsorted(told, KEPT_POWER * told[-1]) + 1, FREQUENCIES_A_TERM * SMOOTH_TERMS))
        # What a beam leaves shows how impure it is, so its trust only ranks it among the others.
        self.wavenumbers, self._trust = (
            wavenumbers[kept],
            np.minimum(np.sqrt(beams.trust / beams.trust.mean()), 1),
        )
        self._pulses, self._direct = beams.pulses[:, kept], direct[:, kept]
        terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, self.wavenumbers.size), SMOOTH_TERMS - 1)
        self._basis = (self._direct[:, None] * terms.T.astype(np.float32)).astype(np.complex64)
        if ends_mm is not None:
            cut_off = self._basis * single_exp(0, np.outer(ends_mm, self.wavenumbers))[:, None]
            self._basis = np.hstack([self._basis, cut_off])
        self._weigh(np.ones(self._pulses.shape, np.float32))
        self.reweigh(self.rest(self.pulses))

    def _weigh(self, weights: Array) -> None:
        self._weights, self.pulses = weights, self._pulses * weights
        basis = self._basis * weights[:, None]
        normal = (basis @ basis.conj().mT).astype(complex)
        normal += ALIKE * normal[:, :1, :1].real * np.eye(basis.shape[1])
        mixing = np.linalg.inv(np.linalg.cholesky(normal)).astype(np.complex64)
        self._smooth = mixing @ basis  # [beam, term, frequency], orthonormal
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
