"""Total variation: least squares with a penalty on edges, for parts of even material."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array
from .._support.errors import InputError
from ._help import public
from ._iteration import Callback, Solution, Stall
from ._penalised import solve_penalised
from ._problem import OperatorLike, Problem

DUAL_STEPS = 8


class Variation:
    """Denoising by gradient steps on the dual problem. Each call goes on from the last one's dual."""

    weight_per_noise = 0.5
    stall: Stall | None = None

    def __init__(self, nonnegative: bool, most: float = np.inf) -> None:
        self.nonnegative = nonnegative
        self._bounds = 0.0 if nonnegative else -np.inf, most
        self._dual: Array | None = None

    def prox(self, image: Array, size: float) -> Array:
        if size == 0:
            return np.clip(image, *self._bounds)
        if self._dual is None:
            self._dual = np.zeros((2, *image.shape), image.dtype)
        down, right = dual = self._dual

        def primal() -> Array:
            divergence = down + right
            divergence[1:] -= down[:-1]
            divergence[:, 1:] -= right[:, :-1]
            return np.clip(image + size * divergence, *self._bounds)

        for _ in range(DUAL_STEPS):
            scaled = primal() / (8 * size)
            down[:-1] += scaled[1:] - scaled[:-1]
            right[:, :-1] += scaled[:, 1:] - scaled[:, :-1]
            dual /= np.maximum(np.sqrt(down * down + right * right), 1)
        return primal()


@public
def total_variation(
    sinogram: ArrayLike,
    geometry: OperatorLike,
    *,
    weight: float | None = None,
    noise: float | None = None,
    iterations: int | None = None,
    nonnegative: bool = False,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
) -> Solution:
    """argmin 1/2 |F(f) - g|^2 + weight * sum |grad f|, with differences between neighbouring pixels."""
    problem = Problem(sinogram, geometry, start)
    if len(problem.operator.image_shape) != 2:
        raise InputError("total variation needs an image of two axes: give a start that has its shape")
    return solve_penalised(problem, Variation(nonnegative), weight, noise, iterations, callback)
