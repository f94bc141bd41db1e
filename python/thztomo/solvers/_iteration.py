"""Running a method until a stopping rule holds. A method is a generator of (image, residual norm)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError
from ._problem import Problem, norm

Steps = Iterator[tuple[Array, float]]
Callback = Callable[[int, Array, float], bool | None]

TAU = 1.02
MOST_ITERATIONS = 2000
CALM_STEPS = 10


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What an iterative method found.

    Attributes
    ----------
    image : array [row, column]
        In 1/mm, if the data are of absorption.
    residuals : array, in the unit of the data
        |A f - g| at the start and after each step.
    stopped : text
        Why: `iterations`, `discrepancy`, `converged`, `stalled` or `callback`.
    weight : number or None
        The weight of the penalty, for a method that has one.
    iterations : whole number
        How many steps were taken.
    """

    image: Array
    residuals: Array
    stopped: str
    weight: float | None = None

    def __repr__(self) -> str:
        size = " x ".join(map(str, np.shape(self.image)))
        return f"Solution({size} pixels, {self.iterations} steps, stopped: {self.stopped})"

    @property
    def iterations(self) -> int:
        return len(self.residuals) - 1


@dataclass(frozen=True)
class Stall:
    """A run has stalled when so many `steps` take less than this `share` off the residual."""

    share: float
    steps: int = 10

    def holds(self, residuals: list[float]) -> bool:
        # One long step may overshoot, and the next makes up for it. That is no stall, and no place to stop.
        if len(residuals) <= self.steps or residuals[-1] > residuals[-2] <= residuals[-3]:
            return False
        return residuals[-1] > (1 - self.share) * residuals[-1 - self.steps]


@dataclass(frozen=True)
class Rule:
    iterations: int
    residual: float = -1.0  # stop at or below this
    stall: Stall | None = None
    change: float = 0.0  # stop if each of CALM_STEPS steps changes the image by less than this share


def discrepancy_rule(
    problem: Problem, iterations: int | None, noise: float | None, tau: float, stall: Stall
) -> Rule:
    """Stop when |A f - g| <= tau * noise * sqrt(count). A step count given alone is kept exactly."""
    most = MOST_ITERATIONS if iterations is None else checks.count(iterations, "iterations", least=0)
    if noise is None and iterations is not None:
        return Rule(most)
    level = problem.noise if noise is None else checks.number(noise, "noise", least=0)
    # Data that the model cannot explain never come down to an estimated noise; they stall.
    target = checks.number(tau, "tau", above=0) * level * np.sqrt(problem.count)
    return Rule(most, target, stall if noise is None else None)


def convergence_rule(iterations: int | None, change: float, most: int = MOST_ITERATIONS) -> Rule:
    if iterations is None:
        return Rule(most, change=change)
    return Rule(checks.count(iterations, "iterations", least=0))


def run(steps: Steps, rule: Rule, callback: Callback | None = None, weight: float | None = None) -> Solution:
    residuals: list[float] = []
    stopped, previous, calm = "converged", np.zeros(0), 0
    for k, (image, residual) in enumerate(steps):
        residuals.append(residual)
        if not np.isfinite(residual):
            raise InputError("the iteration overflowed: take a smaller step, or scale the data down")
        calm = (
            calm + 1 if rule.change and k > 0 and norm(image - previous) <= rule.change * norm(image) else 0
        )
        if k > 0 and callback is not None and callback(k, image, residual):
            stopped = "callback"
        elif residual <= rule.residual:
            stopped = "discrepancy"
        elif calm >= CALM_STEPS:
            stopped = "converged"
        elif rule.stall and rule.stall.holds(residuals):
            stopped = "stalled"
        elif k >= rule.iterations:
            stopped = "iterations"
        else:
            previous = image
            continue
        break
    return Solution(image, np.array(residuals), stopped, weight)
