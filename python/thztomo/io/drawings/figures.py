"""What a closed contour surrounds, and how such figures lie to each other."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.graphs import components
from ...data.drawing import JOIN_MM, Region

RECTANGULAR = 0.995  # of the smallest rectangle around it
CONVEX = 0.98  # of its hull


@dataclass(frozen=True, eq=False)
class Figure:
    """A `fault` matters only if the figure belongs to the part."""

    area: Region
    fault: str = ""
    lines: tuple[shapely.LineString, ...] = ()  # that it was made of
    doubled: bool = False  # a copy of it was left out


def areas_of(figures: list[Figure]) -> Array:
    return np.array([figure.area for figure in figures], object)


def picked(figures: list[Figure], chosen: Array) -> list[Figure]:
    return [figures[k] for k in np.flatnonzero(chosen)]


def sides_of(area: Region) -> Array:
    """The short and the long side of the smallest rectangle around it, however that is turned."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(area))
    return np.sort(np.linalg.norm(np.diff(corners[:3], axis=0), axis=1))


def count_corners(area: Region) -> int:
    return int(shapely.get_num_coordinates(area.simplify(JOIN_MM))) - 1


def is_rectangle(area: Region) -> bool:
    return bool(area.area > RECTANGULAR * sides_of(area).prod())


def is_convex(area: Region) -> bool:
    return bool(area.area > CONVEX * area.convex_hull.area)


def within(outer: Figure, figures: list[Figure]) -> list[Figure]:
    room = outer.area.buffer(JOIN_MM)
    shapely.prepare(room)
    return [each for each in picked(figures, shapely.covers(room, areas_of(figures))) if each is not outer]


def outermost(figures: list[Figure]) -> list[Figure]:
    areas = areas_of(figures)
    outer, inner = shapely.STRtree(areas).query(areas)
    sizes = shapely.area(areas)
    outer, inner = outer[sizes[outer] > sizes[inner]], inner[sizes[outer] > sizes[inner]]
    shapely.prepare(areas)
    return picked(figures, ~np.isin(np.arange(areas.size), inner[shapely.covers(areas[outer], areas[inner])]))


def clusters(areas: Array, apart_mm: float) -> Array:
    """A number for each area, the same for those that are near each other."""
    return components(shapely.STRtree(areas).query(areas, "dwithin", apart_mm).T, areas.size)
