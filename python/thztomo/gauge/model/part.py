"""All that is prepared once for a drawing."""

from functools import cached_property

import numpy as np
import shapely

from ..._support.arrays import Indices, Points, Sparse
from ...data.drawing import Drawing, as_points, centred
from ...data.outline import Outline, against_air
from .blurs import Blurs
from .layers import Layers
from .mesh import along, mesh_of, sliding
from .prior import prior_of
from .state import State
from .symmetry import symmetry_of
from .walls import UnfitDrawing, find_walls, gauged_outline

SIZES_MM = 1.0, 1000.0  # of any profile; a drawing beyond them has the wrong unit

# Set on the full-wave parts.
OUTERMOST_MM = 1.0  # under the hull, a point may cast the shadow; more allows for larger dents, and adds time
SHADOW_SHARE = 0.7  # of a wall's slide: if the shadow follows so far, its edges place that wall
SHADOW_DIRECTIONS = 36  # in which that is tried; more add time
PIPE_ROUNDNESS = 0.2  # of its radius, by which a loop of a pipe may vary; more gives ovals an eccentricity
UNPAIRED = 2  # segments of a face that no station meets, but which still belong to its wall in pictures


def _is_pipe(outline: Outline) -> bool:
    radii = [np.abs(ring - ring.mean()) for ring in outline.rings]
    is_round = all(np.ptp(each) < PIPE_ROUNDNESS * each.mean() for each in radii)
    return len(radii) == 2 and is_round and not outline.corners.any()


def _outermost(drawing: Drawing, outline: Outline) -> Indices:
    hull = drawing.shape.convex_hull.boundary
    return np.flatnonzero(shapely.dwithin(hull, shapely.points(as_points(outline.points)), OUTERMOST_MM))


class Part:
    def __init__(self, drawing: Drawing, placed: bool = False, split: bool = True) -> None:
        """`placed` says that the drawing is known to lie as the part does, and must stay there."""
        if not SIZES_MM[0] <= max(drawing.size_mm) <= SIZES_MM[1]:
            raise UnfitDrawing(
                f"the drawing is {max(drawing.size_mm):.3g} mm across, unlike any profile: "
                "check its unit (--drawing-unit)"
            )
        self.drawing = centred(drawing)
        self.centre = complex(*np.subtract(drawing.shape.bounds, self.drawing.shape.bounds)[:2])
        self.surface = gauged_outline(self.drawing)
        self.outline = outline = against_air(self.surface)
        self.is_pipe, self.outermost = _is_pipe(outline), _outermost(self.drawing, outline)
        self.walls = find_walls(self.drawing, outline, split)
        self.layers = Layers(self.surface, self.walls) if drawing.materials else None
        self.symmetry = symmetry_of(self.drawing, self.surface)
        self.mesh = mesh_of(outline, self.surface)
        self.prior = prior_of(self.mesh, self.walls.everywhere, self.symmetry.fold == 0, placed)
        self.slides = [] if placed else self._slides()
        near, far = self.mesh.faces(self.walls.stations)
        # [station, unknown]: how thickness follows the nodes.
        self.widening: Sparse = along(near - far, self.walls.stations.normals)
        self.station_lengths_mm = np.abs(outline.chords[self.walls.stations.segment])
        self._latest: tuple[object, object, Points] = None, None, outline.points

    @property
    def is_round(self) -> bool:
        return self.is_pipe or self.symmetry.fold == 0

    def _slides(self) -> list[Points]:
        """For each inner wall that the shadow does not place: the displacement that moves it by 1 mm."""
        stations, own = self.walls.stations, self.walls.membership
        outside = np.isin(stations.segment, self.outermost) | np.isin(stations.facing, self.outermost)
        inner = np.flatnonzero(own @ outside.astype(float) < own.sum(axis=1) / 2)
        slides = sliding(self.mesh, self.walls.everywhere, np.equal.outer(inner, self.walls.owner))
        return [slide for slide in slides if not self._moves_shadow(slide)]

    def _moves_shadow(self, displacement: Points) -> bool:
        """Then the shadow's edges place the wall, and better than the pulses' strengths would."""
        ways = np.exp(2j * np.pi * np.arange(SHADOW_DIRECTIONS) / SHADOW_DIRECTIONS)
        before, after = (
            (points[self.outermost, None] * ways).real.max(axis=0)
            for points in (self.outline.points, self.outline.points + self.mesh.to_points @ displacement)
        )
        return bool(np.abs(after - before).max() > SHADOW_SHARE * np.abs(displacement).max())

    def posed(self, mirrored: bool, turn: float, shift: complex, axis_mm: float) -> State:
        """The state of a part that is just as drawn."""
        return State(mirrored, turn, shift, axis_mm, *np.zeros((2, self.mesh.nodes.size), complex))

    def as_drawn(self, axis_mm: float) -> State:
        """The state in which the part lies about the axis as the drawing did about its origin."""
        return self.posed(False, 0.0, self.centre, axis_mm)

    def surface_points(self, state: State) -> Points:
        """The surface as built, in the drawing's frame. A verdict asks for the same one a dozen times."""
        displacement, seams_mm, points = self._latest
        if displacement is not state.displacement or seams_mm is not state.seams_mm:
            points = self.surface.points + self.mesh.to_surface @ state.displacement
            points[self.outline.points.size :] += (
                self.surface.mitres[self.outline.points.size :] * state.seams_mm
            )
            points.flags.writeable = False
            self._latest = state.displacement, state.seams_mm, points
        return points

    def points(self, state: State) -> Points:
        """Those of the outline alone."""
        return self.surface_points(state)[: self.outline.points.size]

    @cached_property
    def blurs(self) -> Blurs:
        places = self.outline.points[self.walls.stations.segment]
        return Blurs(places, self.walls.wall, self.station_lengths_mm, self.widening)

    def wall_at(self, points: Points, place: complex) -> int:
        """The number of the wall that is nearest to a place, on a surface with these `points`."""
        owned = self.walls.owner >= 0
        stations = self.walls.everywhere[owned]
        half = stations.thickness(points) / 2
        middles = points[stations.segment] - stations.normals * half
        return int(self.walls.owner[owned][np.argmin(np.abs(middles - place) - half)])

    @cached_property
    def wall_of_segments(self) -> list[int | None]:
        """The number of the wall whose face each segment of the outline is."""
        owned = self.walls.owner >= 0
        stations, owner = self.walls.everywhere[owned], self.walls.owner[owned]
        walls = np.full(self.outline.points.size, -1)
        walls[stations.facing] = owner
        walls[stations.segment] = owner
        ahead, behind = walls, walls
        for _ in range(UNPAIRED):
            ahead = np.where(ahead < 0, ahead[self.outline.following], ahead)
            behind = np.where(behind < 0, behind[self.outline.preceding], behind)
        walls = np.where(ahead == behind, ahead, walls)
        return [None if wall < 0 else wall for wall in walls.tolist()]

    def wall_middles(self, points: Points) -> Points:
        """A point inside each wall where it is measured, on a surface with these `points`."""
        counts = np.bincount(self.walls.wall)
        stations = self.walls.stations[np.cumsum(counts) - (counts + 1) // 2]
        on_face = (points[stations.segment] + points[self.outline.following[stations.segment]]) / 2
        return on_face - stations.normals * stations.thickness(points) / 2
