"""Bending a sketch so that it casts the shadow that was seen.

Delays place a wall only to half a beam's width, and mostly too far out.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from .._support.arrays import Array, Points
from ..data.drawing import Region
from ..gauge.fit.shadow import sides, support
from ..gauge.readings.views import Views
from .strokes import ALONG, CURVATURE, HEADING, LENGTH, X, Y, points_at

# Set on the section's tuning shapes.
ROUNDING_MM = 0.3  # of a moulded corner, which shortens its shadow; less draws a polygon too small
SWAY_MM = 0.15  # the sd of a shadow's edge; less bends the sketch to the sway
WARP = 0.5  # beam sigmas: the sd of the sketch's place and size; more trusts the shadow over the delays
BULGES, BULGE, BULGE_RADII = 16, 0.6, 0.35  # their number, size against that, and width against the part's
ROUNDS = 3  # of reweighting, which let a stray edge go


@dataclass(frozen=True)
class _Modes:
    """The ways to bend: two shifts, a swelling, two shears, and bulges at knots along the hull."""

    centre: complex
    radius_mm: float
    knots: Points

    def at(self, points: Points) -> Points:
        """[mode, point]"""
        arm, width_mm = (points - self.centre) / self.radius_mm, BULGE_RADII * self.radius_mm
        bulges = BULGE * np.exp(-(np.abs(points - self.knots[:, None]) ** 2) / (2 * width_mm**2))
        return np.vstack([arm**0, 1j * arm**0, arm, arm.conj(), 1j * arm.conj(), bulges, 1j * bulges])


def _amounts(modes: _Modes, hull: Points, views: Views) -> Array:
    """Of each mode, and last of the axis's correction."""
    directions, distance, sign = sides(views.radians, views.edges_mm)
    reach, touching, sd = support(hull, directions, views.shadow_wavenumber)
    design = np.vstack([(modes.at(hull[touching]) * np.exp(-1j * directions)).real, sign])
    amounts, prior = np.zeros(len(design)), np.eye(len(design)) / (WARP * views.sigma_mm) ** 2
    for _ in range(ROUNDS):
        weighted = design / (sd**2 + SWAY_MM**2 + (distance - reach - amounts @ design) ** 2)
        amounts = np.linalg.solve(weighted @ design.T + prior, weighted @ (distance - reach))
    return amounts


def _warped(strokes: Array, modes: _Modes, amounts: Array) -> Array:
    """Each with the shift, turn and scale that come nearest to the warp along it."""
    moved = strokes.copy()
    for stroke in moved:
        before = points_at(stroke, ALONG)
        after = before + amounts @ modes.at(before)
        factor = np.vdot(before - before.mean(), after) / np.sum(np.abs(before - before.mean()) ** 2)
        middle = after.mean() + factor * (complex(stroke[X], stroke[Y]) - before.mean())
        stroke[[X, Y]] = middle.real, middle.imag
        stroke[HEADING] += np.angle(factor)
        stroke[[CURVATURE, LENGTH]] *= 1 / abs(factor), abs(factor)
    return moved


def into_shadow(strokes: Array, region: Region, views: Views) -> tuple[Array, float]:
    """The strokes, shifted and stretched so that their region casts the shadow; and the axis's correction."""
    hull = region.convex_hull
    rounded = hull.buffer(-ROUNDING_MM).buffer(ROUNDING_MM)
    points = shapely.get_coordinates(hull if rounded.is_empty else rounded) @ [1, 1j]
    knots = shapely.get_coordinates(hull.exterior.interpolate(np.arange(BULGES) / BULGES, normalized=True))
    modes = _Modes(points.mean(), np.abs(points - points.mean()).max(), knots @ [1, 1j])
    amounts = _amounts(modes, points, views)
    return _warped(strokes, modes, amounts[:-1]), float(amounts[-1])
