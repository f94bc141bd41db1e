"""Which figures on a sheet are the part: not its frame, title block or letters, nor another view."""

import numpy as np
import shapely

from ..._checks import Array
from ..._errors import InputError, notify
from ...drawing import Region
from .chains import JOIN_MM, Figure, Namer, components, enclosed

RECTANGULAR = 0.995  # of its bounding box
SMALLEST_SHEET_MM = 100.0  # the short side of A6
THICKEST_WALL_MM = 40.0  # of a hollow rectangular profile; a wider margin is a sheet's
NARROWEST_MARGIN_MM = 8.0  # around a hollow part, on a sheet of any size
BORDER_FILLS = 0.7  # of the sheet
SHEET_FILLED = 0.4  # by views without chambers and the title block, at most
CORNER_MM = 12.0  # a title block is this near to the frame
LARGEST_CELL = 0.2  # of a title block, as a share of the sheet
CHAMBERS_FILL = 0.3  # of a hollow profile, at least
LETTER_MM, LETTER_SHARE = 6.0, 0.03  # the largest letter or arrowhead, and its area over the part's
ROUGH_MM = 0.2  # to which margins are measured
APART_MM = 2.0  # pieces nearer than this are one view


def sides_of(area: Region) -> Array:
    return np.ptp(np.reshape(area.bounds, (2, 2)), axis=0)


def is_rectangle(area: Region) -> bool:
    return bool(area.area > RECTANGULAR * sides_of(area).prod())


def _areas(figures: list[Figure]) -> Array:
    return np.array([figure.area for figure in figures], object)


def _within(outer: Figure, figures: list[Figure]) -> list[Figure]:
    room = outer.area.buffer(JOIN_MM)
    shapely.prepare(room)
    inside = shapely.covers(room, _areas(figures))
    return [each for each, chosen in zip(figures, inside, strict=True) if chosen and each is not outer]


def _outermost(figures: list[Figure]) -> list[Figure]:
    areas = _areas(figures)
    outer, inner = shapely.STRtree(areas).query(areas)
    sizes = shapely.area(areas)
    outer, inner = outer[sizes[outer] > sizes[inner]], inner[sizes[outer] > sizes[inner]]
    shapely.prepare(areas)
    covered = set(inner[shapely.covers(areas[outer], areas[inner])].tolist())
    return [each for k, each in enumerate(figures) if k not in covered]


def _thickest_mm(outer: Figure, contents: list[Figure]) -> float:
    rest = outer.area - shapely.union_all(shapely.simplify(_areas(contents), ROUGH_MM))
    return 0.0 if rest.is_empty else 2 * shapely.maximum_inscribed_circle(rest, ROUGH_MM).length


def _is_frame(figure: Figure, figures: list[Figure]) -> bool:
    """A rectangle around other figures that would make no sense as the outside of a profile."""
    if not is_rectangle(figure.area) or not (contents := _within(figure, figures)):
        return False
    largest, sheet = (
        max(contents, key=lambda each: each.area.area),
        sides_of(figure.area).min() >= SMALLEST_SHEET_MM,
    )
    if sheet and largest.area.area > BORDER_FILLS * figure.area.area and _is_frame(largest, contents):
        return True
    margin = _thickest_mm(figure, contents)
    if margin < NARROWEST_MARGIN_MM:
        return False
    hollow = [(each, chambers) for each in _outermost(contents) if (chambers := _within(each, contents))]
    # A profile in too large a unit has wide margins too, but its chambers fill it.
    sparse = shapely.area(_areas(_outermost(contents))).sum() < SHEET_FILLED * figure.area.area
    return (sheet and sparse and margin > THICKEST_WALL_MM) or any(
        margin > 2 * _thickest_mm(*each) for each in hollow
    )


