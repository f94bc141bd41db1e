"""The Radon transform, with exact chord lengths or by the Fourier slice theorem."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _kernels
from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError
from ..data.geometry import Geometry
from ._plan import TURNS, plan_rays
from .fourier import FourierProjector
from .linear import Linear

if TYPE_CHECKING:
    from scipy.sparse import csr_array

PROJECTORS = ("siddon", "fourier")


@checked
class Radon(Linear):
    """(R f)(angle, offset) = sum over pixels of f times the ray's length in the pixel, in mm.

    `radon @ image` projects, and `radon.T @ sinogram` is the transpose. The rays are planned here, once.
    Several threads may then use the operator at the same time.

    Parameters
    ----------
    geometry : Geometry
        The rays and the pixels.
    backend : text
        `auto`, `cpp` or `numba`.
    threads : whole number, optional
        By default one for each core.
    projector : text
        `siddon` is exact. `fourier` leaves out detail of under two pixels a period, and is many times faster
        on scans that have no symmetry.
    """

    def __init__(
        self, geometry: Geometry, backend: str = "auto", threads: int | None = None, projector: str = "siddon"
    ) -> None:
        self.geometry = geometry
        self.projector = checks.choice(projector, "projector", PROJECTORS)
        self.backend = _kernels.resolve(backend)
        self.image_shape, self.data_shape = geometry.image_shape, geometry.sinogram_shape
        self._threads = _kernels.thread_count(threads)
        self._kernel = (
            FourierProjector(geometry, self.backend)
            if projector == "fourier"
            else _kernels.kernels("radon", self.backend).Projector(plan_rays(geometry))
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Radon, (self.geometry, self.backend, self._threads or None, self.projector)

    def _forward(self, image: Array, out: Array) -> None:
        self._kernel.forward(image, out, self._threads)

    def _adjoint(self, data: Array, out: Array) -> None:
        self._kernel.adjoint(data, out, self._threads)

    def to_sparse(self) -> csr_array:
        """The float64 matrix that maps the flattened image to the flattened sinogram."""
        from scipy import sparse

        if self.projector == "fourier":
            raise InputError(
                "the Fourier projector's matrix is dense: use to_scipy(), or the projector 'siddon'"
            )
        plan, pixels = plan_rays(self.geometry), self.geometry.pixels
        numbered = np.arange(pixels**2, dtype=np.int32).reshape(pixels, pixels)
        turned = np.array([np.rot90(numbered, -turn)[:: 1 if turn < 4 else -1] for turn in range(TURNS)])
        rows = np.arange(pixels)[:, None]
        blocks = {}
        for fan, slope in enumerate(plan.slope):
            for view in plan.view[plan.first_view[fan] : plan.first_view[fan + 1]]:
                slot = plan.slot[view, :, None, None]
                ray, turn = np.divmod(slot, TURNS) if plan.symmetric else (slot, plan.turn[slot])
                x = plan.start[ray] + rows * slope
                columns = x.astype(int) + np.arange(2)
                left = np.minimum((np.floor(x) + 1 - x) * plan.rows_per_column[fan], 1)
                chords = plan.chord[fan] * np.concatenate([left, 1 - left], axis=-1)
                met = (columns < pixels) & (chords > 0)
                where = turned[turn, rows, np.minimum(columns, pixels - 1)][met]
                starts = np.concatenate([[0], np.cumsum(met.sum(axis=(1, 2)))]).astype(np.int32)
                blocks[view] = sparse.csr_array((chords[met], where, starts), shape=(len(x), pixels**2))
        matrix = sparse.vstack([blocks[view] for view in sorted(blocks)], format="csr")
        matrix.sort_indices()
        return matrix
