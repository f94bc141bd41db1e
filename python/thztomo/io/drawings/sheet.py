"""A sheet's frame and title block, which are closed contours but not the part."""

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.sense import SPANS_MM
from ...data.drawing import Region
from .chains import enclosed
from .figures import (
    JOIN_MM,
    Figure,
    areas_of,
    clusters,
    count_corners,
    is_convex,
    is_rectangle,
    outermost,
    picked,
    sides_of,
    within,
)

SMALLEST_SHEET_MM = 100.0  # the short side of A6
THICKEST_WALL_MM = 40.0  # of a hollow profile; a wider margin is a sheet's
NARROWEST_MARGIN_MM = 15.0  # around a hollow part
NARROWEST_BORDER_MM = 4.9  # between a sheet's edge and its frame; ISO 5457 has 5, 10 and 20
WIDEST_LINE_MM = 1.5  # a frame that is drawn with a width has two edges
SMALLEST_FRAME_MM = 50.0
OBLONG = 1.2  # paper is, and most ducts are not
BORDER_FILLS = 0.7  # of the sheet
SHEET_FILLED, NEARLY_EMPTY = 0.4, 0.05  # shares of a frame, at any scale
NOTCHED_FILLS, NOTCHED_CORNERS = 0.8, 8  # a frame that goes round the title block
CORNER_MM = 12.0  # a title block is this near to the frame
LARGEST_CELL = 0.2  # of a title block, as a share of the sheet
CHAMBERS_FILL = 0.3  # of a hollow profile, at least
ROUGH_MM = 0.2  # to which margins are measured


def has_sheet_shape(area: Region) -> bool:
    return is_rectangle(area) or bool(
        count_corners(area) <= NOTCHED_CORNERS and area.area > NOTCHED_FILLS * sides_of(area).prod()
    )


def _thickest_mm(outer: Figure, contents: list[Figure]) -> float:
    rest = outer.area - shapely.union_all(shapely.simplify(areas_of(contents), ROUGH_MM))
    return 0.0 if rest.is_empty else 2 * shapely.maximum_inscribed_circle(rest, ROUGH_MM).length


def _is_frame(figure: Figure, figures: list[Figure], texts: Array) -> bool:
    """A rectangle around other figures that would make no sense as the outside of a profile."""
    if not has_sheet_shape(figure.area) or not (contents := within(figure, figures)):
        return False
    (short, long), views = sides_of(figure.area), outermost(contents)
    if long > SPANS_MM[1]:
        return False  # a profile in too large a unit, which is told as such
    sheet, largest = short >= SMALLEST_SHEET_MM, max(views, key=lambda each: each.area.area)
    if largest.area.area > BORDER_FILLS * figure.area.area:
        border_mm = largest.area.distance(figure.area.boundary)
        bordered = not WIDEST_LINE_MM < border_mm < NARROWEST_BORDER_MM and long > OBLONG * short
        if sheet and bordered and _is_frame(largest, contents, texts):
            return True
    filled = shapely.area(areas_of(views)).sum() / figure.area.area
    inner = list(set(contents) - set(views))
    hollow = [(each, chambers) for each in views if inner and (chambers := within(each, inner))]
    # Bores are convex, and profiles seldom.
    profile = bool(hollow) or not all(is_convex(each.area) for each in views)
    if filled < NEARLY_EMPTY and (profile or sheet):
        return True
    if not hollow and filled >= SHEET_FILLED:
        return False
    margin = _thickest_mm(figure, views)
    if sheet and filled < SHEET_FILLED and margin > THICKEST_WALL_MM:
        return profile or figure.area.intersects(shapely.multipoints(texts))
    roomy = margin > NARROWEST_MARGIN_MM and short > SMALLEST_FRAME_MM
    return roomy and any(margin > 2 * _thickest_mm(*each) for each in hollow)


def frames_among(figures: list[Figure], texts: Array) -> list[Figure]:
    """From the outside in. `texts` are the points [x, y] at which something is written."""
    frames = [each for each in outermost(figures) if _is_frame(each, figures, texts)]
    return frames + [inner for each in frames for inner in frames_among(within(each, figures), texts)]


def in_the_border(figures: list[Figure], frames: list[Figure]) -> list[Figure]:
    """Trimming marks and the like, between a sheet's edge and its frame."""
    edges = [each for each in frames if within(each, frames)]
    inside = {inner for each in frames if each not in edges for inner in within(each, figures)}
    return [inner for each in edges for inner in within(each, figures) if inner not in inside]


def _ruled_off(figures: list[Figure], frame: Figure, loose: Array) -> list[Figure]:
    """What stands in a title block whose lines join the frame's, and so make no figures of their own."""
    cells = enclosed(np.array([frame.area.boundary, *frame.lines, *loose], object))
    cells = cells[shapely.area(cells) < LARGEST_CELL * frame.area.area]
    blocks = shapely.get_parts(shapely.union_all([each for each in cells if is_rectangle(each)]))
    blocks = blocks[shapely.dwithin(blocks, frame.area.boundary, JOIN_MM)]
    return picked(figures, shapely.covers(shapely.union_all(blocks).buffer(JOIN_MM), areas_of(figures)))


def _has_chambers(figure: Figure, figures: list[Figure]) -> bool:
    contents = areas_of(within(figure, figures))
    free = contents[~shapely.dwithin(contents, figure.area.boundary, JOIN_MM)]
    return bool(shapely.area(free).sum() > CHAMBERS_FILL * figure.area.area)


def title_block(figures: list[Figure], frames: list[Figure], loose: Array) -> list[Figure]:
    """Rectangles without chambers that stand at the frame, what adjoins them, and what is in them."""
    cells = [
        each for each in outermost(figures) if is_rectangle(each.area) and not _has_chambers(each, figures)
    ]
    areas = areas_of(cells)
    at_frame = shapely.dwithin(areas, shapely.union_all(shapely.boundary(areas_of(frames))), CORNER_MM)
    block = clusters(areas, JOIN_MM) if cells else np.zeros(0)
    cells = picked(cells, np.isin(block, block[at_frame]))
    cells += [inner for each in cells for inner in within(each, figures)]
    return cells + [inner for frame in frames for inner in _ruled_off(figures, frame, loose)]
