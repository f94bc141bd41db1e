"""What all linear operators share, and all that the solvers know of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._support import checks
from .._support.arrays import Array
from .._support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Operator(Protocol):
    """A map from images to data. It is linear if it has `adjoint`, and otherwise has `linearize`."""

    @property
    def image_shape(self) -> tuple[int, ...]: ...

    @property
    def data_shape(self) -> tuple[int, ...]: ...

    def forward(self, image: ArrayLike) -> Array: ...


class Derivative(Protocol):
    """A linear operator, or a nonlinear one at some image."""

    def forward(self, image: ArrayLike) -> Array: ...

    def adjoint(self, sinogram: ArrayLike) -> Array: ...


def call_into(
    kernel: Callable[[Array, Array], None], source: Array, shape: tuple[int, ...], out: Array | None
) -> Array:
    """Run `kernel(source, target)`, straight into `out` if its layout allows."""
    if out is None:
        out = np.empty(shape, source.dtype)
        kernel(source, out)
        return out
    if not isinstance(out, np.ndarray) or out.shape != shape or not out.flags.writeable:
        raise InputError(f"out must be a writable array of shape {shape}")
    if out.dtype.type is not source.dtype.type:
        raise InputError(f"out holds {out.dtype} but the result is {source.dtype}: give both one type")
    if out.flags.carray and out.dtype.isnative and not np.may_share_memory(source, out):
        kernel(source, out)
    else:
        out[...] = call_into(kernel, source, shape, None)
    return out


class Linear(ABC):
    image_shape: tuple[int, ...]
    data_shape: tuple[int, ...]

    @abstractmethod
    def _forward(self, image: Array, out: Array) -> None: ...

    @abstractmethod
    def _adjoint(self, data: Array, out: Array) -> None: ...

    def forward(self, image: ArrayLike, out: Array | None = None) -> Array:
        """A x, in the precision of `image`."""
        return call_into(
            self._forward, checks.real_array(image, "image", self.image_shape), self.data_shape, out
        )

    def adjoint(self, sinogram: ArrayLike, out: Array | None = None) -> Array:
        """A* y, the plain transpose."""
        data = checks.real_array(sinogram, "sinogram", self.data_shape)
        return call_into(self._adjoint, data, self.image_shape, out)

    def to_scipy(self, dtype: DTypeLike = np.float64) -> "LinearOperator":
        """A matrix-free SciPy operator on flattened arrays."""
        from scipy.sparse.linalg import LinearOperator

        return LinearOperator(
            (int(np.prod(self.data_shape)), int(np.prod(self.image_shape))),
            matvec=lambda x: self.forward(np.asarray(x).reshape(self.image_shape)).ravel(),
            rmatvec=lambda y: self.adjoint(np.asarray(y).reshape(self.data_shape)).ravel(),
            dtype=dtype,
        )


def dot_test(operator: Linear, *, dtype: DTypeLike = np.float64, seed: int = 0) -> float:
    """|<A x, y> - <x, A* y>| / (|A x| |y| + |x| |A* y|) for random x and y: rounding, for a true adjoint."""
    rng = np.random.default_rng(seed)
    x, y = (rng.standard_normal(shape).astype(dtype) for shape in (operator.image_shape, operator.data_shape))
    ax, ay = operator.forward(x).astype(float), operator.adjoint(y).astype(float)
    scale = np.linalg.norm(ax) * np.linalg.norm(y) + np.linalg.norm(x) * np.linalg.norm(ay)
    return float(abs(np.vdot(ax, y) - np.vdot(x, ay)) / scale) if scale else 0.0
