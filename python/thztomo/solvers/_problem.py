"""An operator with its data: masking, norms and step sizes, as all iterative methods need them."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from .._support import checks
from .._support.arrays import Array
from .._support.errors import InputError
from ..data.geometry import Geometry
from ..operators.foreign import Foreign, as_operator
from ..operators.linear import Derivative, Matrix, Operator
from ..operators.radon import Radon
from ..preprocess.noise import estimate_noise

OperatorLike = Geometry | Operator | Matrix


def inner(a: Array, b: Array) -> float:
    # Not BLAS, whose threads would spin on the cores that the kernels need.
    return float(np.einsum("i,i", a.reshape(-1), b.reshape(-1)))


def norm(a: Array) -> float:
    return float(np.sqrt(inner(a, a)))


@lru_cache(maxsize=2)
def _radon(geometry: Geometry, backend: str, threads: int) -> Radon:
    return Radon(geometry, backend, threads or None)


class Problem:
    """A f = g. Values of g that are NaN or infinite are left out of the fit."""

    def __init__(self, data: ArrayLike, operator: OperatorLike, start: ArrayLike | None = None) -> None:
        values = checks.numbers(data, "sinogram")
        self._start = None if start is None else checks.numbers(start, "start")
        if isinstance(operator, Geometry):
            operator = _radon(operator, _kernels.resolve(), _kernels.thread_count(None))
        self.operator = as_operator(operator, getattr(self._start, "shape", ()), values.shape)
        self.linear = not hasattr(self.operator, "linearize")
        self._given = self._shaped(values, "sinogram", self.operator.data_shape)
        known = np.isfinite(self._given)
        self.count = int(np.count_nonzero(known))
        if self.count == 0:
            raise InputError("the sinogram holds no finite value: check the preprocessing")
        self._known = None if self.count == known.size else known
        self.data = self._given if self._known is None else np.where(known, self._given, 0)

    def require_linear(self, method: str) -> None:
        if not self.linear:
            raise InputError(f"{method} needs a linear operator: use gauss_newton or total_variation")

    def _shaped(self, values: Array, name: str, shape: tuple[int, ...]) -> Array:
        if isinstance(self.operator, Foreign) and values.shape == (math.prod(shape),):
            values = values.reshape(shape)
        return checks.real_array(values, name, shape)

    def blank(self) -> Array:
        return np.zeros(self.operator.image_shape, self.data.dtype)

    def start(self, nonnegative: bool) -> Array:
        if self._start is None:
            return self.blank()
        start = self._shaped(self._start, "start", self.operator.image_shape).astype(self.data.dtype)
        if not np.isfinite(start).all():
            raise InputError("start holds NaN or infinity: give a finite image")
        return np.maximum(start, 0) if nonnegative else start

    def masked(self, data: Array) -> Array:
        return data if self._known is None else data * self._known

    def at(self, image: Array) -> tuple[Derivative, Array]:
        """The derivative at `image`, and the residual g - A(image)."""
        if self.linear:
            return self.operator, self.masked(self.data - self.operator.forward(image))
        derivative = self.operator.linearize(image)
        return derivative, self.masked(self.data - derivative.value)

    def squared_norm(self, derivative: Derivative, rounds: int = 10) -> float:
        """|A|^2 by power iteration, a little on the safe side; 1 if no ray meets the image."""
        x = 1 + np.random.default_rng(0).standard_normal(self.operator.image_shape).astype(self.data.dtype)
        for _ in range(rounds):
            x = derivative.adjoint(self.masked(derivative.forward(x / (norm(x) or 1))))
        return 1.05 * norm(x) or 1.0

    @cached_property
    def noise(self) -> float:
        values, geometry = self._given, getattr(self.operator, "geometry", None)
        if geometry is not None and values.ndim == 2:
            values = values[np.argsort(geometry.angles_deg % 360)][:, np.argsort(geometry.offsets_mm)]
        return estimate_noise(np.where(np.isinf(values), np.nan, values))
