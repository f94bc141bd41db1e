"""What all linear operators share, and all that the solvers know of them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._support import checks
from .._support.arguments import checked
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


class Matrix(Protocol):
    """An array, a sparse matrix, or an operator of SciPy or PyLops."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def dot(self, other: Any, /) -> Any: ...


def _call_into(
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
        out[...] = _call_into(kernel, source, shape, None)
    return out


def apply(
    kernel: Callable[[Array, Array], None],
    values: ArrayLike,
    name: str,
    shapes: tuple[tuple[int, ...], tuple[int, ...]],
    out: Array | None,
) -> Array:
    """`kernel(source, target)`, with these two `shapes`, on one source or on each of a stack."""
    (shape, result), source = shapes, checks.numbers(values, name)
    if source.ndim != len(shape) + 1:
        return _call_into(kernel, checks.real_array(source, name, shape), result, out)
    if source.shape[1:] != shape:
        raise InputError(
            f"{name} has shape {source.shape} where a stack of {shape} is needed: put slices first"
        )

    def each(sources: Array, targets: Array) -> None:
        for pair in zip(sources, targets, strict=True):
            kernel(*pair)

    return _call_into(each, checks.real_array(source, name), (len(source), *result), out)


class Linear(ABC):
    """`A @ x` is `A.forward(x)`, and `A.T @ y` is `A.adjoint(y)`. A flat vector gives a flat one."""

    image_shape: tuple[int, ...]
    data_shape: tuple[int, ...]

    __array_ufunc__ = None  # or NumPy would take the operator in `array @ operator` for a scalar

    @abstractmethod
    def _forward(self, image: Array, out: Array) -> None: ...

    @abstractmethod
    def _adjoint(self, data: Array, out: Array) -> None: ...

    @checked
    def forward(self, image: ArrayLike, out: Array | None = None) -> Array:
        """A x, in the precision of `image`.

        Parameters
        ----------
        image : array [row, column], or a stack [slice, row, column]
            Such as f in 1/mm. A stack gives a stack.
        out : array, optional
            For the result, of its shape and type.
        """
        return apply(self._forward, image, "image", (self.image_shape, self.data_shape), out)

    @checked
    def adjoint(self, sinogram: ArrayLike, out: Array | None = None) -> Array:
        """A* y, the plain transpose, in the precision of `sinogram`.

        Parameters
        ----------
        sinogram : array [angle, offset], or a stack [slice, angle, offset]
            In any unit. A stack gives a stack.
        out : array, optional
            For the result, of its shape and type.
        """
        return apply(self._adjoint, sinogram, "sinogram", (self.data_shape, self.image_shape), out)

    @property
    def T(self) -> Linear:
        """The transpose, as an operator."""
        return _Transposed(self)

    @overload
    def __matmul__(self, other: Linear) -> Linear: ...

    @overload
    def __matmul__(self, other: ArrayLike) -> Array: ...

    def __matmul__(self, other: Linear | ArrayLike) -> Linear | Array:
        if isinstance(other, Linear):
            return _Product(self, other)
        values = checks.numbers(other, "what follows @")
        if values.shape == (math.prod(self.image_shape),):
            return self.forward(values.reshape(self.image_shape)).ravel()
        return apply(self._forward, values, "what follows @", (self.image_shape, self.data_shape), None)

    def __repr__(self) -> str:
        return f"{type(self).__name__.lstrip('_')}(from {self.image_shape} to {self.data_shape})"

    @checked
    def to_scipy(self, dtype: DTypeLike = np.float64) -> LinearOperator:
        """A matrix-free SciPy operator on flattened arrays. Its `dims` and `dimsd` are as in PyLops.

        Parameters
        ----------
        dtype : type of numbers
            What the operator states as its own.
        """
        from scipy.sparse.linalg import LinearOperator

        operator = LinearOperator(
            (math.prod(self.data_shape), math.prod(self.image_shape)),
            matvec=lambda x: self @ np.ravel(x),
            rmatvec=lambda y: self.T @ np.ravel(y),
            dtype=dtype,
        )
        operator.dims, operator.dimsd = self.image_shape, self.data_shape
        return operator


class _Transposed(Linear):
    def __init__(self, operator: Linear) -> None:
        self.image_shape, self.data_shape, self._operator = (
            operator.data_shape,
            operator.image_shape,
            operator,
        )

    @property
    def T(self) -> Linear:
        return self._operator

    def _forward(self, image: Array, out: Array) -> None:
        self._operator._adjoint(image, out)

    def _adjoint(self, data: Array, out: Array) -> None:
        self._operator._forward(data, out)


class _Product(Linear):
    """Python reads `A.T @ A @ x` from the left."""

    def __init__(self, last: Linear, first: Linear) -> None:
        if first.data_shape != last.image_shape:
            raise InputError(f"{last} cannot follow {first}: is a .T missing?")
        self.image_shape, self.data_shape = first.image_shape, last.data_shape
        self._last, self._first = last, first

    def _forward(self, image: Array, out: Array) -> None:
        self._last._forward(self._first.forward(image), out)

    def _adjoint(self, data: Array, out: Array) -> None:
        self._first._adjoint(self._last.adjoint(data), out)
