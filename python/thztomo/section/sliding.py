"""Fitting given strokes to delays: their thicknesses alone, or all their numbers."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.optimize import nnls

from .._support.arrays import Array
from .strokes import COLUMNS, CURVATURE, LENGTH, THICKNESS
from .thin_walls import ThinWalls

# Set on the section's tuning shapes.
PRICE = 0.005  # of 1 mm of thickness over one unit of length: breaks ties, and more would thin the walls
VANISHED_MM = 0.02  # a thinner stroke is dropped, for time
TIGHTEST = 1.5  # units: the least radius; less lets strokes curl about corners
SHORT = 3  # units: a shorter stroke turns and bends no faster than one of this length
THICKNESS_STEP_MM = 0.5  # the most that one step changes a thickness
PROBE = 0.05  # of a step, for the derivatives; less would drown in single precision
DAMPING, TRIES = 0.1, 3  # of a first try at a step; less damping saves steps, and fails more often
AFTER_SUCCESS, AFTER_FAILURE = 3, 8  # by which the damping is then divided or multiplied
OVERSTEP = 1.5  # reweighted least squares steps too timidly
COVARIANCE_DAMPING = DAMPING / 5  # less lets neighbours take over more, so that more strokes are dropped

RIDGE, LEAST_DIAGONAL = 1e-5, 1e-3  # keep the equations of two equal strokes, or of unseen ones, solvable
NNLS_STEPS = 100  # for each stroke: far more than it takes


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
    root = linalg.cholesky(normal + RIDGE * (normal.diagonal().max() + LEAST_DIAGONAL) * np.eye(len(normal)))
    strokes, wanted = strokes.copy(), linalg.solve_triangular(root, pull, trans=1)
    strokes[:, THICKNESS] = nnls(root, wanted, maxiter=NNLS_STEPS * len(root))[0]
    return strokes[strokes[:, THICKNESS] > VANISHED_MM]


def _steps(strokes: Array, unit_mm: float) -> Array:
    """The change of each number that moves a stroke by about a unit."""
    length, one = np.maximum(strokes[:, LENGTH], SHORT * unit_mm), np.ones(len(strokes))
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
    probed = strokes + PROBE * np.eye(COLUMNS, k=-1)[:, None] * steps
    delays = model.delays(probed.reshape(-1, COLUMNS), np.tile(model.pieces(strokes), COLUMNS))
    delays = delays.reshape(COLUMNS, count, -1)
    thickness = strokes[:, THICKNESS].astype(np.float32)
    residual = misfit.wanted_mm - thickness @ delays[0]
    slopes = np.empty_like(delays)
    np.subtract(delays[1:], delays[0], out=slopes[:THICKNESS])
    slopes[THICKNESS] = delays[0]
    roots = np.sqrt(misfit.weights(residual))
    slopes *= roots
    rows = slopes.reshape(COLUMNS * count, -1)
    scale = np.append(np.tile(thickness / PROBE, COLUMNS - 1), steps[:, THICKNESS])
    return misfit.cost(residual), (rows @ rows.T) * np.outer(scale, scale), rows @ (roots * residual) * scale


def slide(misfit: Misfit, strokes: Array, iterations: int) -> tuple[Array, Array]:
    """Levenberg-Marquardt steps. Also the covariance of the thicknesses, with all else free to follow."""
    unit_mm, damping = misfit.model.unit_mm, DAMPING
    identity = np.eye(strokes.size)
    for _ in range(iterations):
        steps = _steps(strokes, unit_mm)
        cost, normal, pull = _linearise(misfit, strokes, steps)
        for _ in range(TRIES):
            change = np.linalg.solve(normal + damping * identity, pull).reshape(COLUMNS, -1).T
            change /= np.abs(change).max(axis=1, keepdims=True).clip(1)
            moved = bounded(strokes + OVERSTEP * change * steps, unit_mm)
            if misfit.cost(misfit.residual(moved)) < cost:
                strokes, damping = moved, damping / AFTER_SUCCESS
                break
            damping *= AFTER_FAILURE
        else:
            break
    last = np.s_[THICKNESS * len(strokes) :]
    covariance = np.linalg.solve(normal + COVARIANCE_DAMPING * identity, identity[:, last])[last]
    return strokes, THICKNESS_STEP_MM**2 * covariance
