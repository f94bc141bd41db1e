"""Each view's own unknowns, which are solved for first and so taken out of all other equations.

With a view's rows A, the prior's precision P, and the motions M m that all views share, its step t minimises

    |r - A t|^2 + (t + strays - M m)' P (t + strays - M m).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._support.arrays import Array
from .rig import MOTION_SDS, Rig


@dataclass(frozen=True)
class Rows:
    values: Array  # [datum, unknown], whose products are the matrix
    taken: Array  # [view, Own, unknown]: the share of a step that each view's own unknowns can undo

    @cached_property
    def matrix(self) -> Array:
        return (self.values.T @ self.values).astype(float)


class OwnEquations:
    def __init__(self, rows: Array, rig: Rig) -> None:
        """`rows` are [view, datum, Own]."""
        self._rows, self._motions, self._prior = rows, rig.motions, rig.own_sds[:, None] ** -2.0
        self._inverse = np.linalg.inv(rows.mT.astype(float) @ rows + np.diagflat(self._prior))
        self._held = self._prior * rig.motions
        self._dragged = self._inverse @ self._held
        self._of_motions = np.sum(self._held.mT @ (rig.motions - self._dragged), axis=0) + np.diag(
            MOTION_SDS**-2.0
        )

    def best(self, residuals: Array, strays: Array | float = 0.0) -> tuple[Array, Array]:
        """[view, Own, column] for residuals [view, datum, column]: the steps, and the strays after them."""
        alone = self._inverse @ (self._rows.mT @ residuals - self._prior * strays)
        shared = np.linalg.solve(self._of_motions, np.tensordot(self._held, alone + strays, ((0, 1), (0, 1))))
        steps = alone + self._dragged @ shared
        return steps, steps + strays - self._motions @ shared

    def reduced(self, each_tone: list[Array]) -> Rows:
        """Other unknowns' rows without what the views' own can do, and with their prior's price for it.

        This comes before any products are taken, whose single precision would not hold the difference.
        """
        rows = np.concatenate(each_tone, axis=1)
        taken, strays = self.best(rows)
        left = rows - self._rows @ taken.astype(np.float32), strays * np.sqrt(self._prior)
        values = np.concatenate(left, axis=1, dtype=np.float32)
        return Rows(values.reshape(len(values) * values.shape[1], rows.shape[-1]), taken)
