"""From closed figures to the material between them."""

from functools import reduce

import numpy as np
import shapely

from ..._errors import InputError
from ...drawing import Region
from .chains import CURE, JOIN_MM, Figure, Namer

ONE_BY_ONE = 64  # more figures than this are first joined in pairs, which is quicker


def without_twins(figures: list[Figure]) -> list[Figure]:
    """Of figures that lie on each other, the first."""
    areas = np.array([figure.area for figure in figures], object)
    bounds = shapely.bounds(areas)
    first, second = shapely.STRtree(areas).query(areas)
    alike = (first < second) & (np.abs(bounds[first] - bounds[second]).max(axis=1) <= 2 * JOIN_MM)
    first, second = first[alike], second[alike]
    differences = shapely.buffer(shapely.symmetric_difference(areas[first], areas[second]), -JOIN_MM)
    twins = set(second[shapely.is_empty(differences)].tolist())
    return [figure for k, figure in enumerate(figures) if k not in twins]


def fill(figures: list[Figure], name: Namer) -> Region:
    """The area inside an odd number of the figures."""
    for figure in figures:
        if figure.fault:
            raise InputError(figure.fault)
    areas = np.array([figure.area for figure in figures], object)
    edges = shapely.boundary(areas)
    shapely.prepare(edges)
    first, second = shapely.STRtree(edges).query(edges)
    first, second = first[first < second], second[first < second]
    meet = shapely.intersects(edges[first], edges[second])
    for one, other in zip(areas[first[meet]], areas[second[meet]], strict=True):
        # Contours that share an edge overlap by their rounding.
        if not any(each.buffer(-JOIN_MM / 2).is_empty for each in (one & other, one - other, other - one)):
            where = shapely.get_coordinates(one.boundary & other.boundary)
            raise InputError(f"two contours cross at {name(where[0])}: join them, {CURE}")
    while areas.size > ONE_BY_ONE:
        half = areas.size // 2
        areas = np.append(
            shapely.symmetric_difference(areas[:half], areas[half : 2 * half]), areas[2 * half :]
        )
    return reduce(shapely.symmetric_difference, areas, shapely.Polygon())
