"""Gauss-Newton steps for the nonlinear models."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ._conjugate import quick_steps
from ._help import public
from ._iteration import TAU, Callback, Solution, Stall, discrepancy_rule, run
from ._problem import OperatorLike, Problem

STALL, BOUNDED_STALL = Stall(0.02), Stall(0.05)  # with no pixel held at zero, steps are shorter


@public
def gauss_newton(
    sinogram: ArrayLike,
    model: OperatorLike,
    *,
    iterations: int | None = None,
    noise: float | None = None,
    tau: float = TAU,
    nonnegative: bool = False,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
) -> Solution:
    """Solve F'(f) h = g - F(f) roughly by conjugate gradients, step along h, and repeat.

    Under `nonnegative` the curvature is learnt on the way (L-BFGS). Both amplify rounding, so unless
    `iterations` or `noise` is given, only the first steps are of this kind, and the rest have momentum.
    """
    problem = Problem(sinogram, model, start)
    rule = discrepancy_rule(problem, iterations, noise, tau, BOUNDED_STALL if nonnegative else STALL)
    return run(quick_steps(problem, problem.start(nonnegative), rule, nonnegative), rule, callback)
