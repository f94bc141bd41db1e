"""The normal equations of one step of the fit.

The unknowns are x and y of each node, then where the part lies in each view, then the axis about which that
scatters, and last the index, which is never stepped but only asked what it would do. The kernel knows only
nodes, so the others are laid out as nodes too, two in each.
"""

from typing import NamedTuple

import numpy as np

from ... import _kernels
from ..._support.arrays import Array, Indices
from ...operators.refraction import Optics
from ..model.mesh import Mesh
from ..model.prior import Prior
from .factor import Factor

AXIS_SD_MM = 1.0  # of its change in one step; this only holds it where the views leave it open
DAMPING = 1e-3  # 1/mm^2: holds the motions to which both the prior and the data are blind


class Step(NamedTuple):
    nodes: Array  # x and y in turn
    sway_mm: Array
    axis_mm: float

    @property
    def farthest_mm(self) -> float:
        """That any node moves, in x or y."""
        return np.abs(self.nodes).max()

    def scaled(self, factor: float) -> "Step":
        return Step(factor * self.nodes, factor * self.sway_mm, factor * self.axis_mm)


class IndexPull(NamedTuple):
    """What the delays' change with angle says of the index."""

    change: float
    sd: float
    coupling: Array  # its row of the Cholesky factor


class Equations:
    def __init__(self, mesh: Mesh, prior: Prior, views: int, ease: float, optics: Optics) -> None:
        """They start with the prior, weakened by `ease`."""
        self._precision, self._ease, self._optics = prior.precision, ease, optics
        self._mesh, self._views, self._size = mesh, views, 2 * mesh.nodes.size
        more = mesh.nodes.size + np.arange((views + 3) // 2)
        self._ties = np.vstack([mesh.ties, np.stack([more, more, 0 * more, 0 * more], axis=1)])
        self._vector = np.zeros(self._size + 2 * more.size)
        self._matrix = np.empty((self._vector.size, self._vector.size))
        np.multiply(prior.precision, ease, out=self._matrix[: self._size, : self._size])
        self._matrix[: self._size, self._size :] = self._matrix[self._size :] = 0
        self._accumulate = _kernels.kernels("refraction", optics.backend).accumulate

    def sway_hits(self, view: Indices, gradient: Array) -> Array:
        """[..., 3]: the hit of a datum that changes so much as the part moves in this view."""
        hits, second = np.empty((*np.broadcast_shapes(view.shape, gradient.shape), 3)), view & 1
        hits[..., 0] = len(self._mesh.ties) + (view >> 1)
        hits[..., 1], hits[..., 2] = gradient * (1 - second), gradient * second
        return hits

    def index_hits(self, gradient: Array) -> Array:
        return self.sway_hits(np.array(self._vector.size - self._size - 1), gradient)

    def add(self, hits: Array, counts: Array | int, weights: Array, residuals_mm: Array) -> None:
        """Data whose derivatives are the first `counts` of their hits [datum, hit, place and gradient]."""
        columns = (np.broadcast_to(each, weights.shape) for each in (counts, weights, residuals_mm))
        flat = [np.ascontiguousarray(each, float).ravel() for each in columns]
        self._accumulate(
            np.ascontiguousarray(hits, float),
            *flat,
            self._ties,
            self._matrix,
            self._vector,
            self._optics.threads,
        )

    def hold_sway(self, sway_mm: Array, weight: float) -> None:
        views = np.arange(self._views)
        hits = self.sway_hits(np.stack([views, np.full_like(views, self._views)], axis=1), np.array([1, -1]))
        self.add(hits, 2, np.full(self._views, weight), -sway_mm)

    def hold_shape(self, strain: Array) -> float:
        """The prior's pull on nodes that are displaced by `strain`. Returns its cost."""
        pull = self._ease * (self._precision @ strain)
        self._vector[: self._size] -= pull
        return float(pull @ strain)

    def solve(self) -> tuple[Factor, Step, IndexPull]:
        """The factor, the step, and the pull on the index. The equations are used up."""
        axis = self._size + self._views
        self._matrix[np.diag_indices(self._vector.size)] += DAMPING
        self._matrix[axis, axis] += AXIS_SD_MM**-2
        factor = Factor.of(self._matrix, self._optics.backend, self._optics.threads)
        half, last = factor.forward(self._vector), factor.lower[-1]
        pull = IndexPull(float(half[-1] / last[-1]), float(1 / last[-1]), last.copy())
        # Without its last row, the factor is that for a fixed index.
        last[:-1], half[-1], pull.coupling[-1] = 0, 0, 0
        return factor, self.step_of(factor, half, self._size, self._views), pull

    @staticmethod
    def step_of(factor: Factor, half: Array, size: int, views: int) -> Step:
        """The second half of a solution, for `size` unknowns of nodes."""
        step = factor.back(half)
        return Step(step[:size], step[size : size + views] - step[size + views], step[size + views])