def _title_block(figures: list[Figure], frames: list[Figure], texts: Array) -> list[Figure]:
    """Rectangles without chambers that hold text or stand at the frame, and what adjoins or is in them."""

    def has_chambers(figure: Figure) -> bool:
        free = [
            each.area.area
            for each in _within(figure, figures)
            if each.area.distance(figure.area.boundary) > JOIN_MM
        ]
        return sum(free) > CHAMBERS_FILL * figure.area.area

    outermost = _outermost(figures)
    cells = [
        each
        for each in outermost
        if len(outermost) > 1 and is_rectangle(each.area) and not has_chambers(each)
    ]
    if not cells:
        return []
    areas = _areas(cells)
    block = components(shapely.STRtree(areas).query(areas, "dwithin", JOIN_MM).T, len(cells))
    marked = shapely.intersects(areas, shapely.multipoints(texts))
    for frame in frames:
        marked |= shapely.dwithin(areas, frame.area.boundary, CORNER_MM)
    cells = [each for each, chosen in zip(cells, np.isin(block, block[marked]), strict=True) if chosen]
    others = [each for each in outermost if each not in cells]
    # Rectangles that touch the rest, or are all there is, are pieces of the part.
    cells = [
        each for each in cells if others and not shapely.dwithin(_areas(others), each.area, JOIN_MM).any()
    ]
    return cells + [inner for each in cells for inner in _within(each, figures)]


def _ruled_off(figures: list[Figure], frame: Figure, loose: Array) -> list[Figure]:
    """What stands in a title block whose lines join the frame's, and so make no figures of their own."""
    cells = enclosed(np.array([frame.area.boundary, *frame.lines, *loose], object))
    cells = (
        cells[[is_rectangle(each) and each.area < LARGEST_CELL * frame.area.area for each in cells]]
        if cells.size
        else cells
    )
    blocks = shapely.get_parts(shapely.union_all(cells))
    blocks = blocks[shapely.dwithin(blocks, frame.area.boundary, JOIN_MM)]
    inside = shapely.covers(shapely.union_all(blocks).buffer(JOIN_MM), _areas(figures))
    return [] if inside.all() else [each for each, chosen in zip(figures, inside, strict=True) if chosen]


def _letters(figures: list[Figure]) -> list[Figure]:
    """Small figures beside the largest, that share no edge with it: exploded text and arrowheads."""
    largest = max(_areas(figures), key=lambda area: area.area)
    hull = largest.convex_hull
    return [
        each
        for each in figures
        if sides_of(each.area).max() < LETTER_MM
        and each.area.area < LETTER_SHARE * largest.area
        and not hull.covers(each.area.centroid)
        and (each.area.boundary & largest).length < JOIN_MM
    ]


def _without(figures: list[Figure], left_out: list[Figure], what: str, name: Namer) -> list[Figure]:
    if left_out:
        corner = np.array(left_out[0].area.bounds[:2])
        notify(f"{what} at {name(corner)} is left out; give --view all if it belongs to the part")
    gone = set(left_out)
    return [each for each in figures if each not in gone]


def without_sheet(figures: list[Figure], loose: Array, texts: Array, name: Namer) -> list[Figure]:
    """`texts` are the points [x, y] at which something is written."""
    frames: list[Figure] = []
    while found := [each for each in _outermost(figures) if _is_frame(each, figures)]:
        frames += found
        figures = _without(
            figures, found, "a sheet's frame" if len(frames) == len(found) else "an inner frame", name
        )
    for frame in frames:
        figures = _without(figures, _ruled_off(figures, frame, loose), "what stands in a title block", name)
    figures = _without(figures, _title_block(figures, frames, texts), "a title block", name)
    return _without(figures, _letters(figures), "lettering or an arrowhead", name)


def _views(figures: list[Figure]) -> list[list[Figure]]:
    """From left to right, and from the top where they stand above each other."""
    boxes = shapely.envelope(_areas(figures))
    view = components(shapely.STRtree(boxes).query(boxes, "dwithin", APART_MM).T, len(figures))
    corners = {number: shapely.total_bounds(boxes[view == number]) for number in np.unique(view)}
    order = sorted(corners, key=lambda number: (round(corners[number][0], 3), -corners[number][3]))
    return [[each for each, own in zip(figures, view, strict=True) if own == number] for number in order]


def choose_view(figures: list[Figure], number: int | None, name: Namer) -> list[Figure]:
    """With no `number`, all the views: a product may have several pieces."""
    views = _views(figures)
    corners = [shapely.total_bounds(_areas(view)).reshape(2, 2) for view in views[:8]]
    listed = "; ".join(
        f"{k}: {high[0] - low[0]:.4g} x {high[1] - low[1]:.4g} mm at {name(low)}"
        for k, (low, high) in enumerate(corners, 1)
    )
    if number is not None:
        if number > len(views):
            raise InputError(f"it has no view {number}: choose from {listed}")
        return views[number - 1]
    if len(views) > 1:
        notify(f"its {len(views)} views or pieces are read as one part; pick one with --view N ({listed})")
    return figures
