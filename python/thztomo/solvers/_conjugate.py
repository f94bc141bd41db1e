"""Conjugate gradients, alone and inside Gauss-Newton steps."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from .._checks import Array
from ._iteration import Steps
from ._problem import Problem, inner, norm

FORCING = 0.3  # an inner run ends when it has cut the linearised residual to this share


def conjugate_steps(
    problem: Problem,
    operator: Any,
    image: Array,
    residual: Array,
    beta: float = 0.0,
    free: Array | None = None,
) -> Iterator[tuple[Array, Array]]:
    """(image, residual) after each step on |residual|^2 + beta |image|^2, moving only `free` pixels.

    It ends when the gradient is down to rounding.
    """
    direction, previous, floor = np.zeros_like(image), 1.0, None
    while True:
        gradient = operator.adjoint(residual) - beta * image
        if free is not None:
            gradient *= free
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


def newton_steps(problem: Problem, image: Array, target: float, nonnegative: bool) -> Steps:
    """Inexact Gauss-Newton: no inner run goes below the `target` residual, so stopping still regularises."""
    derivative, residual = problem.at(image)
    # Clipping at zero undoes a long inner run.
    inner_steps = 4 if nonnegative else 12
    while True:
        misfit = norm(residual)
        yield image, misfit
        free = (image > 0) | (derivative.adjoint(residual) > 0) if nonnegative else None
        goal = image
        for reached, rest in islice(
            conjugate_steps(problem, derivative, image, residual, free=free), inner_steps
        ):
            goal = reached
            if norm(rest) <= max(FORCING * misfit, 0.99 * target):
                break
        for share in 0.5 ** np.arange(8, dtype=image.dtype):
            trial = image + share * (goal - image)
            if nonnegative:
                np.maximum(trial, 0, out=trial)
            derivative, residual = problem.at(trial)
            if norm(residual) < misfit:
                break
        else:
            return
        image = trial
