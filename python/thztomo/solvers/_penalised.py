"""Minimising the misfit and a penalty, with a weight that the noise sets."""

from dataclasses import replace
from typing import Protocol

from .._support import checks
from .._support.arrays import Array
from ._iteration import Callback, Solution, Stall, convergence_rule, run
from ._problem import Problem
from ._proximal import proximal_steps
from ._weights import pixel_noise

# The change of the image in a step at which it has converged, and the most steps. Where a beam is lost to
# refraction no density is too high for a nonlinear model, whose spots would grow without end.
LINEAR_END, NONLINEAR_END = (5e-4, 400), (1.3e-3, 220)


class Penalty(Protocol):
    nonnegative: bool
    weight_per_noise: float  # the default weight, in units of `pixel_noise`
    stall: Stall | None  # what also ends a run for which nothing is given

    def prox(self, image: Array, size: float) -> Array: ...


def solve_penalised(
    problem: Problem,
    penalty: Penalty,
    weight: float | None,
    noise: float | None,
    iterations: int | None,
    callback: Callback | None,
    accelerate: bool = True,
) -> Solution:
    rule = convergence_rule(iterations, *(LINEAR_END if problem.linear else NONLINEAR_END))
    if weight is None and noise is None and iterations is None:
        rule = replace(rule, stall=penalty.stall)
    image = problem.start(penalty.nonnegative)
    if weight is None:
        weight = penalty.weight_per_noise * pixel_noise(problem, noise, penalty.nonnegative)
    size = checks.number(weight, "weight", least=0)
    steps = proximal_steps(
        problem,
        image,
        lambda f, step: penalty.prox(f, step * size),
        accelerate=accelerate,
        repeatable=iterations is None,
    )
    return run(steps, rule, callback, size)
