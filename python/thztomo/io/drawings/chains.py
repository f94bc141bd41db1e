"""From lines in any order and direction to closed figures, and the lines that are left over.

Lines are arrays of Shapely line strings in millimetres. They join only end to end, so one that merely crosses
or touches a contour, as a centre line or a hatch does, never becomes a part of it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from ..._support.arrays import Array
from ..._support.graphs import components
from ...data.drawing import JOIN_MM
from .figures import Figure

EXACT_MM = 1e-6
GRID_MM = 1e-3  # on which a line that ends on another does meet it
SPECK_MM = 3 * JOIN_MM
LOOK_MM = 0.25  # between the points at which one line is held against another
DENSE_POINTS, THINNING_MM = 5000, 5e-5  # a contour with more is thinned by so little that nothing shows
CURE = "or choose a layer (--layer) or a view (--view)"

Namer = Callable[[Array], str]  # a point as the user's CAD program shows it


class Linework(NamedTuple):
    figures: list[Figure]
    loose: Array
    doubled: int


def lines_of(paths: list[Array]) -> Array:
    if not paths:
        return np.empty(0, object)
    return shapely.linestrings(
        np.vstack(paths), indices=np.repeat(np.arange(len(paths)), list(map(len, paths)))
    )


def _end_rows(lines: Array) -> Array:
    counts = shapely.get_num_coordinates(lines)
    return np.column_stack([np.cumsum(counts) - counts, np.cumsum(counts) - 1]).ravel()


def ends_of(lines: Array) -> Array:
    """[x, y] of the first and the last point of each line in turn."""
    return shapely.get_coordinates(lines)[_end_rows(lines)]


def _joints(ends: Array, exact_mm: float, near_mm: float) -> Array:
    """Which joint each end belongs to. Exact meetings come first, so that tiny segments survive."""
    from scipy.spatial import KDTree

    pairs = KDTree(ends).query_pairs(exact_mm, output_type="ndarray")
    free = np.setdiff1d(np.arange(len(ends)), pairs)
    return components(
        np.vstack([pairs, free[KDTree(ends[free]).query_pairs(near_mm, output_type="ndarray")]]), len(ends)
    )


def joined(lines: Array, near_mm: float = JOIN_MM) -> tuple[Array, Array]:
    """The lines with ends that meet moved onto one point, and their joints [line, 2]."""
    points, rows = shapely.get_coordinates(lines), _end_rows(lines)
    joints = _joints(points[rows], EXACT_MM, near_mm)
    points[rows] = points[rows[np.unique(joints, return_index=True)[1]][joints]]
    return shapely.set_coordinates(lines.copy(), points), joints.reshape(-1, 2)


def free_ends(lines: Array) -> Array:
    lines, joints = joined(lines)
    return ends_of(lines)[np.bincount(joints.ravel())[joints.ravel()] == 1]


def merged(lines: Array) -> Array:
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if lines.size else lines


def enclosed(lines: Array) -> Array:
    """The areas between lines that meet or cross anywhere."""
    return shapely.get_parts(
        shapely.polygonize(shapely.get_parts(shapely.union_all(lines, grid_size=GRID_MM)))
    )


def _without_copies(lines: Array) -> Array:
    """Exact copies go first, or their ends would count as joined to each other."""
    ends = ends_of(lines).reshape(-1, 2, 2)
    spans, middles = ends[:, 0] - ends[:, 1], shapely.get_coordinates(shapely.centroid(lines))
    marks = np.column_stack(
        [
            ends.sum(axis=1),
            np.abs(spans),
            np.sign(spans.round(6).prod(axis=1)),
            middles,
            shapely.length(lines),
        ]
    )
    return lines[np.sort(np.unique(marks.round(6) + 0.0, axis=0, return_index=True)[1])]


def _uncovered(lines: Array, others: Array) -> Array:
    """The lines that do not lie wholly on a longer one of them, or on one of the `others`."""
    covers = np.concatenate([others, lines])
    lengths = np.concatenate([np.full(others.size, np.inf), shapely.length(lines)])
    rank = np.argsort(np.argsort(-lengths, kind="stable"))
    tested = others.size + np.flatnonzero(lengths[others.size :] > SPECK_MM)
    shapely.prepare(covers)
    middles = shapely.line_interpolate_point(covers[tested], 0.5, normalized=True)
    long, short = shapely.STRtree(middles).query(covers, "dwithin", JOIN_MM)
    short = tested[short]
    long, short = long[rank[long] < rank[short]], short[rank[long] < rank[short]]
    points, pair = shapely.get_coordinates(shapely.segmentize(covers[short], LOOK_MM), return_index=True)
    off = ~shapely.dwithin(covers[long[pair]], shapely.points(points), JOIN_MM)
    return np.delete(lines, short[np.bincount(pair, off, short.size) == 0] - others.size)


def _trimmed(lines: Array) -> Array:
    """Where two lines run past each other's ends, as an edge drawn in two strokes may, one is cut back."""
    # Each half starts in the middle of a chain, since a chain may run past its own start.
    halves = np.array(
        [substring(chain, 0.5, end, normalized=True) for chain in merged(joined(lines)[0]) for end in (0, 1)]
    )
    tips = shapely.get_point(halves, -1)
    touches = set(map(tuple, shapely.STRtree(halves).query(tips, "dwithin", JOIN_MM).T.tolist()))
    for one, other in sorted(touches):
        if one < other and (other, one) in touches and tips[one].distance(tips[other]) > JOIN_MM:
            halves[one] = substring(halves[one], 0, halves[one].project(tips[other]))
    return halves[shapely.length(halves) > 0]


