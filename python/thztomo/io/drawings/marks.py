"""Annotation that was exploded into closed contours: arrowheads, letters, boxed labels, bits of hatching."""

import numpy as np
import shapely

from ..._support.arrays import Array
from .chains import ends_of
from .figures import (
    JOIN_MM,
    Figure,
    areas_of,
    clusters,
    count_corners,
    is_convex,
    outermost,
    picked,
    sides_of,
    within,
)

ARROWHEAD_MM, SLENDER = 6.0, 2.0  # the longest, and its length over its width at least
DOT_MM = 1.5
LETTER_MM, SPACE_MM = 12.0, 6.0  # the largest letter, and the widest gap within a word
CLEAR_MM = 2.0  # what is nearer to the part may be a piece of it
HATCH_MM = 0.1  # hatching ends on a rougher polygon than ours
MOST_HATCH_POINTS = 200  # of one such loop; a contour with arcs has more


def arrowheads(figures: list[Figure], loose: Array) -> list[Figure]:
    """Small triangles and dots in or at which a loose line ends."""
    ends = shapely.multipoints(ends_of(loose))
    found = []
    for each in picked(figures, shapely.dwithin(areas_of(figures), ends, JOIN_MM)):
        short, long = sides_of(each.area)
        if long <= DOT_MM or (SLENDER * short <= long <= ARROWHEAD_MM and count_corners(each.area) == 3):
            found.append(each)
    return found


def hatching(figures: list[Figure]) -> list[Figure]:
    """Lines of a cross-hatch whose ends happen to meet: a slanted loop with its corners on contours."""
    edges, found = shapely.boundary(areas_of(figures)), []
    shapely.prepare(edges)
    for k, each in enumerate(figures):
        points, line = shapely.get_coordinates(each.lines, return_index=True)
        if not 0 < len(points) <= MOST_HATCH_POINTS:
            continue
        own, others = shapely.multilinestrings(each.lines), np.delete(edges, k)
        others = others[shapely.dwithin(others, own, HATCH_MM)]
        sides = np.diff(points, axis=0)[line[1:] == line[:-1]]
        slanted = (np.abs(sides).min(axis=1) > JOIN_MM).all()
        cornered = shapely.dwithin(others, shapely.points(points)[:, None], HATCH_MM).any(axis=1).all()
        if slanted and cornered and not shapely.union_all(others).buffer(HATCH_MM).covers(own):
            found.append(each)
    return found


def letters(figures: list[Figure]) -> list[Figure]:
    """Rows of small figures that stand clear of the largest."""
    largest = max(areas_of(figures), key=lambda area: area.area)
    beside = picked(figures, ~shapely.dwithin(areas_of(figures), largest.convex_hull, CLEAR_MM))
    most = min(LETTER_MM, sides_of(largest)[1] / 2)
    small = [each for each in (outermost(beside) if beside else []) if sides_of(each.area)[1] < most]
    if not small:
        return []
    word = clusters(areas_of(small), SPACE_MM)
    small = picked(small, np.bincount(word)[word] > 1)
    return small + [inner for each in small for inner in within(each, beside)]


def labels(figures: list[Figure], texts: Array) -> list[Figure]:
    """Boxes and balloons with text and no bore, that stand clear of a profile or in one of its chambers."""
    marked = picked(figures, shapely.intersects(areas_of(figures), shapely.multipoints(texts)))
    found = []
    for each in marked:
        contents = within(each, figures)
        others = [other for other in figures if other is not each and other not in contents]
        around = [other for other in others if other.area.covers(each.area)]
        edges = shapely.boundary(
            areas_of([other for other in others if other not in marked or other in around])
        )
        plain = (
            is_convex(each.area) and shapely.dwithin(areas_of(contents), each.area.boundary, JOIN_MM).all()
        )
        profile = (
            len(outermost(others)) < len(others) or not all(is_convex(other.area) for other in others)
            if others
            else False
        )
        if (
            plain
            and profile
            and len(around) % 2 == 0
            and not shapely.dwithin(edges, each.area.boundary, CLEAR_MM).any()
        ):
            found += [each, *contents]
    return found
