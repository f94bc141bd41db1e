"""Conjugate gradients on the normal equations."""

from numpy.typing import ArrayLike

from ..data.geometry import Geometry
from ..operators.linear import Operator
from ._conjugate import plain_steps, quick_steps
from ._iteration import TAU, Callback, Solution, Stall, discrepancy_rule, run
from ._problem import Problem

STALL = Stall(0.1)


def cgls(
    sinogram: ArrayLike,
    geometry: Geometry | Operator,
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
    problem = Problem(sinogram, geometry)
    problem.require_linear("cgls")
    rule = discrepancy_rule(problem, iterations, noise, tau, STALL)
    image = problem.start(start, nonnegative)
    steps = quick_steps(problem, image, rule, nonnegative) if nonnegative else plain_steps(problem, image)
    return run(steps, rule, callback)