def _figure(ring: shapely.LineString, name: Namer) -> Figure | None:
    """None for a loop that encloses nothing."""
    if shapely.get_num_coordinates(ring) > DENSE_POINTS:
        ring = ring.simplify(THINNING_MM, preserve_topology=False)
    points = shapely.get_coordinates(ring)[:-1]
    if len(points) < 3:
        return None
    area, fault = shapely.Polygon(points), ""
    if not area.is_valid:
        mended = shapely.make_valid(area, method="structure", keep_collapsed=False)
        if abs(mended.area - area.area) > 1e-4 * mended.area:
            crossing = shapely.is_valid_reason(area).partition("[")[2].rstrip("]").split()
            fault = f"a contour crosses itself at {name(np.array(crossing[:2], float))}: mend it there"
        area = mended
    return Figure(area, fault, (ring,)) if area.area > JOIN_MM * ring.length / 2 else None


def _closing(lines: Array, bridges_too: bool) -> tuple[Array, list[Array], Array]:
    """Simple rings; the lines of each figure in which three or more meet; and lines that close nothing."""
    if lines.size == 0:
        return lines, [], lines
    lines = joined(lines)[0]
    lines = lines[~shapely.is_closed(lines) | (shapely.length(lines) > SPECK_MM)]
    _, bridges, dangles, _ = shapely.polygonize_full(lines)
    open_lines = set(shapely.to_wkb(shapely.get_parts([dangles, bridges] if bridges_too else dangles)))
    is_open = np.array([each in open_lines for each in shapely.to_wkb(lines)], bool)
    if is_open.all():
        return lines[:0], [], lines
    closed, joints = joined(lines[~is_open])
    figure = components(joints, joints.max() + 1)[joints[:, 0]]
    forked = np.unique(figure[(np.bincount(joints.ravel())[joints] > 2).any(axis=1)])
    return (
        merged(closed[~np.isin(figure, forked)]),
        [closed[figure == each] for each in forked],
        lines[is_open],
    )


def _forked(lines: Array, name: Namer) -> Figure:
    lines, joints = joined(lines)
    fork = ends_of(lines)[np.bincount(joints.ravel())[joints.ravel()].argmax()]
    area = shapely.union_all(enclosed(lines))
    return Figure(
        shapely.multilinestrings(lines).buffer(JOIN_MM) if area.is_empty else area,
        f"three or more lines meet at {name(fork)}: remove the extra ones, {CURE}",
        tuple(lines),
    )


