"""Figures of where faces lie: the profile, and distances between two of them."""

import numpy as np

from ..._support.arrays import Points
from ..._support.errors import InputError
from ...data.limits import Distance
from ...data.outline import Outline
from ..model.part import Part

FARTHEST_MM = 2.0  # from a face; a point beyond that is more likely in other coordinates
PARALLEL = np.sin(np.deg2rad(3))  # such faces are measured squarely, wherever on them the points lie
LEAST_MM = 0.01  # of a distance; both points are else on one face
POSE_MM, MOST_ROUNDS = 0.001, 400  # how near the profile comes to that of the best pose, and a bound on time


def _foot(part: Part, point: complex, name: str) -> tuple[Points, complex]:
    """The nearest place on the outline, as shares of its points, and the normal there."""
    outline, apart = part.outline, point - part.centre - part.outline.points
    along = (apart / outline.chords).real.clip(0, 1)
    off_mm = np.abs(apart - along * outline.chords)
    if off_mm[nearest := off_mm.argmin()] > FARTHEST_MM:
        low, high = np.reshape(part.drawing.shape.bounds, (2, 2)) @ [1, 1j] + part.centre
        raise InputError(
            f"the point [{point.real:g}, {point.imag:g}] of the distance {name} is {off_mm.min():.3g} mm "
            f"from any face: put it on one, in the drawing's mm (x {low.real:.4g} to {high.real:.4g}, "
            f"y {low.imag:.4g} to {high.imag:.4g})"
        )
    shares = np.zeros(outline.points.size, complex)
    shares[[nearest, outline.following[nearest]]] = 1 - along[nearest], along[nearest]
    return shares, complex(outline.normals[nearest])


def distance_pulls(part: Part, name: str, distance: Distance) -> Points:
    """[point]: the distance is the sum of these times the points, as vectors."""
    (start, normal), (end, other) = (_foot(part, point, name) for point in distance.between)
    way = complex((end - start) @ part.outline.points)
    if abs((other / normal).imag) < PARALLEL:
        way = normal * (way / normal).real
    if abs(way) < LEAST_MM:
        raise InputError(f"both points of the distance {name} are nearest to one face: move one to the other")
    return (end - start) * way / abs(way)


def profile_mm(outline: Outline, points: Points) -> float:
    """How far the farthest face lies from the drawing, in the pose that makes that least.

    By Lawson's method: least squares, whose weights grow where the residual stays large.
    """
    ends = np.append(np.arange(points.size), outline.following)
    across = np.tile(outline.normals.conj(), 2)
    off_mm = ((points - outline.points)[ends] * across).real
    motions = (outline.rigid_motions[ends] * across[:, None]).real
    weights, best_mm = np.full(off_mm.size, 1 / off_mm.size), np.inf
    for _ in range(MOST_ROUNDS):
        weighted = motions.T * weights
        left_mm = np.abs(
            off_mm - motions @ np.linalg.solve(weighted @ motions + 1e-9 * np.eye(3), weighted @ off_mm)
        )
        best_mm = min(best_mm, left_mm.max())
        if best_mm - np.sqrt(weights @ left_mm**2) < POSE_MM:  # the second is a bound from below
            break
        weights *= left_mm / (weights @ left_mm)
    return float(best_mm)
