"""Conjugate gradients, alone and inside Gauss-Newton steps."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._support.arrays import Array
from ..operators.linear import Derivative
from ._iteration import Rule, Steps
from ._problem import Problem, inner, norm
from ._proximal import momentum_steps

INNER_STEPS = 12
MEMORY = 16
# After so many steps rounding has grown some ten times. After twice as many it moves the image by percents.
REPEATABLE_SECANT_STEPS, REPEATABLE_NEWTON_STEPS = 17, 3
RUN_UP = 12  # steps in which momentum gathers speed; they count as one, or they would pass for a stall
FORCING = 0.3  # an inner run ends when it has cut the linearised residual to this share


def conjugate_steps(
    problem: Problem,
    operator: Derivative,
    image: Array,
    residual: Array,
    beta: float = 0.0,
) -> Iterator[tuple[Array, Array]]:
    """(image, residual) after each step on |residual|^2 + beta |image|^2.

    It ends when the gradient is down to rounding.
    """
    direction, previous, floor = np.zeros_like(image), 1.0, None
    while True:
        gradient = operator.adjoint(residual) - beta * image
        size = inner(gradient, gradient)
        floor = size * float(np.finfo(image.dtype).eps) ** 2 if floor is None else floor
        direction = gradient + size / previous * direction
        change = problem.masked(operator.forward(direction))
        curvature = inner(change, change) + beta * inner(direction, direction)
        if size <= floor or curvature == 0:
            return
        step = inner(gradient, direction) / curvature
        image, residual, previous = image + step * direction, residual - step * change, size
        yield image, residual


def plain_steps(problem: Problem, image: Array, beta: float = 0.0) -> Steps:
    operator, residual = problem.at(image)
    yield image, norm(residual)
    for better, rest in conjugate_steps(problem, operator, image, residual, beta):
        yield better, norm(rest)


def _descend(
    problem: Problem, image: Array, move: Array, misfit: float, least: float
) -> tuple[Array, Derivative, Array] | None:
    """The first of `move`, its half and so on that lowers the misfit, with its derivative and residual."""
    for halvings in range(8):
        trial = np.maximum(image + move / 2**halvings, least)
        derivative, residual = problem.at(trial)
        if norm(residual) < misfit:
            return trial, derivative, residual
    return None


def _secant_steps(problem: Problem, image: Array) -> Steps:
    """Clipping at zero would undo a long inner run, so curvature is learnt on the way (L-BFGS)."""
    derivative, residual = problem.at(image)
    history: deque[tuple[Array, Array]] = deque(maxlen=MEMORY)
    last = None
    while True:
        yield image, (misfit := norm(residual))
        gradient = derivative.adjoint(residual)
        if last is not None:
            history.append((image - last[0], last[1] - gradient))
        last, free = (image, gradient), (image > 0) | (gradient > 0)
        known = [(s * free, y * free) for s, y in history]
        pairs = [(s, y, curvature) for s, y in known if (curvature := inner(s, y)) > 0]
        move, shares, found = gradient * free, [], None
        if pairs:
            for s, y, curvature in reversed(pairs):
                shares.append(inner(s, move) / curvature)
                move -= shares[-1] * y
            move *= pairs[-1][2] / inner(pairs[-1][1], pairs[-1][1])
            for s, y, curvature in pairs:
                move += (shares.pop() - inner(y, move) / curvature) * s
            found = _descend(problem, image, move, misfit, 0)
        if found is None:
            history.clear()
            change = problem.masked(derivative.forward(move := gradient * free))
            found = _descend(
                problem, image, inner(move, move) / (inner(change, change) or 1) * move, misfit, 0
            )
        if found is None:
            return
        image, derivative, residual = found


def _newton_steps(problem: Problem, image: Array, target: float) -> Steps:
    """Inexact Gauss-Newton: no inner run goes below the `target` residual, so stopping still regularises."""
    derivative, residual = problem.at(image)
    while True:
        yield image, (misfit := norm(residual))
        move = np.zeros_like(image)
        for reached, rest in islice(conjugate_steps(problem, derivative, image, residual), INNER_STEPS):
            move = reached - image
            if norm(rest) <= max(FORCING * misfit, 0.99 * target):
                break
        if (found := _descend(problem, image, move, misfit, -np.inf)) is None:
            return
        image, derivative, residual = found


def quick_steps(problem: Problem, image: Array, rule: Rule, nonnegative: bool) -> Steps:
    """The steps that need the fewest calls. A run that may stall goes on with momentum, to be repeatable."""
    if nonnegative:
        steps, repeatable = _secant_steps(problem, image), REPEATABLE_SECANT_STEPS
    else:
        steps, repeatable = _newton_steps(problem, image, rule.residual), REPEATABLE_NEWTON_STEPS
    for k, (reached, misfit) in enumerate(steps):
        if rule.stall and k == repeatable:
            yield from islice(momentum_steps(problem, reached, nonnegative), RUN_UP, None)
        yield reached, misfit
