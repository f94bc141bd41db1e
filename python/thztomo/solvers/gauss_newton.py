"""Gauss-Newton steps for the nonlinear models."""

from numpy.typing import ArrayLike

from ..operators.linear import Operator
from ._conjugate import newton_steps
from ._iteration import TAU, Callback, Solution, discrepancy_rule, run
from ._problem import Problem


def gauss_newton(
    sinogram: ArrayLike,
    model: Operator,
    *,
    iterations: int | None = None,
    noise: float | None = None,
    tau: float = TAU,
    nonnegative: bool = False,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
) -> Solution:
    """Solve F'(f) h = g - F(f) roughly by conjugate gradients, step along h, and repeat."""
    problem = Problem(sinogram, model)
    rule = discrepancy_rule(problem, iterations, noise, tau, stall=0.05 if nonnegative else 0.3)
    return run(
        newton_steps(problem, problem.start(start, nonnegative), rule.residual, nonnegative), rule, callback
    )
