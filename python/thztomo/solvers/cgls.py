"""Conjugate gradients on the normal equations."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ._conjugate import plain_steps, quick_steps
from ._help import public
from ._iteration import TAU, Callback, Solution, Stall, discrepancy_rule, run
from ._problem import OperatorLike, Problem

STALL = Stall(0.1)


@public
def cgls(
    sinogram: ArrayLike,
    geometry: OperatorLike,
    *,
    iterations: int | None = None,
    noise: float | None = None,
    tau: float = TAU,
    nonnegative: bool = False,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
) -> Solution:
    """Minimise |A f - g| by conjugate gradients; stopping early regularises.

    With `nonnegative`, they move only the pixels that are free to, and are clipped at zero.
    """
    problem = Problem(sinogram, geometry, start)
    problem.require_linear("cgls")
    rule = discrepancy_rule(problem, iterations, noise, tau, STALL)
    image = problem.start(nonnegative)
    steps = quick_steps(problem, image, rule, nonnegative) if nonnegative else plain_steps(problem, image)
    return run(steps, rule, callback)
