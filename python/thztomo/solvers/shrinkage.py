"""ISTA and FISTA: least squares with a penalty on |f|, for parts that are mostly air."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array
from ._help import public
from ._iteration import Callback, Solution
from ._penalised import solve_penalised
from ._problem import OperatorLike, Problem


@dataclass
class _L1:
    nonnegative: bool
    weight_per_noise: float = 1.0

    def prox(self, image: Array, size: float) -> Array:
        return np.maximum(image - size, 0) if self.nonnegative else image - np.clip(image, -size, size)


@public
def ista(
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
    """argmin 1/2 |A f - g|^2 + weight * sum |f|, by gradient steps and soft thresholding."""
    problem = Problem(sinogram, geometry, start)
    return solve_penalised(problem, _L1(nonnegative), weight, noise, iterations, callback, accelerate=False)


@public
def fista(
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
    """The minimum of `ista`, reached in far fewer steps with Nesterov's momentum."""
    return solve_penalised(
        Problem(sinogram, geometry, start), _L1(nonnegative), weight, noise, iterations, callback
    )
