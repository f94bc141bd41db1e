"""All that is prepared once for a drawing, and one guess at the part in the scanner."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from .._checks import Array
from .._errors import InputError
from ..drawing import Drawing, as_points, centred
from .mesh import along, faces, mesh_of, sliding
from .symmetry import symmetry_of
from .walls import REACH, find_walls, gauged_outline

SIZES_MM = 1.0, 1000.0


@dataclass(frozen=True)
class State:
    """A point z of the drawing lies at exp(i turn) (z + displacement + shift), conjugated if `mirrored`."""

    mirrored: bool
    turn: float
    shift: complex
    axis_mm: float
    displacement: Array  # of the nodes
    slid: Array  # the part of it that is inner walls off their places, to which the prior is blind
    sway_mm: Array = field(default_factory=lambda: np.zeros(0))  # [view], once there is a fit

    def radians(self, of_views: Array) -> Array:
        """The views' angles as the drawing sees them."""
        return (-of_views if self.mirrored else of_views) - self.turn

    def to_scanner(self, points: Array) -> Array:
        placed = np.exp(1j * self.turn) * (points + self.shift)
        return placed.conj() if self.mirrored else placed


class Part:
    def __init__(self, drawing: Drawing, placed: bool = False, split: bool = True) -> None:
        """`placed` says that the drawing is known to lie as the part does, and must stay there."""
        if not SIZES_MM[0] <= max(drawing.size_mm) <= SIZES_MM[1]:
            raise InputError(
                f"the drawing is {max(drawing.size_mm):.3g} mm across, unlike any profile: "
                "check its unit (--drawing-unit)"
            )
        self.drawing = centred(drawing)
        self.centre = complex(*np.subtract(drawing.shape.bounds, self.drawing.shape.bounds)[:2])
        self.outline = outline = gauged_outline(self.drawing)
        self.walls = find_walls(self.drawing, outline, split)
        self.symmetry = symmetry_of(self.drawing, outline)
        self.mesh = mesh_of(outline, self.walls.everywhere, self.symmetry.fold == 0, placed)
        near, far = faces(self.mesh.to_points, self.walls.stations)
        # [station, unknown]: how thickness follows the nodes.
        self.widening = along(near - far, outline.normals[self.walls.stations.segment]).toarray()
        self.widening -= self.widening @ self.mesh.motions.T @ self.mesh.rigid
        own = self.walls.membership
        places, wall = outline.points[self.walls.stations.segment], self.walls.wall
        nearness = np.exp(-(np.abs(places[:, None] - places) ** 2) / 2) * (wall[:, None] == wall)
        nearness *= np.abs(outline.chords[self.walls.stations.segment])
        self.blurring = nearness / nearness.sum(axis=1, keepdims=True)  # over about a beam's width
        radii = [np.abs(ring - ring.mean()) for ring in outline.rings]
        self.is_pipe = (
            len(radii) == 2
            and all(np.ptp(each) < 0.2 * each.mean() for each in radii)
            and not outline.corners.any()
        )
        hull = self.drawing.shape.convex_hull.boundary
        self.outermost = np.flatnonzero(shapely.dwithin(hull, shapely.points(as_points(outline.points)), 1.0))
        outside = np.isin(self.walls.stations.segment, self.outermost) | np.isin(
            self.walls.stations.opposite[:, REACH], self.outermost
        )
        inner = np.flatnonzero(own @ outside.astype(float) < own.sum(axis=1) / 2)
        inner = inner[:0] if placed else inner
        self.slides = [sliding(self.mesh, self.walls.everywhere, self.walls.owner == wall) for wall in inner]

    def as_drawn(self, axis_mm: float) -> State:
        """The state in which the part lies about the axis as the drawing did about its origin."""
        return State(False, 0.0, self.centre, axis_mm, *np.zeros((2, self.mesh.nodes.size), complex))

    def points(self, state: State) -> Array:
        """The surface as built, in the drawing's frame."""
        return self.outline.points + self.mesh.to_points @ state.displacement

    def wall_middles(self, points: Array) -> Array:
        """A point inside each wall, on a surface with these `points`."""
        counts = np.bincount(self.walls.wall)
        stations = self.walls.stations[np.cumsum(counts) - (counts + 1) // 2]
        return (
            points[stations.segment] - self.outline.normals[stations.segment] * stations.thickness(points) / 2
        )
