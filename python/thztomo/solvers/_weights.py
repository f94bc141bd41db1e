"""Choosing a regularisation weight from the noise."""

import numpy as np

from .._support import checks
from ._conjugate import quick_steps
from ._iteration import Rule, run
from ._problem import Problem, norm


def effective_noise(problem: Problem, noise: float | None, nonnegative: bool = False) -> float:
    """The stated noise; else the estimated one, or the rms misfit of a good fit if that is greater.

    The misfit holds what the model cannot explain, such as refraction, which must not be fitted either.
    """
    if noise is not None:
        return checks.number(noise, "noise", least=0)
    rule = Rule(25 if nonnegative else 6)
    fit = run(quick_steps(problem, problem.blank(), rule, nonnegative), rule)
    return max(problem.noise, 1.1 * fit.residuals[-1] / np.sqrt(problem.count))


def pixel_noise(problem: Problem, noise: float | None, nonnegative: bool = False) -> float:
    """The rms of A* applied to noise: how hard the noise pulls on one pixel."""
    probe = np.random.default_rng(0).standard_normal(problem.data.shape).astype(problem.data.dtype)
    pull = problem.at(problem.blank())[0].adjoint(problem.masked(probe))
    return float(effective_noise(problem, noise, nonnegative) * norm(pull) / np.sqrt(pull.size))
