"""Tikhonov regularisation."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from ._conjugate import plain_steps
from ._help import public
from ._iteration import Callback, Rule, Solution, convergence_rule, run
from ._problem import OperatorLike, Problem
from ._proximal import proximal_steps
from ._weights import effective_noise


def _discrepancy_beta(problem: Problem, noise: float | None, nonnegative: bool) -> float:
    """The beta whose residual equals the noise (Morozov), by bisection on its logarithm."""
    target = effective_noise(problem, noise, nonnegative) * np.sqrt(problem.count)
    high = problem.squared_norm(problem.operator)
    low, image = 1e-6 * high, problem.blank()
    for _ in range(8):
        beta = float(np.sqrt(low * high))
        fit = run(plain_steps(problem, image, beta), Rule(60, change=1e-4))
        low, high = (low, beta) if fit.residuals[-1] > target else (beta, high)
        image = fit.image
    return beta


@public
def tikhonov(
    sinogram: ArrayLike,
    geometry: OperatorLike,
    *,
    beta: float | None = None,
    noise: float | None = None,
    iterations: int | None = None,
    nonnegative: bool = False,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
) -> Solution:
    """argmin |A f - g|^2 + beta |f|^2. Without `beta`, the residual is made to match the noise."""
    problem = Problem(sinogram, geometry, start)
    problem.require_linear("tikhonov")
    image = problem.start(nonnegative)
    rule = convergence_rule(iterations, 1e-5 if image.dtype == np.float32 else 1e-9)
    weight = (
        _discrepancy_beta(problem, noise, nonnegative)
        if beta is None
        else checks.number(beta, "beta", least=0)
    )
    if nonnegative:
        # The run goes on to the one minimum, so the way there does not matter.
        steps = proximal_steps(
            problem, image, lambda f, step: np.maximum(f, 0) / (1 + step * weight), repeatable=False
        )
    else:
        steps = plain_steps(problem, image, weight)
    return run(steps, rule, callback, weight)
