"""ISTA and FISTA: least squares with a penalty on |f|, for parts that are mostly air."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.arrays import Array
from ._help import public
from ._iteration import Callback, Solution, Stall
from ._penalised import solve_penalised
from ._problem import OperatorLike, Problem

# The penalty does not smooth. Once the misfit stalls, further steps only draw the moiré of rays and pixels.
ISTA_STALL, FISTA_STALL = Stall(0.01), Stall(0.01, steps=4)


@dataclass
class _L1:
    nonnegative: bool
    stall: Stall | None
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
    """argmin 1/2 |A f - g|^2 + weight * sum |f|, by gradient steps and soft thresholding.

    The minimum itself shows moiré on data that the model does not explain. So unless `weight`, `noise` or
    `iterations` is given, the run ends when the misfit stalls.
    """
    problem = Problem(sinogram, geometry, start)
    return solve_penalised(
        problem, _L1(nonnegative, ISTA_STALL), weight, noise, iterations, callback, accelerate=False
    )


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
    """As `ista`, in far fewer steps, with Nesterov's momentum."""
    return solve_penalised(
        Problem(sinogram, geometry, start), _L1(nonnegative, FISTA_STALL), weight, noise, iterations, callback
    )
