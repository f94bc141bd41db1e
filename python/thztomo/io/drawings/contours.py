"""From loose curves to an area. Places in messages are in the drawing's own units."""

from functools import reduce
from typing import Any

import numpy as np
import shapely

from ..._checks import Array
from ..._errors import InputError

JOIN_MM = 0.01  # ends this close are one point
CURE = "or choose a layer (--layer)"


def _place(point: Array, scale: float) -> str:
    return "({:.3f}, {:.3f})".format(*point / scale)


def _joints(ends: Array) -> Array:
    """Which joint each end belongs to. Exact meetings come first, so that tiny segments survive."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    pairs = KDTree(ends).query_pairs(1e-6, output_type="ndarray")
    loose = np.setdiff1d(np.arange(len(ends)), pairs)
    pairs = np.vstack([pairs, loose[KDTree(ends[loose]).query_pairs(JOIN_MM, output_type="ndarray")]])
    return csgraph.connected_components(coo_array((np.ones(len(pairs)), pairs.T), (len(ends),) * 2), False)[1]


def _refuse_gap(loose: Array, scale: float) -> None:
    apart = np.linalg.norm(loose[:, None] - loose, axis=-1) + np.diag([np.inf] * len(loose))
    i, j = np.unravel_index(apart.argmin(), apart.shape)
    gap = (
        f"a gap of {apart[i, j]:.3g} mm between {_place(loose[i], scale)} and" if i != j else "a loose end at"
    )
    raise InputError(f"a contour is open, with {gap} {_place(loose[j], scale)}: close it, {CURE}")


def _loops(pieces: list[Array], scale: float) -> list[Array]:
    """Closed loops from pieces in any order and direction. A piece drawn twice counts once."""
    # Exact copies go first, or their ends would count as joined to each other.
    marks = [
        np.round(
            [
                *(piece[0] + piece[-1]),
                *np.ptp(piece, axis=0),
                np.prod(piece[0] - piece[-1]),
                *piece.mean(axis=0),
            ],
            6,
        )
        + 0.0
        for piece in pieces
    ]
    pieces = [pieces[k] for k in np.sort(np.unique(marks, axis=0, return_index=True)[1])]
    joints = _joints(np.array([piece[end] for piece in pieces for end in (0, -1)])).reshape(-1, 2)
    meeting: dict[int, list[tuple[Array, int]]] = {}
    for piece, (first, last) in zip(pieces, joints.tolist(), strict=True):
        line = shapely.LineString(piece)
        twins = (shapely.LineString(other) for other, end in meeting.get(first, []) if end == last)
        speck = first == last and line.length < 3 * JOIN_MM
        if not speck and all(line.hausdorff_distance(twin) > JOIN_MM for twin in twins):
            meeting.setdefault(first, []).append((piece, last))
            meeting.setdefault(last, []).append((piece[::-1], first))
    if loose := [ways[0][0][0] for ways in meeting.values() if len(ways) == 1]:
        _refuse_gap(np.array(loose[:2000]), scale)
    if forks := [ways[0][0][0] for ways in meeting.values() if len(ways) > 2]:
        raise InputError(
            f"three or more lines meet at {_place(forks[0], scale)}: remove the extra ones, {CURE}"
        )
    loops = []
    while meeting:
        start = next(iter(meeting))
        piece, joint = meeting.pop(start)[0]
        loop = [piece]
        while joint != start:
            piece, joint = next(
                way for way in meeting.pop(joint) if not np.array_equal(way[0], loop[-1][::-1])
            )
            loop.append(piece)
        loops.append(np.concatenate([piece[:-1] for piece in loop]))
    return loops


def fill_contours(pieces: list[Array], scale: float) -> Any:
    """The area inside an odd number of the loops that the pieces, in millimetres, make up."""
    areas: list[Any] = []
    for area in (shapely.Polygon(loop) for loop in _loops(pieces, scale) if len(loop) > 2):
        if not area.is_valid:
            mended = shapely.make_valid(area, method="structure", keep_collapsed=False)
            if abs(mended.area - area.area) > 1e-4 * mended.area:
                raise InputError(
                    f"a contour crosses itself ({shapely.is_valid_reason(area)}, in mm): mend it there"
                )
            area = mended
        for other in areas:
            if area.intersects(other) and (area ^ other).area < JOIN_MM * area.length:
                break
            if area.overlaps(other):
                where = _place(shapely.get_coordinates(area.boundary & other.boundary)[0], scale)
                raise InputError(f"two contours cross at {where}: join them, {CURE}")
        else:
            areas.append(area)
    return reduce(shapely.symmetric_difference, areas, shapely.Polygon())
