"""Landweber iteration, linear and nonlinear."""

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.arrays import Array
from .._support.errors import InputError
from ..data.geometry import Geometry
from ..operators.linear import Operator
from ._iteration import TAU, Callback, Solution, Steps, discrepancy_rule, run
from ._problem import Problem, inner, norm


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


def landweber(
    sinogram: ArrayLike,
    geometry: Geometry | Operator,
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

    With a `BeamModel` this is the paper's nonlinear Landweber iteration. `step` is a number, "constant"
    (1.8 / |F'|^2, the default for a linear operator) or "steepest" (|s|^2 / |F' s|^2 for the direction
    s, the default otherwise).
    """
    problem = Problem(sinogram, geometry)
    if step is None:
        step = "constant" if problem.linear else "steepest"
    elif isinstance(step, str):
        checks.choice(step, "step", ("constant", "steepest"))
    else:
        step = checks.number(step, "step", above=0)
    rule = discrepancy_rule(problem, iterations, noise, tau, stall=0.015)
    return run(_steps(problem, problem.start(start, nonnegative), step, nonnegative), rule, callback)
