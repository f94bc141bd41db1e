"""Where materials meet in a drawing: faces that are drawn twice and differ a little, or only once."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.drawing import JOIN_MM, Region
from .chains import Namer, enclosed, free_ends
from .contours import TWIN_MM

SHARED_MM = 1.0  # of contour, at least
PARALLEL = 1.6  # a gap's widest over its narrowest; at a square corner it is 1.41
SNUG = 0.5  # of its chamber, that an island fills
OUTLINE_EACH = "outline each material with all its faces on a layer of its own"


def is_thin(area: Region, mm: float = TWIN_MM) -> bool:
    return bool(area.buffer(-mm / 2).is_empty)


def share_a_face(one: Region, other: Region) -> bool:
    return bool((one.boundary & other.boundary.buffer(TWIN_MM / 2, 2)).length > SHARED_MM)


def areas_in(shape: shapely.Geometry) -> Region:
    """Without the lines, points and slivers that an overlay leaves."""
    pieces = [each for each in shapely.get_parts(shape) if not is_thin(each, JOIN_MM)]
    return shapely.union_all(pieces) if pieces else shapely.Polygon()


def fitted(regions: Mapping[str, Region], name: Namer) -> dict[str, Region]:
    """Where the two copies of a face differ, as a polygon does from its arc, the earlier material's holds."""
    mended = dict(regions)
    for one, other in combinations(mended, 2):
        first, second = mended[one], mended[other]
        grown = shapely.union_all(shapely.buffer([first, second], TWIN_MM / 2, join_style="mitre"))
        closed = grown.buffer(-TWIN_MM / 2, join_style="mitre")
        gaps = shapely.get_parts(closed - shapely.union_all(list(mended.values())))
        gaps = gaps[shapely.dwithin(gaps, first, JOIN_MM) & shapely.dwithin(gaps, second, JOIN_MM)]
        gap, both = areas_in(shapely.multipolygons(gaps[~shapely.is_empty(gaps)])), first & second
        if not is_thin(both):
            where = name(shapely.get_coordinates(both.buffer(-TWIN_MM / 2).point_on_surface())[0])
            raise InputError(
                f"the materials {one} and {other} overlap at {where}: {OUTLINE_EACH}, "
                "so that a face between two is on both layers"
            )
        if not (gap.is_empty and is_thin(both, JOIN_MM)):
            notify(
                f"the face between {one} and {other} is drawn twice, up to {TWIN_MM} mm apart: "
                f"that of {one} is taken"
            )
            filled = second | gap.buffer(JOIN_MM / 10, join_style="mitre")
            mended[other] = areas_in(filled - first)
    return mended


def closed_by(lines: Array, others: Region) -> Region | None:
    """The area between open `lines` and the `others` on which they end. None unless there is just one way."""
    ends = shapely.points(free_ends(lines))
    if others.is_empty or not ends.size or not shapely.dwithin(ends, others, JOIN_MM).all():
        return None
    # An end may stop just short of a polygon that stands for an arc.
    stubs = shapely.shortest_line(ends, others.buffer(-JOIN_MM))
    cells = enclosed(np.array([*lines, *stubs, others.boundary], object))
    own = shapely.multilinestrings(lines)
    cells = cells[~shapely.contains(others, shapely.point_on_surface(cells))]
    along = shapely.length(shapely.intersection(shapely.boundary(cells), own.buffer(JOIN_MM / 2)))
    area = shapely.union_all(cells[along > SHARED_MM])
    # A line across a chamber has a cell on both hands, and is then no face of their union.
    return area if not area.is_empty and area.boundary.buffer(2 * JOIN_MM).covers(own) else None


def floating(part: Region) -> tuple[shapely.Polygon, shapely.Polygon] | None:
    """A piece that fills most of a chamber and keeps an even gap all round, and the piece around it.

    Nothing is extruded so. It is what comes of a face between two materials that is drawn only once.
    """
    pieces = shapely.get_parts(part)
    for around in pieces if pieces.size > 1 else ():
        for chamber in shapely.polygons(around.interiors) if around.interiors else ():
            for island in pieces[shapely.contains(chamber, pieces)]:
                rims = chamber.exterior, island.exterior
                snug = shapely.Polygon(rims[1]).area > SNUG * chamber.area
                if snug and shapely.hausdorff_distance(*rims) < PARALLEL * shapely.distance(*rims):
                    return island, around
    return None


def gap_text(island: shapely.Polygon, around: shapely.Polygon, name: Namer) -> str:
    return (
        f"the piece at {name(np.array(island.bounds[:2]))} floats in a chamber, with a gap of "
        f"{island.distance(around):.2g} mm all round: if that gap is a material, {OUTLINE_EACH}"
    )
