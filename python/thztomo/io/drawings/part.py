"""From the curves that a drawing shows to the area of the part."""

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.drawing import JOIN_MM, Region
from . import marks, sheet
from .chains import Namer, chain, ends_of, lines_of
from .contours import TWIN_MM, fill, refuse_shared_face, without_twins
from .figures import CONVEX, Figure, areas_of, clusters, is_convex, is_rectangle, picked, sides_of
from .loose import check_loose, refuse_gap
from .shown import WIDEST_PEN_MM, Shown

APART_MM = 2.0  # pieces nearer than this are one view
DONUT_MM = 4.0  # the largest dot at the end of a dimension
MOST_LISTED = 8
SOLID_MM = 25.0  # across: a rectangle with so thick a piece is more likely a frame


class NoPart(InputError):
    """The curves close nothing."""


def _lines(shown: Shown, axes: Array) -> Array:
    lines = lines_of([path @ axes for path in shown.lines])
    ends = ends_of(lines)

    def ends_at(point: Array) -> int:
        return int(np.sum(np.linalg.norm(ends - point @ axes, axis=1) <= JOIN_MM))

    # In a chain, such an arc is a fillet that has shrunk to nothing, and such a gap is a slit.
    circles = [circle for circle in shown.circles_or_nothing if ends_at(circle[0]) == 0]
    steps = [step for step in shown.last_steps if ends_at(step[0]) == ends_at(step[1]) == 1]
    if circles:
        notify("an arc that ends where it starts is read as a full circle")
    if steps:
        notify("a fitted polyline that ends one step before its start is closed")
    if shown.others["pens"]:
        notify(
            f"a polyline's width is taken for a pen's if it is at most {WIDEST_PEN_MM} mm or makes an arrow, "
            "so its middle is the contour"
        )
    return np.concatenate([lines, lines_of([path @ axes for path in circles + steps])])


def _is_dot(band: Region) -> bool:
    radius = shapely.minimum_bounding_radius(band)
    return bool(2 * radius <= DONUT_MM and band.convex_hull.area > CONVEX * np.pi * radius**2)


def _bands(shown: Shown, axes: Array, figures: list[Figure]) -> tuple[list[Figure], Array]:
    """Wide polylines: the contours of those that stand alone, and those that run into an outlined part."""
    if not shown.bands:
        return [], np.empty(0, object)
    notify("polylines with a width are read as walls of that thickness")
    bands = [shapely.Polygon(outer @ axes, [edge @ axes for edge in inner]) for outer, *inner in shown.bands]
    bands = [each for each in bands if not _is_dot(each)]
    pieces, areas = shapely.get_parts(shapely.union_all(shapely.buffer(bands, 0))), areas_of(figures)
    pieces = pieces[2 * shapely.minimum_bounding_radius(pieces) > DONUT_MM]
    greater = shapely.area(areas) > shapely.area(shapely.convex_hull(pieces))[:, None]
    welded = (greater & shapely.intersects(pieces[:, None], shapely.boundary(areas))).any(axis=1)
    return [Figure(shapely.Polygon(ring)) for ring in shapely.get_rings(pieces[~welded])], pieces[welded]


def _without(figures: list[Figure], left_out: list[Figure], what: str, name: Namer) -> list[Figure]:
    """Unless nothing would be left."""
    gone = set(left_out)
    if not gone or gone.issuperset(figures):
        return figures
    corner = np.array(left_out[0].area.bounds[:2])
    notify(f"{what} at {name(corner)} is left out; give --view all if it belongs to the part")
    return [each for each in figures if each not in gone]


def _without_sheet(figures: list[Figure], loose: Array, texts: Array, name: Namer) -> list[Figure]:
    if frames := sheet.frames_among(figures, texts):
        figures = _without(figures, frames + sheet.in_the_border(figures, frames), "a sheet's frame", name)
        figures = _without(figures, sheet.title_block(figures, frames, loose), "a title block", name)
    if loose.size:
        figures = _without(figures, marks.arrowheads(figures, loose), "an arrowhead", name)
        figures = _without(figures, marks.hatching(figures), "hatching", name)
    figures = _without(figures, marks.labels(figures, texts), "a title block or label", name)
    figures = _without(figures, marks.letters(figures), "lettering", name)
    return _without(figures, marks.scraps(figures, loose), "a dimension's end or figure", name)


def _views(figures: list[Figure]) -> list[list[Figure]]:
    """From left to right, and from the top where they stand above each other."""
    boxes = shapely.envelope(areas_of(figures))
    view = clusters(boxes, APART_MM)
    corners = {number: shapely.total_bounds(boxes[view == number]) for number in np.unique(view)}
    order = sorted(corners, key=lambda number: (round(corners[number][0], 3), -corners[number][3]))
    return [picked(figures, view == number) for number in order]


def chosen_view(figures: list[Figure], number: int | None, name: Namer) -> list[Figure]:
    """With no `number`, all the views: a product may have several pieces."""
    views = _views(figures)
    corners = [shapely.total_bounds(areas_of(view)).reshape(2, 2) for view in views[:MOST_LISTED]]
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


def looks_like_chambers(part: Region) -> bool:
    """Several solid, convex pieces. One alone may well be a bar."""
    pieces = shapely.get_parts(part)
    return pieces.size > 1 and all(is_convex(piece) and not piece.interiors for piece in pieces)


def looks_like_frame(part: Region) -> bool:
    """A large rectangle that is solid for the most part."""
    outline = part.convex_hull
    large = is_rectangle(outline) and sides_of(outline)[0] > 2 * SOLID_MM
    if not large or part.area < outline.area / 2:
        return False
    return bool(2 * shapely.maximum_inscribed_circle(part, 1.0).length > SOLID_MM)


def part_of(
    shown: Shown, axes: Array, view: int | str | None, name: Namer, twin_mm: float = TWIN_MM
) -> Region:
    """`axes` [3, 2] lead from space to the picture. `view` is a number, "all" or None."""
    figures, loose, doubled = chain(_lines(shown, axes), name)
    banded, welded = _bands(shown, axes, figures)
    if not figures and not banded:
        try:
            refuse_gap(loose, loose, name)
        except InputError as error:
            raise NoPart(str(error)) from None
    if doubled:
        notify("doubled edges are left out")
    figures, texts = (
        without_twins(figures + banded, name, twin_mm),
        np.vstack([np.zeros((0, 3)), *shown.texts]) @ axes,
    )
    if view != "all":
        figures = _without_sheet(figures, loose, texts[np.isfinite(texts).all(axis=1)], name)
        figures = chosen_view(figures, view if isinstance(view, int) else None, name)
    refuse_shared_face(figures, name)
    part = fill(figures, name)
    if part.is_empty:
        raise InputError("its contours cancel each other: remove those that are drawn twice")
    part = shapely.union_all([part, *welded[shapely.intersects(welded, part)]]) if welded.size else part
    if loose.size:
        check_loose(loose, part, view is None, name)
    return part
