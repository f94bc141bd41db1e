"""Proximal gradient steps on 1/2 |A f - g|^2 + penalty(f)."""

from collections.abc import Callable
from itertools import count

import numpy as np

from .._support.arrays import Array
from ..operators.linear import Derivative
from ._iteration import Steps
from ._problem import Problem, inner, norm

GROWTH, MOST_GROWN = 1.1, 1000  # of a step that need not be repeatable: each time, and in all
MEASURE_EVERY = 4  # steps between two measures of the curvature, each of which costs about one step
STEP_SHARE = 0.7  # of 1 / curvature, which rises between measures as pixels come free
LONGEST_STEP = 20  # times the one that is safe everywhere: a pixel that comes free in air upsets longer ones

Prox = Callable[[Array, float], Array]  # (image, step) -> argmin 1/2 |f - image|^2 + step * penalty(f)


def _stiffest(problem: Problem, derivative: Derivative, guess: Array, free: Array) -> Array:
    """One round of power iteration among the `free` pixels. The result's norm is the misfit's curvature."""
    guess = guess * free if guess[free].any() else free.astype(guess.dtype)
    return derivative.adjoint(problem.masked(derivative.forward(guess / norm(guess)))) * free


def proximal_steps(
    problem: Problem,
    image: Array,
    prox: Prox,
    *,
    accelerate: bool = True,
    repeatable: bool = True,
    most: float = np.inf,
) -> Steps:
    """ISTA, or FISTA whose momentum restarts when it points uphill.

    Inside an absorbing part, and among the pixels that are not held at zero or at `most`, the misfit curves
    far less than the operator's norm allows. A `repeatable` step follows a measure of that curvature. The
    other kind grows until it fails. That nears the minimum sooner, but amplifies rounding on the way.
    """
    derivative, residual = problem.at(image)
    # The beam model is steepest at air, so the norm there bounds all others.
    step = safe = 1 / problem.squared_norm(
        derivative if problem.linear else problem.at(np.zeros_like(image))[0]
    )
    ahead, residual_ahead, t, stiffest = image, residual, 1.0, np.ones_like(image)
    # Under a nonlinear model momentum can stay nearly level for long, and rounding would time its restart.
    restarts = problem.linear or not repeatable
    for k in count(1):
        yield image, norm(residual)
        if repeatable and k % MEASURE_EVERY == 0 and (free := (image != 0) & (image < most)).any():
            stiffest = _stiffest(problem, derivative, stiffest, free)
            step = max(safe, STEP_SHARE / max(norm(stiffest), 1 / (LONGEST_STEP * safe)))
        gradient, before = derivative.adjoint(residual_ahead), residual
        while True:
            better = prox(ahead + step * gradient, step)
            (derivative, residual), move = problem.at(better), better - ahead
            rise = inner(residual - residual_ahead, residual + residual_ahead) + 2 * inner(gradient, move)
            if step <= safe or rise * step <= inner(move, move):
                break
            step = max(step / 2, safe)
        if not repeatable:
            step = min(GROWTH * step, MOST_GROWN * safe)
        if not accelerate or (restarts and inner(move, better - image) < 0):
            t = 1.0
        t, last_t = float(1 + np.sqrt(1 + 4 * t * t)) / 2, t
        momentum = (last_t - 1) / t
        ahead, image = better + momentum * (better - image), better
        if problem.linear or momentum == 0:
            residual_ahead = residual + momentum * (residual - before)
        else:
            derivative, residual_ahead = problem.at(ahead)


def momentum_steps(problem: Problem, image: Array, nonnegative: bool) -> Steps:
    """Landweber steps with Nesterov's momentum: FISTA with no penalty."""
    return proximal_steps(problem, image, lambda f, _: np.maximum(f, 0) if nonnegative else f)
