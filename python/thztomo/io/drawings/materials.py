"""A part of several materials, each outlined on a layer of its own, so that the faces between are doubled."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, compress

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError, collecting_notices, notify
from ...data.drawing import JOIN_MM, Region
from .chains import lines_of
from .figures import sides_of
from .sheet import SMALLEST_SHEET_MM
from .shown import Shown

PLACES = 17  # along each line, at which another layer is looked for
SHARED_MM = 1.0  # of contour, at least


def _of_layer(shown: Shown, layer: str) -> Shown:
    return Shown(
        list(compress(shown.lines, (each == layer for each in shown.line_layers))), texts=shown.texts
    )


def _touching_layers(shown: Shown, axes: Array) -> list[str]:
    """Those of which a line may run along another's. It is a quick look, and passes too many."""
    lines, layers = lines_of([path @ axes for path in shown.lines]), np.array(shown.line_layers)
    places = shapely.line_interpolate_point(lines[:, None], np.linspace(0.1, 0.9, PLACES), normalized=True)
    place, line = shapely.STRtree(lines).query(places.ravel(), "dwithin", JOIN_MM)
    pairs = np.stack([layers[place // PLACES], layers[line]])
    return np.unique(pairs[:, pairs[0] != pairs[1]]).tolist()


def _is_sheet(areas: list[Region], others: Array) -> bool:
    """A border and its title block adjoin too."""
    hull = shapely.union_all(areas).convex_hull
    return bool(sides_of(hull)[0] >= SMALLEST_SHEET_MM and any(hull.contains(each) for each in others))


def _adjoin(one: Region, other: Region) -> bool:
    """One without chambers that only fills a chamber of the other is more likely a copy of that contour."""
    near = shapely.buffer([one.boundary, other.boundary], JOIN_MM)
    for piece, beside in (one, near[1]), (other, near[0]):
        if not shapely.get_num_interior_rings(shapely.get_parts(piece)).any() and beside.covers(
            piece.boundary
        ):
            return False
    return bool((one.boundary & near[1]).length > SHARED_MM and (one & other).buffer(-JOIN_MM).is_empty)


def with_materials_joined(shown: Shown, axes: Array, part_of: Callable[[Shown], Region]) -> Shown:
    """Layers that each give an area, and meet along their faces, are replaced by the outline of them all."""
    layers = _touching_layers(shown, axes) if len(set(shown.line_layers)) > 1 else []
    areas, told = {}, {}
    for layer in layers:
        with collecting_notices() as told[layer], suppress(InputError):
            areas[layer] = part_of(_of_layer(shown, layer))
    pairs = (pair for pair in combinations(areas, 2) if _adjoin(areas[pair[0]], areas[pair[1]]))
    meeting = sorted({layer for pair in pairs for layer in pair})
    if not meeting:
        return shown
    others = list(compress(shown.lines, (layer not in meeting for layer in shown.line_layers)))
    if _is_sheet([areas[each] for each in meeting], lines_of([path @ axes for path in others])):
        return shown
    notify(f"the layers {', '.join(meeting)} adjoin, and are read as one part of one material")
    for message in (each for layer in meeting for each in told[layer]):
        notify(message)
    grown = shapely.buffer([areas[layer] for layer in meeting], JOIN_MM, join_style="mitre")
    rings = shapely.get_rings(
        shapely.get_parts(shapely.union_all(grown).buffer(-JOIN_MM, join_style="mitre"))
    )
    return replace(
        shown, lines=others + [shapely.get_coordinates(ring) @ axes.T for ring in rings], line_layers=[]
    )
