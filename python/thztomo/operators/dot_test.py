"""Whether an operator's adjoint is its transpose."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike

from .._support import checks
from .._support.arguments import checked
from .._support.errors import InputError
from .foreign import as_operator
from .linear import Matrix, Operator


@checked
def dot_test(
    operator: Operator | Matrix, *, dtype: DTypeLike = np.float64, seed: int | np.random.Generator | None = 0
) -> float:
    """|<A x, y> - <x, A* y>| / (|A x| |y| + |x| |A* y|) for random x and y: rounding, for a true adjoint.

    Parameters
    ----------
    operator : linear operator
        One of ours, of SciPy or of PyLops, or any object with `forward`, `adjoint` and the two shapes.
    dtype : type of numbers
        Of x and y.
    seed : whole number, Generator or None
        Of x and y.
    """
    linear = as_operator(operator)
    if not hasattr(linear, "adjoint"):
        raise InputError("a nonlinear model has no adjoint: test its derivative, model.linearize(image)")
    rng = np.random.default_rng(checks.count(seed, "seed", least=0) if isinstance(seed, int) else seed)
    x, y = (rng.standard_normal(shape).astype(dtype) for shape in (linear.image_shape, linear.data_shape))
    ax, ay = linear.forward(x).astype(float), linear.adjoint(y).astype(float)
    scale = np.linalg.norm(ax) * np.linalg.norm(y) + np.linalg.norm(x) * np.linalg.norm(ay)
    return float(abs(np.vdot(ax, y) - np.vdot(x, ay)) / scale) if scale else 0.0
