"""Where the edges of a part's shadow should be, and how those that were seen differ."""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ..._support.quick import or_zero
from ...data.drawing import as_points
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views
from .equations import Equations
from .sway import SIDES, edge_weights, stiffness, sway_sd

# Set on the full-wave parts. Greater sds let delays outvote the shadow, and widen the sizes' uncertainties.
GRAZE, NARROW_GRAZE = 0.12, 0.12 / 3  # radians over which a radius is taken; the first is a beam's divergence
LEAST_SD_MM = 0.05  # of an edge
OF_GRAZE = 1.2  # times the difference that those two angles make, which is large on a flat side
OF_STEP = 0.25  # times what the offsets' step exceeds the beam's sigma by
INDEPENDENT_EDGES = 15  # on each side: neighbouring views share their errors, so more of them tell no more
MOST_DENSITY = 0.5  # that an edge counts for, as the opposite view shows the same one


def support(points: Points, radians: Array, wavenumber: float) -> tuple[Array, Indices, Array]:
    """In each direction: how far the shadow reaches, the point that casts it, and the sd of that reach.

    Diffraction puts the shadow's edge (ka)^(1/3) / 2k beyond a surface of radius a. A flat side that the
    beam grazes counts as a large radius, and is trusted less.
    """
    aside = np.array([[GRAZE], [NARROW_GRAZE]])
    directions = np.concatenate([radians, *(radians - aside), *(radians + aside)])
    ways = np.exp(1j * directions)
    # Single precision is enough to choose the point.
    touching = (as_points(ways).astype(np.float32) @ as_points(points).astype(np.float32).T).argmax(axis=1)
    reach = (points[touching] * ways.conj()).real.reshape(5, -1)
    radius = np.maximum(reach[1:3] + reach[3:] - 2 * reach[0] * np.cos(aside), 0) / aside**2
    beyond, narrowly = np.cbrt(wavenumber * radius) / (2 * wavenumber)
    return reach[0] + beyond, touching[: radians.size], LEAST_SD_MM + OF_GRAZE * np.abs(beyond - narrowly)


def directions_of(radians: Array) -> Array:
    """[view, side]: in which the edges lie."""
    return radians[:, None] + [np.pi, 0]


def sides(radians: Array, edges_mm: Array) -> tuple[Array, Array, Array]:
    """Each edge that was seen as a direction, the distance in that direction, and +-1 for its side."""
    seen = np.isfinite(edges_mm)
    sign = np.broadcast_to(SIDES, edges_mm.shape)
    return directions_of(radians)[seen], (edges_mm * sign)[seen], sign[seen]


@dataclass(frozen=True)
class Shadow:
    """Arrays [view, side]."""

    misfit_mm: Array  # outward, were the part still; NaN where the edge is not seen
    sd_mm: Array
    directions: Array
    casting: Indices  # the number of the point of the outline

    def widened(self, width_mm: float) -> "Shadow":
        """For a state that may still be so wrong."""
        return replace(self, sd_mm=np.hypot(self.sd_mm, width_mm / 2)) if width_mm else self

    def left_mm(self, sway_mm: Array) -> Array:
        return self.misfit_mm - sway_mm[:, None] * SIDES

    def add_to(self, equations: Equations, sway_mm: Array) -> float:
        """Returns the cost. An edge is a ray with two hits: the point that casts it, and the sway."""
        views, left = sway_mm.size, self.left_mm(sway_mm)
        casts = np.stack([self.casting, np.cos(self.directions), np.sin(self.directions)], axis=-1)
        hits = np.stack([casts, equations.sway_hits(np.arange(views)[:, None], SIDES)], axis=2)
        density, held = min(MOST_DENSITY, INDEPENDENT_EDGES / views), stiffness(sway_sd(self.misfit_mm))
        weights = edge_weights(left, self.sd_mm)
        equations.add(hits.reshape(-1, 2, 3), 2, density * weights, or_zero(left))
        equations.hold_sway(sway_mm, density * held)
        # The last term is the evidence against sway itself: a pose must not win by calling its misfit so.
        cost = np.nansum(weights * left**2) + held * sway_mm @ sway_mm
        return float(density * (cost + np.log1p(weights.sum(axis=1) / held).sum()))


def shadow_of(part: Part, views: Views, state: State) -> Shadow:
    directions = directions_of(state.radians(views.radians))
    points = part.points(state)[part.outermost] + state.shift
    reach, touching, sd = support(points, directions.ravel(), views.shadow_wavenumber)
    coarseness = OF_STEP * max(views.step_mm - views.sigma_mm, 0)
    return Shadow(
        (views.edges_mm - state.axis_mm) * SIDES - reach.reshape(-1, 2),
        np.sqrt(sd**2 + coarseness**2).reshape(-1, 2),
        directions,
        part.outermost[touching].reshape(-1, 2),
    )
