"""Gauss-Newton steps for the nonlinear models."""

from numpy.typing import ArrayLike

from ..operators.linear import Operator
from ._conjugate import quick_steps
from ._iteration import TAU, Callback, Solution, Stall, discrepancy_rule, run
from ._problem import Problem

STALL, BOUNDED_STALL = Stall(0.02), Stall(0.05)  # with no pixel held at zero, steps are shorter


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
    rule = discrepancy_rule(problem, iterations, noise, tau, BOUNDED_STALL if nonnegative else STALL)
    return run(quick_steps(problem, problem.start(start, nonnegative), rule, nonnegative), rule, callback)