def _as_drawn(rings: Array, lines: Array) -> list[shapely.LineString]:
    """In the order of their first lines, each starting and running as that does.

    Where a contour starts decides how its arcs are split, and so the names of some walls.
    """
    ring, line = shapely.STRtree(shapely.line_interpolate_point(lines, 0.5, normalized=True)).query(
        rings, "dwithin", JOIN_MM
    )
    first = np.full(rings.size, lines.size - 1)
    np.minimum.at(first, ring, line)
    turned = []
    for k in np.argsort(first, kind="stable"):
        points, (start, second) = (
            shapely.get_coordinates(rings[k])[:-1],
            shapely.get_coordinates(lines[first[k]])[:2],
        )
        points = np.roll(points, -np.linalg.norm(points - start, axis=1).argmin(), axis=0)
        points = np.vstack([points, points[:1]])
        backwards = np.linalg.norm(points[-2] - second) < np.linalg.norm(points[1] - second)
        turned.append(shapely.LineString(points[::-1] if backwards else points))
    return turned


def _untangled(lines: Array) -> Array:
    """A line that runs back over itself, as JOIN leaves doubled edges, is taken apart into its sides."""
    tangled = ~shapely.is_simple(lines)
    once = shapely.length(shapely.union(lines[tangled], lines[tangled], grid_size=GRID_MM / 100))
    tangled[tangled] = shapely.length(lines[tangled]) - once > SPECK_MM
    paths = map(shapely.get_coordinates, lines[tangled])
    sides = [shapely.linestrings(np.stack([path[:-1], path[1:]], axis=1)) for path in paths]
    lines = np.concatenate([lines[~tangled], *sides])
    return lines[shapely.length(lines) > EXACT_MM]


def _unaccounted(lines: Array, kept: list[shapely.LineString]) -> Array:
    """Those that stray from all that were kept, and so were no doubles of them."""
    rest = shapely.multilinestrings(kept)
    shapely.prepare(rest)
    points, line = shapely.get_coordinates(shapely.segmentize(lines, 4 * LOOK_MM), return_index=True)
    return lines[np.unique(line[~shapely.dwithin(rest, shapely.points(points), LOOK_MM)])]


def chain(lines: Array, name: Namer) -> Linework:
    """Doubled edges are looked for only where the lines as they are do not close simply."""
    lines = _untangled(lines[shapely.length(lines) > EXACT_MM])
    if lines.size == 0:
        return Linework([], lines, 0)
    whole = (
        np.linalg.norm(np.subtract(*ends_of(lines).reshape(-1, 2, 2).transpose(1, 0, 2)), axis=1) <= JOIN_MM
    )
    whole &= shapely.length(lines) > SPECK_MM
    single = _without_copies(lines[~whole])
    doubled = np.count_nonzero(~whole) - single.size
    rings, forks, loose = _closing(single, bridges_too=False)
    found = [lines[whole], rings]
    if forks:
        kept = _uncovered(np.concatenate(forks), lines[:0])
        doubled += sum(map(len, forks)) - kept.size
        rings, forks, more = _closing(kept, bridges_too=True)
        found, loose = [*found, rings], np.concatenate([loose, more])
    if loose.size:
        kept = _uncovered(loose, np.concatenate(found))
        doubled, loose = doubled + loose.size - kept.size, kept
    if loose.size and (again := _closing(_trimmed(loose), bridges_too=True))[0].size:
        found, forks, loose, doubled = [*found, again[0]], forks + again[1], again[2], doubled + 1
    drawn = _as_drawn(np.concatenate(found), lines)
    figures = [figure for ring in drawn if (figure := _figure(ring, name))]
    whole_rings = len(figures) == len(drawn)
    figures += [_forked(each, name) for each in forks]
    if doubled or not whole_rings:  # whatever was mended, no line may vanish
        rest = [*loose, *(line for each in figures for line in each.lines)]
        loose = np.concatenate([loose, _unaccounted(lines, rest) if rest else lines])
    return Linework(figures, loose, int(doubled))
