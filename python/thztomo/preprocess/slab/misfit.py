"""What a slab's model leaves of log H, and how that is weighed.

Part of it is smooth in the frequency: the plastic's own law, a shifted focus, a beam that the holder cuts.
That part lies close to the main pulse in time, so it hides an early echo and not a late one. It is taken as
a Gaussian process. The rest is noise, whose size each frequency learns from its neighbours.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..._support.arrays import Array, Phasors

# Set on the measured slabs, and on measured pulses that were sent through calculated ones.
SMOOTH_THZ = 1.0  # over which the smooth part is alike
SMOOTH_SDS = 0.01 * 3.0 ** np.arange(5)  # that are tried for it
LEAST_SD = 0.001  # of the rest, so that no frequency counts for all
NEIGHBOURS_THZ, OUTLIER_SDS = 0.1, 2.0  # vapour that has changed between the traces spoils narrow lines
ROUNDS = 3


@dataclass(frozen=True)
class Misfit:
    lower: Array  # Cholesky's factor of the covariance of the real or the imaginary part

    @classmethod
    def learnt(cls, residual: Phasors, frequencies_thz: Array, noise: Array) -> "Misfit":
        """`noise` is the sd that the samples' own would give at each frequency."""
        apart_thz = np.abs(np.subtract.outer(frequencies_thz, frequencies_thz))
        smooth = (1 + apart_thz / SMOOTH_THZ) * np.exp(-apart_thz / SMOOTH_THZ)
        near = np.exp(-((apart_thz / NEIGHBOURS_THZ) ** 2) / 2)
        least = noise**2 + LEAST_SD**2
        variances = least + np.median(np.abs(np.diff(residual, 2)) ** 2) / 8
        for _ in range(ROUNDS):
            tried = (cls(np.linalg.cholesky(sd**2 * smooth + np.diag(variances))) for sd in SMOOTH_SDS)
            best = min(tried, key=lambda each: each.cost(residual))
            squares = np.abs(variances * linalg.cho_solve((best.lower, True), residual)) ** 2 / 2
            counts = near / (1 + squares / (OUTLIER_SDS**2 * variances))
            usual = counts @ np.maximum(squares - least, 0) / counts.sum(axis=1)
            variances = least + usual + squares / OUTLIER_SDS**2
        return best

    def whitened(self, values: Phasors) -> Array:
        """From [frequency, ...] to twice as many numbers with an sd of 1."""
        parts = (linalg.solve_triangular(self.lower, each, lower=True) for each in (values.real, values.imag))
        return np.concatenate(list(parts))

    def cost(self, residual: Phasors) -> float:
        """Minus twice the log of its likelihood."""
        return float(np.sum(self.whitened(residual) ** 2) + 4 * np.log(self.lower.diagonal()).sum())
