"""From closed figures to the material between them."""

from dataclasses import replace
from functools import reduce

import numpy as np
import shapely

from ..._support.errors import InputError, notify
from ...data.drawing import JOIN_MM, Region
from .chains import CURE, Namer
from .figures import Figure, areas_of, picked, within

TWIN_MM, TWIN_SHARE = 0.1, 0.006  # no wall is thinner than both this and this share of its contour's size
ONE_BY_ONE = 64  # more figures than this are first joined in pairs, which is quicker


def without_twins(figures: list[Figure], name: Namer, twin_mm: float) -> list[Figure]:
    """Of figures that lie on each other, the first. A copy may be rounded, or a polygon for a curve."""
    areas = areas_of(figures)
    bounds = shapely.bounds(areas)
    first, second = shapely.STRtree(areas).query(areas)
    near = np.clip(TWIN_SHARE * np.max(bounds[first, 2:] - bounds[first, :2], axis=1), 2 * JOIN_MM, twin_mm)
    alike = (first < second) & (np.abs(bounds[first] - bounds[second]).max(axis=1) <= near)
    first, second, near = first[alike], second[alike], near[alike]
    differences = shapely.symmetric_difference(areas[first], areas[second])
    twins = shapely.is_empty(shapely.buffer(differences, -near / 2))
    for k in np.flatnonzero(twins & ~shapely.is_empty(shapely.buffer(differences, -JOIN_MM / 2)))[:1]:
        notify(
            f"the contour at {name(bounds[first[k], :2])} is doubled by one up to {near[k]:.2g} mm off it, "
            "which is left out: remove the wrong one"
        )
    if twins.any():
        notify("doubled edges are left out")
    doubled = set(first[twins].tolist())
    figures = [replace(each, doubled=True) if k in doubled else each for k, each in enumerate(figures)]
    return picked(figures, ~np.isin(np.arange(areas.size), second[twins]))


def refuse_shared_face(figures: list[Figure], name: Namer) -> None:
    """A chamber that is drawn twice and holds an island may be the face between a skin and its core."""
    areas = areas_of(figures)
    shapely.prepare(areas)
    for each in (figure for figure in figures if figure.doubled):
        around = [other for other in picked(figures, shapely.covers(areas, each.area)) if other is not each]
        if len(around) % 2 and not all(other.doubled for other in around) and within(each, figures):
            raise InputError(
                f"the contour at {name(np.array(each.area.bounds[:2]))} is drawn twice, as if between two "
                "materials: put each material on a layer of its own, or remove one of the two"
            )


def fill(figures: list[Figure], name: Namer) -> Region:
    """The area inside an odd number of the figures."""
    for figure in figures:
        if figure.fault:
            raise InputError(figure.fault)
    areas = areas_of(figures)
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
