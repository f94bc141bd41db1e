"""Landweber iteration, linear and nonlinear."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.arrays import Array
from .._support.errors import InputError
from ._help import public
from ._iteration import TAU, Callback, Solution, Stall, Steps, discrepancy_rule, run
from ._problem import OperatorLike, Problem, inner, norm
from ._proximal import MEASURE_EVERY, momentum_steps

STEP_RULES = ("constant", "steepest", "momentum")
STALL = Stall(0.015)
# Slower progress than this goes into bright spots at a refracting part's corners, and not into its walls.
MOMENTUM_STALL = Stall(0.03, MEASURE_EVERY)


def _steps(problem: Problem, image: Array, step: float | str, nonnegative: bool) -> Steps:
    derivative, residual = problem.at(image)
    limit = 10 * max(norm(residual), norm(problem.data))
    size = 1.8 / problem.squared_norm(derivative) if step == "constant" else step
    while True:
        misfit = norm(residual)
        if misfit > limit:
            safe = 2 / problem.squared_norm(derivative)
            raise InputError(f"the iteration diverges: take a step below {safe:.3g}, or leave it out")
        yield image, misfit
        direction = derivative.adjoint(residual)
        if step == "steepest":
            if nonnegative:
                direction *= (image > 0) | (direction > 0)
            change = problem.masked(derivative.forward(direction))
            size = inner(direction, direction) / (inner(change, change) or 1)
        image = image + size * direction
        if nonnegative:
            np.maximum(image, 0, out=image)
        derivative, residual = problem.at(image)


@public
def landweber(
    sinogram: ArrayLike,
    geometry: OperatorLike,
    *,
    iterations: int | None = None,
    step: float | str | None = None,
    noise: float | None = None,
    tau: float = TAU,
    nonnegative: bool = False,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
) -> Solution:
    """f <- f + step * F'(f)* (g - F(f)), for the Radon transform of a geometry or for any operator.

    With a `BeamModel` this is the paper's nonlinear Landweber iteration.
    """
    problem = Problem(sinogram, geometry, start)
    if step is None and problem.linear:
        step = "constant"
    elif step is None:
        step = "momentum" if nonnegative and iterations is None and noise is None else "steepest"
    elif isinstance(step, str):
        checks.choice(step, "step", STEP_RULES)
    else:
        step = checks.number(step, "step", above=0)
    image = problem.start(nonnegative)
    if step == "momentum":
        steps, stall = momentum_steps(problem, image, nonnegative), MOMENTUM_STALL
    else:
        steps, stall = _steps(problem, image, step, nonnegative), STALL
    return run(steps, discrepancy_rule(problem, iterations, noise, tau, stall), callback)
