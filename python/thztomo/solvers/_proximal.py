"""Proximal gradient steps on 1/2 |A f - g|^2 + penalty(f)."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.arrays import Array
from ._iteration import Callback, Solution, Steps, convergence_rule, run
from ._problem import Problem, inner, norm
from ._weights import pixel_noise

GROWTH = 1.1

Prox = Callable[[Array, float], Array]  # (image, step) -> argmin 1/2 |f - image|^2 + step * penalty(f)


def proximal_steps(problem: Problem, image: Array, prox: Prox, accelerate: bool = True) -> Steps:
    """ISTA, or FISTA whose momentum restarts when it points uphill.

    The step grows while the misfit stays under its quadratic bound: inside an absorbing part, and among
    the pixels that are free to move, the misfit curves far less than the operator's norm allows.
    """
    derivative, residual = problem.at(image)
    # The beam model is steepest at air, so the norm there bounds all others.
    step = safe = 1 / problem.squared_norm(
        derivative if problem.linear else problem.at(np.zeros_like(image))[0]
    )
    ahead, residual_ahead, t = image, residual, 1.0
    while True:
        yield image, norm(residual)
        gradient, before = derivative.adjoint(residual_ahead), residual
        while True:
            better = prox(ahead + step * gradient, step)
            (derivative, residual), move = problem.at(better), better - ahead
            rise = inner(residual - residual_ahead, residual + residual_ahead) + 2 * inner(gradient, move)
            if step <= safe or rise * step <= inner(move, move):
                break
            step = max(step / 2, safe)
        step = min(GROWTH * step, 1000 * safe)
        if not accelerate or inner(move, better - image) < 0:
            t = 1.0
        t, last_t = float(1 + np.sqrt(1 + 4 * t * t)) / 2, t
        momentum = (last_t - 1) / t
        ahead, image = better + momentum * (better - image), better
        if problem.linear or momentum == 0:
            residual_ahead = residual + momentum * (residual - before)
        else:
            derivative, residual_ahead = problem.at(ahead)


class Penalty(Protocol):
    nonnegative: bool
    weight_per_noise: float  # the default weight, in units of `pixel_noise`

    def prox(self, image: Array, size: float) -> Array: ...


def solve_penalised(
    problem: Problem,
    penalty: Penalty,
    weight: float | None,
    noise: float | None,
    iterations: int | None,
    start: ArrayLike | None,
    callback: Callback | None,
    accelerate: bool = True,
) -> Solution:
    rule, image = convergence_rule(iterations, 5e-4, 400), problem.start(start, penalty.nonnegative)
    if weight is None:
        weight = penalty.weight_per_noise * pixel_noise(problem, noise, penalty.nonnegative)
    size = checks.number(weight, "weight", least=0)
    steps = proximal_steps(problem, image, lambda f, step: penalty.prox(f, step * size), accelerate)
    return run(steps, rule, callback, size)
