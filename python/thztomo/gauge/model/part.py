"""All that is prepared once for a drawing, and one guess at the part in the scanner."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError
from ...data.drawing import Drawing, as_points, centred
from .blurs import Blurs
from .mesh import along, faces, mesh_of, sliding
from .symmetry import symmetry_of
from .walls import REACH, find_walls, gauged_outline

SIZES_MM = 1.0, 1000.0
SHADOW_SHARE = 0.7  # of a wall's slide: a shadow that follows it so far shows it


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
        self._latest: tuple[Array | None, Array] = None, outline.points
        near, far = faces(self.mesh.to_points, self.walls.stations)
        # Sparse [station, unknown]: how thickness follows the nodes.
        self.widening = along(near - far, outline.normals[self.walls.stations.segment])
        self.station_lengths_mm = np.abs(outline.chords[self.walls.stations.segment])
        own = self.walls.membership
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
        slides = sliding(self.mesh, self.walls.everywhere, np.equal.outer(inner, self.walls.owner))
        self.slides = [slide for slide in slides if not self._moves_shadow(slide)]

    def _moves_shadow(self, displacement: Array) -> bool:
        """Then the shadow's edges place the wall, and better than the pulses' strengths would."""
        ways = np.exp(2j * np.pi * np.arange(36) / 36)
        before, after = (
            (points[self.outermost, None] * ways).real.max(axis=0)
            for points in (self.outline.points, self.outline.points + self.mesh.to_points @ displacement)
        )
        return bool(np.abs(after - before).max() > SHADOW_SHARE * np.abs(displacement).max())

    def as_drawn(self, axis_mm: float) -> State:
        """The state in which the part lies about the axis as the drawing did about its origin."""
        return State(False, 0.0, self.centre, axis_mm, *np.zeros((2, self.mesh.nodes.size), complex))

    def points(self, state: State) -> Array:
        """The surface as built, in the drawing's frame. A verdict asks for the same one a dozen times."""
        displacement, points = self._latest
        if displacement is not state.displacement:
            points = self.outline.points + self.mesh.to_points @ state.displacement
            points.flags.writeable = False
            self._latest = state.displacement, points
        return points

    @cached_property
    def blurs(self) -> Blurs:
        places = self.outline.points[self.walls.stations.segment]
        return Blurs(places, self.walls.wall, self.station_lengths_mm, self.widening)

    def wall_at(self, points: Array, place: complex) -> int:
        """The number of the wall that is nearest to a place, on a surface with these `points`."""
        owned = self.walls.owner >= 0
        stations = self.walls.everywhere[owned]
        half = stations.thickness(points) / 2
        middles = points[stations.segment] - self.outline.normals[stations.segment] * half
        return int(self.walls.owner[owned][np.argmin(np.abs(middles - place) - half)])

    @cached_property
    def wall_of_segments(self) -> list[int | None]:
        """The number of the wall whose face each segment of the outline is."""
        owned = self.walls.owner >= 0
        stations, owner = self.walls.everywhere[owned], self.walls.owner[owned]
        walls = np.full(self.outline.points.size, -1)
        walls[stations.opposite[:, REACH]] = owner
        walls[stations.segment] = owner
        # Where the two faces' segments do not pair up, one or two are left over.
        ahead, behind = walls, walls
        for _ in range(2):
            ahead = np.where(ahead < 0, ahead[self.outline.following], ahead)
            behind = np.where(behind < 0, behind[self.outline.preceding], behind)
        walls = np.where(ahead == behind, ahead, walls)
        return [None if wall < 0 else wall for wall in walls.tolist()]

    def wall_middles(self, points: Array) -> Array:
        """A point inside each wall, on a surface with these `points`."""
        counts = np.bincount(self.walls.wall)
        stations = self.walls.stations[np.cumsum(counts) - (counts + 1) // 2]
        return (
            points[stations.segment] - self.outline.normals[stations.segment] * stations.thickness(points) / 2
        )
