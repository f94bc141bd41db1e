"""Whether the waves ask for a void at a place, beyond all that the sound part's surface can do.

Each place is one more unknown of the fit: the area of a small void there. An inclusion that is denser than
the plastic reads as a negative area.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..._support.arrays import Array, Points
from ..._support.threads import mapped
from ...operators.changes import in_material
from .fit import Anchor, WaveFit

PLACES_AT_ONCE = 600  # for memory


class Voids(NamedTuple):
    """Arrays [place]."""

    places: Points
    area_mm2: Array
    sd_mm2: Array

    @property
    def evidence(self) -> Array:
        return np.abs(self.area_mm2) / self.sd_mm2


class VoidTest:
    """It serves all fits on one anchor."""

    def __init__(self, anchor: Anchor, places: Points) -> None:
        self.anchor, self._places = anchor, places
        solved = [each.field.scattering for each in anchor.equations.comparisons]
        pieces = np.array_split(places, 1 + places.size // PLACES_AT_ONCE)
        self._sites = [
            mapped(partial(in_material, places=piece), solved, anchor.equations.threads) for piece in pieces
        ]
        rows = map(anchor.equations.site_rows, self._sites)
        own, shared = zip(
            *((np.einsum("ij,ij->j", each, each), anchor.rows.values.T @ each) for each in rows), strict=True
        )
        self._own, self._shared = np.concatenate(own), np.hstack(shared, dtype=float)

    def __call__(self, fit: WaveFit) -> Voids:
        half = linalg.solve_triangular(fit.factor, self._shared, lower=True, check_finite=False)
        precision = np.maximum(self._own - np.sum(half**2, axis=0), 1e-9)
        pull = np.concatenate([*map(fit.equations.on_sites, self._sites)]) - fit.step @ self._shared
        return Voids(self._places, -pull / precision, fit.equations.scatters.max() / np.sqrt(precision))
