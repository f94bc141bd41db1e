"""What the spectra hold of the echoes that some faces would have at other depths.

A move takes some faces of a stretch deeper by an optical depth, and leaves the others. The echoes that end on
them come later, and those that start on them sooner, so one correlation scores every depth.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._support.arrays import Array, Phasors
from ..readings.dispersion import single_exp
from .echoes import Crossed, Echoes

# Set on the layered parts.
FARTHEST_MM = 1.3  # of optical depth, that a face is moved; more adds rivals
STEPS_A_RADIAN = 3.5  # of the pulse's wavenumber; the fit takes up the rest
COSINE_STEP = 0.02  # finer ones add time, and place only the farthest depths better


class Move(NamedTuple):
    first: int  # of its faces, from the outside in
    last: int


class Correlator:
    """It takes the sums [passage, frequency] of the echoes that a move makes `later` and `sooner`."""

    def __init__(self, model: Echoes) -> None:
        step_mm = 1 / (STEPS_A_RADIAN * model.wavenumber)
        self._reach = reach = int(FARTHEST_MM / step_mm)
        self.depths_mm = step_mm * np.arange(-reach, reach + 1)
        phases = np.outer(step_mm * np.arange(-2 * reach, 2 * reach + 1), model.spectra.wavenumbers)
        self._once, self._twice = (single_exp(0, times * phases).view(np.float32).T for times in (1, 2))

    def _at_depths(self, crossed: Crossed, values: Phasors, table: Array) -> Array:
        """[knot, depth]. Passages of about the same slant are summed first."""
        slants, kind = np.unique(np.rint(crossed.cosines.mean(axis=1) / COSINE_STEP), return_inverse=True)
        (passage, knot), knots = np.nonzero(crossed.hats), crossed.hats.shape[1]
        shares = crossed.hats[passage, knot].astype(np.float32), (knot * slants.size + kind[passage], passage)
        sums = sparse.coo_array(shares, (knots * slants.size, len(values))) @ values.view(np.float32)
        columns = np.rint(np.outer(2 * COSINE_STEP * slants, np.arange(-self._reach, self._reach + 1)))
        each = (sums @ table).reshape(knots, slants.size, table.shape[1])
        return each[:, np.arange(slants.size)[:, None], columns.astype(int) + 2 * self._reach].sum(axis=1)

    def product(self, crossed: Crossed, later: Phasors, sooner: Phasors, spectra: Phasors) -> Array:
        """[knot, depth]: of the moved echoes and the `spectra`."""
        return self._at_depths(crossed, later.conj() * spectra + sooner * spectra.conj(), self._once)

    def square(self, crossed: Crossed, later: Phasors, sooner: Phasors) -> Array:
        """[knot, depth]: of the moved echoes."""
        own = (np.vecdot(later, later) + np.vecdot(sooner, sooner)).real @ crossed.hats
        return own[:, None] + 2 * self._at_depths(crossed, later.conj() * sooner, self._twice)


def parted(crossed: Crossed, move: Move, echoes: Phasors) -> tuple[Phasors, Phasors]:
    """The sums of those `echoes` [passage, pair, frequency] that the move makes later, and sooner."""
    ends, starts = ((move.first <= faces) & (faces <= move.last) for faces in (crossed.inner, crossed.outer))
    ways = np.stack([ends & ~starts, starts & ~ends], axis=1).astype(np.float32)
    sums = (ways @ echoes.view(np.float32)).view(np.complex64)
    return sums[:, 0], sums[:, 1]
