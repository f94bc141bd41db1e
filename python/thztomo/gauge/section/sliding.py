"""Fitting given strokes to delays: their thicknesses alone, or all their numbers."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.optimize import nnls

from ..._support.arrays import Array
from .strokes import CURVATURE, LENGTH, THICKNESS
from .thin_walls import ThinWalls

PRICE = 0.005  # of 1 mm of thickness over one unit of length: breaks ties in favour of less material
VANISHED_MM = 0.02  # a thinner stroke is dropped
TIGHTEST = 1.5  # units: the least radius
THICKNESS_STEP_MM = 0.5  # the most that one step changes a thickness
PROBE = 0.05  # of a step, for the derivatives
DAMPING, TRIES = 0.1, 3  # of a first try at a step; each failed one damps eight times as much
OVERSTEP = 1.5  # reweighted least squares steps too timidly


@dataclass(frozen=True)
class Misfit:
    """Quadratic within `width_mm`. Beyond, it grows linearly, or if `lenient` only as a logarithm."""

    model: ThinWalls
    wanted_mm: Array
    width_mm: float
    lenient: bool

    def cost(self, residual: Array) -> float:
        squares = (residual / self.width_mm) ** 2
        each = 2 * np.log1p(squares / 4) if self.lenient else np.sqrt(1 + squares) - 1
        return self.width_mm * float(self.model.weight @ each)

    def weights(self, residual: Array) -> Array:
        squares = (residual / self.width_mm) ** 2
        return self.model.weight / self.width_mm / (1 + squares / 4 if self.lenient else np.sqrt(1 + squares))

    def residual(self, strokes: Array) -> Array:
        return self.wanted_mm - self.model.total(strokes)


def with_thicknesses(misfit: Misfit, strokes: Array, weights: Array) -> Array:
    """By non-negative least squares. Strokes that get no thickness are left out."""
    if len(strokes) == 0:
        return strokes
    delays = misfit.model.delays(strokes)
    weighted = delays * weights
    normal = (weighted @ delays.T).astype(float)
    pull = weighted @ misfit.wanted_mm - PRICE * strokes[:, LENGTH] / misfit.model.unit_mm
    root = linalg.cholesky(normal + 1e-5 * (normal.diagonal().max() + 1e-3) * np.eye(len(normal)))
    strokes = strokes.copy()
    strokes[:, THICKNESS] = nnls(root, linalg.solve_triangular(root, pull, trans=1), maxiter=100 * len(root))[
        0
    ]
    return strokes[strokes[:, THICKNESS] > VANISHED_MM]


def _steps(strokes: Array, unit_mm: float) -> Array:
    """The change of each number that moves a stroke by about a unit."""
    length, one = np.maximum(strokes[:, LENGTH], 3 * unit_mm), np.ones(len(strokes))
    places = unit_mm * np.stack([one, one, 2 / length, 8 / length**2, 2 * one], axis=1)
    return np.column_stack([places, THICKNESS_STEP_MM * one])


def bounded(strokes: Array, unit_mm: float) -> Array:
    strokes = strokes.copy()
    strokes[:, CURVATURE] = strokes[:, CURVATURE].clip(-1 / (TIGHTEST * unit_mm), 1 / (TIGHTEST * unit_mm))
    strokes[:, LENGTH] = strokes[:, LENGTH].clip(
        unit_mm, 2 * np.pi / np.abs(strokes[:, CURVATURE]).clip(1e-9)
    )
    strokes[:, THICKNESS] = strokes[:, THICKNESS].clip(0)
    return strokes


def _linearise(misfit: Misfit, strokes: Array, steps: Array) -> tuple[float, Array, Array]:
    """The cost, and the normal equations for changes [column, stroke] that are counted in `steps`."""
    model, count = misfit.model, len(strokes)
    # The strokes as they are, and then with each of the five numbers of their shape probed.
    probed = strokes + PROBE * np.eye(6, k=-1)[:, None] * steps
    delays = model.delays(probed.reshape(-1, 6), np.tile(model.pieces(strokes), 6)).reshape(6, count, -1)
    thickness = strokes[:, THICKNESS].astype(np.float32)
    residual = misfit.wanted_mm - thickness @ delays[0]
    slopes = np.empty_like(delays)
    np.subtract(delays[1:], delays[0], out=slopes[:THICKNESS])
    slopes[THICKNESS] = delays[0]
    roots = np.sqrt(misfit.weights(residual))
    slopes *= roots
    rows = slopes.reshape(6 * count, -1)
    scale = np.append(np.tile(thickness / PROBE, 5), steps[:, THICKNESS])
    return misfit.cost(residual), (rows @ rows.T) * np.outer(scale, scale), rows @ (roots * residual) * scale


def slide(misfit: Misfit, strokes: Array, iterations: int) -> tuple[Array, Array]:
    """Levenberg-Marquardt steps. Also the covariance of the thicknesses, with all else free to follow."""
    unit_mm, damping = misfit.model.unit_mm, DAMPING
    identity = np.eye(strokes.size)
    for _ in range(iterations):
        steps = _steps(strokes, unit_mm)
        cost, normal, pull = _linearise(misfit, strokes, steps)
        for _ in range(TRIES):
            change = np.linalg.solve(normal + damping * identity, pull).reshape(6, -1).T
            change /= np.abs(change).max(axis=1, keepdims=True).clip(1)
            moved = bounded(strokes + OVERSTEP * change * steps, unit_mm)
            if misfit.cost(misfit.residual(moved)) < cost:
                strokes, damping = moved, damping / 3
                break
            damping *= 8
        else:
            break
    last = np.s_[THICKNESS * len(strokes) :]
    covariance = np.linalg.solve(normal + DAMPING / 5 * identity, identity[:, last])[last]
    return strokes, THICKNESS_STEP_MM**2 * covariance
