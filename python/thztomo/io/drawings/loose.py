"""Whether lines that close nothing are only dimensions and marks, or a contour with a gap.

To leave out such a contour would fill a chamber, or turn the chambers into the part.
"""

from typing import NoReturn

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError, notify
from ...data.drawing import JOIN_MM, Region
from .chains import CURE, Namer, enclosed, ends_of, free_ends, joined, merged
from .figures import sides_of
from .marks import ARROWHEAD_MM, HATCH_MM
from .sheet import SMALLEST_SHEET_MM, has_sheet_shape

SLIP_MM = 0.5  # ends this near were meant to meet; a dimension's lines keep further apart
NEARLY_CLOSED = 0.45  # the gap over the length: a rectangle less one side has less, a dimension more
BENT = 0.03  # the hull's area over the length squared, as of an arc of 20 degrees
MOSTLY = 0.9
SMALLEST_MM2 = 0.2  # of a chamber
WALL_MM = 10.0  # how far the two faces of a wall may be apart
WEB_MM = 3.5  # the thickest; dimensions stand further apart
DIMENSION_POINTS = 4  # of a dimension or a leader that is drawn in one stroke
MOST_ENDS = 2000


def refuse_gap(suspects: Array, lines: Array, name: Namer) -> NoReturn:
    """Name the narrowest gap at an end of one of the `suspects` among the loose `lines`."""
    if lines.size == 0:
        raise InputError("its contours enclose no area: check its unit (--drawing-unit) and its plane")
    ends = free_ends(lines)
    own = ends[shapely.dwithin(shapely.points(ends), shapely.multilinestrings(suspects), SLIP_MM)][:MOST_ENDS]
    if len(own) == 0 or len(ends) < 2:
        raise InputError(
            f"a contour is open, with a loose end at {name(ends_of(suspects)[0])}: close it, {CURE}"
        )
    from scipy.spatial import KDTree

    apart, other = (each[:, 1] for each in KDTree(ends).query(own, 2))
    k = apart.argmin()
    raise InputError(
        f"a contour is open, with a gap of {apart[k]:.3g} mm between {name(own[k])} "
        f"and {name(ends[other[k]])}: close it, {CURE}"
    )


def _is_sheet(area: Region, part: Region) -> bool:
    return has_sheet_shape(area) and sides_of(area).min() >= SMALLEST_SHEET_MM and area.area > 2 * part.area


def _share_in(lines: Array, area: Region) -> Array:
    return shapely.length(shapely.intersection(lines, area)) / shapely.length(lines)


def _open_chains(lines: Array, part: Region, filled: Region, alone: bool) -> Array:
    """Runs of lines that look like a contour in or around the part, or like a greater part beside it."""
    if lines.size == 0:
        return lines
    chains = merged(joined(lines, SLIP_MM)[0])
    corners = shapely.get_num_coordinates(shapely.simplify(chains, JOIN_MM)) - 2
    chains = chains[(corners > 1) | (shapely.length(chains) > 2 * ARROWHEAD_MM)]  # or it is an open arrowhead
    chains = chains[shapely.area(shapely.convex_hull(chains)) > SMALLEST_MM2]
    chains = chains[[not _is_sheet(each.convex_hull, filled) for each in chains]] if chains.size else chains
    hulls, lengths = shapely.convex_hull(chains), shapely.length(chains)
    gaps = shapely.distance(shapely.get_point(chains, 0), shapely.get_point(chains, -1))
    shared = shapely.area(shapely.intersection(hulls, filled))
    bent, nearly_closed = shapely.area(hulls) > BENT * lengths**2, gaps < NEARLY_CLOSED * lengths
    suspect = bent & (_share_in(chains, part) > MOSTLY)
    suspect |= nearly_closed & (shared > np.minimum(shapely.area(hulls), filled.area) / 2)
    suspect |= alone & (gaps <= SLIP_MM) & (shapely.area(hulls) > filled.area)
    if not shapely.get_num_interior_rings(shapely.get_parts(part)).any():
        # An outer contour in several pieces leaves only its chambers, as solids.
        close = shapely.dwithin(chains, filled, WALL_MM)
        beside = bent & close & ~shapely.dwithin(chains, filled, JOIN_MM)
        if (shapely.union_all(chains[beside]).convex_hull & filled).area > MOSTLY * filled.area:
            suspect |= beside
        winding = shapely.get_num_coordinates(shapely.simplify(chains, JOIN_MM)) > DIMENSION_POINTS
        near = close | (alone & (shapely.area(hulls) > filled.area))
        suspect |= winding & near & (lengths > filled.length / 2)
    return chains[suspect]


def _overshot(lines: Array, attached: Array, part: Region, filled: Region) -> Array:
    """The edges of areas that crossing lines enclose in the material, or around the part."""
    holes = enclosed(lines[~attached & (_share_in(lines, part) > MOSTLY / 2)])
    holes = holes[(shapely.area(holes) > SMALLEST_MM2) & shapely.covers(part, holes)]
    rims = enclosed(lines[~shapely.dwithin(lines, filled, JOIN_MM)])
    around = [each for each in rims if each.covers(filled) and not _is_sheet(each, filled)]
    return shapely.boundary(np.array([*holes, *around], object))


def check_loose(lines: Array, part: Region, alone: bool, name: Namer) -> None:
    """`alone` says that the user chose no view, so that nothing else on the sheet should be a part."""
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(part))))
    surface = part.boundary
    shapely.prepare([surface, filled, part])
    attached = shapely.dwithin(surface, shapely.points(ends_of(lines)), HATCH_MM).reshape(-1, 2).all(axis=1)
    attached &= shapely.get_num_coordinates(lines) == 2
    for suspects in (
        _open_chains(lines[~attached], part, filled, alone),
        _overshot(lines, attached, part, filled),
    ):
        if suspects.size:
            refuse_gap(shapely.get_parts(suspects), lines, name)
    # Two lines across a chamber may be a web whose ends were not opened.
    across = lines[attached]
    across = across[_share_in(across, part.buffer(JOIN_MM)) < 1 - MOSTLY]
    one, other = shapely.STRtree(across).query(across, "dwithin", WEB_MM)
    if (beside := ~shapely.intersects(across[one], across[other])).any():
        raise InputError(
            f"lines end on a contour at {name(ends_of(across[one[beside]])[0])}, as a web would: "
            f"trim the contour there or remove them, {CURE}"
        )
    notify(f"loose lines that close no contour are left out, such as the one at {name(ends_of(lines)[0])}")
