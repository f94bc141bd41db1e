"""Annotation that was exploded into closed contours: arrowheads, letters, boxed labels, bits of hatching."""

from functools import reduce

import numpy as np
import shapely

from ..._support.arrays import Array
from ...data.drawing import Region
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
STROKE_MM = 0.7  # the thickest of an outlined letter; a separate piece of a profile is thicker
HAIRLINE_MM = 0.4  # a bent chamber that is narrower is a letter
SAME_AREA = 0.01
SCRAP = 0.06  # of the largest figure's hull: no mark covers more


def arrowheads(figures: list[Figure], loose: Array) -> list[Figure]:
    """Small triangles and dots in or at which a loose line ends."""
    ends = shapely.multipoints(ends_of(loose))
    found = []
    for each in picked(figures, shapely.dwithin(areas_of(figures), ends, JOIN_MM)):
        short, long = sides_of(each.area)
        if long <= DOT_MM or (SLENDER * short <= long <= ARROWHEAD_MM and count_corners(each.area) == 3):
            found.append(each)
    return found


def _thickness_mm(figure: Figure, others: list[Figure]) -> float:
    """Without the holes that the `others` make in it, as in a 0."""
    rest = figure.area - shapely.union_all(areas_of(within(figure, others)))
    return 0.0 if rest.is_empty else 2 * shapely.maximum_inscribed_circle(rest, HAIRLINE_MM / 20).length


def _is_pointed(figure: Figure) -> bool:
    return count_corners(figure.area.convex_hull) == 3 and sides_of(figure.area)[1] <= ARROWHEAD_MM


def _are_chambers(small: Array, material: Region) -> Array:
    """Those that lie wholly in the material, and neither in nor across a larger one that does."""
    shapely.prepare(material)
    inside, sizes = shapely.covers(material, small), shapely.area(small)
    one, other = shapely.STRtree(small).query(shapely.buffer(small, -JOIN_MM), "intersects")
    inside[one[inside[other] & (sizes[other] > sizes[one])]] = False
    return inside


def _holders(figures: list[Figure]) -> set[Figure]:
    """Those that have another `within` them."""
    areas = areas_of(figures)
    outer, inner = shapely.STRtree(areas).query(shapely.buffer(areas, JOIN_MM, quad_segs=16), "covers")
    return {figures[k] for k in outer[outer != inner]}


def _adjoins(figure: Figure, material: Region) -> bool:
    """As a soft lip does, along an edge."""
    along_mm = (figure.area.buffer(JOIN_MM) & material.boundary).length
    return along_mm > HAIRLINE_MM and (figure.area & material).area < JOIN_MM * figure.area.length / 2


def scraps(figures: list[Figure], loose: Array) -> list[Figure]:
    """Small figures that are too thin to be pieces or chambers, or too like the end of a dimension.

    Whatever style they are drawn in, they would stand in the air as slivers, or cut across a contour. Without
    `loose` lines there are no dimensions, and only stray arrowheads are looked for.
    """
    sizes = 2 * shapely.minimum_bounding_radius(areas := areas_of(figures))
    most_mm2 = SCRAP * shapely.area(shapely.convex_hull(areas)).max()
    is_small = (sizes <= min(LETTER_MM, sizes.max() / 2)) & (shapely.area(areas) <= most_mm2)
    if not (small := picked(figures, is_small)):
        return []
    material = reduce(shapely.symmetric_difference, areas[~is_small])
    are_chambers = _are_chambers(areas[is_small], material)
    lines = shapely.multilinestrings(loose) if loose.size else None
    arrows = {each for each in small if each.area.dwithin(lines, JOIN_MM) and _is_pointed(each)}
    pieces = [each for each in picked(small, ~are_chambers) if each in arrows or not _adjoins(each, material)]
    found = [each for each in pieces if _is_pointed(each) and each.area.area < most_mm2 / 2]
    if loose.size:
        ends = shapely.multipoints(ends_of(loose))
        for each in pieces:
            is_end = is_convex(each.area) and sides_of(each.area)[1] <= ARROWHEAD_MM / 2
            if (is_end and each.area.dwithin(ends, JOIN_MM)) or _thickness_mm(each, small) < STROKE_MM:
                found.append(each)
        word = shapely.union_all([each.area for each in found if not is_convex(each.area)])
        heads = shapely.area(areas_of([each for each in found if each in arrows]))
        holders = _holders(small)
        for each in picked(small, are_chambers):
            if each in arrows:
                one_of_a_set = np.isclose(heads, each.area.area, SAME_AREA).any()
                is_mark = one_of_a_set or _thickness_mm(each, small) < STROKE_MM
            else:
                odd = each in holders or not is_convex(each.area) or each.area.dwithin(word, CLEAR_MM)
                is_mark = odd and _thickness_mm(each, small) < HAIRLINE_MM
            if is_mark:
                found.append(each)
    return found + [inner for each in found for inner in within(each, small)]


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
