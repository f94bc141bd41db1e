"""Matrices and the operators of SciPy and PyLops, as operators of ours."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._support import checks
from .._support.arrays import Array
from .._support.errors import InputError
from .linear import Linear, Matrix, Operator

Shape = tuple[int, ...]


def _shape(size: int, *candidates: Shape) -> Shape:
    """The first that has several axes and fits, or else a flat one."""
    return next((tuple(each) for each in candidates if len(each) > 1 and math.prod(each) == size), (size,))


class Foreign(Linear):
    """Images and data keep the axes that the user gives them, or else those that the operator states."""

    def __init__(self, matrix: Matrix, image_shape: Shape, data_shape: Shape) -> None:
        from scipy.sparse import issparse
        from scipy.sparse.linalg import aslinearoperator

        if len(matrix.shape) != 2:
            raise InputError(f"an array of shape {matrix.shape} is no matrix: give a Geometry or an operator")
        rows, columns = matrix.shape
        is_dense = not hasattr(matrix, "matvec") and not issparse(matrix)
        self._flat = aslinearoperator(
            checks.numbers(np.asarray(matrix), "the matrix") if is_dense else matrix
        )
        square = (math.isqrt(columns),) * 2
        self.image_shape = _shape(columns, image_shape, getattr(matrix, "dims", ()), square)
        self.data_shape = _shape(rows, data_shape, getattr(matrix, "dimsd", ()))

    def _forward(self, image: Array, out: Array) -> None:
        _fill(out, self._flat.matvec, image)

    def _adjoint(self, data: Array, out: Array) -> None:
        try:
            _fill(out, self._flat.rmatvec, data)
        except NotImplementedError:
            raise InputError("the operator has no transpose: give it an rmatvec") from None


def _fill(out: Array, function: Callable[[Array], Any], source: Array) -> None:
    result = np.asarray(function(source.ravel()))
    if result.dtype.kind == "c":
        raise InputError("the operator gives complex numbers: give one that is real")
    out[...] = result.reshape(out.shape)


def as_operator(given: Operator | Matrix, image_shape: Shape = (), data_shape: Shape = ()) -> Any:
    """The shapes are those of an image and of data that came with it, if any did."""
    return given if hasattr(given, "image_shape") else Foreign(given, image_shape, data_shape)
