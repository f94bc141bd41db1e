"""The points [x, y, z] along one DXF entity, in the coordinates of its block.

`sag` is how far a curve may lie from its polygon, in the same unit.
"""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from ..._support.arrays import Array
from ..._support.errors import InputError
from ...data.drawing import as_points
from .._guard import Damaged

MOST_PIECES = 20_000  # of a full turn, or of one span of a spline
MOST_SAGS = 1e7  # across a curve that ezdxf flattens, point by point
MOST_SPANS = 1000  # of such a spline
NO_TURN = 1e-7
ROUNDED_TURN = 1e-3  # files write 2 pi with as few as three decimals
LEAST_TURN = 1e-9  # which a straight side is given, so that one formula serves
SPLINE_FITTED = 4  # a flag of a polyline
LEAST_STEPS = 16  # of a fitted loop
LARGEST_NUMBER = 1e15
FRAME_VERTEX = 16  # a flag: it steers a fitted polyline, and is not on it


def _pieces(turn: Array | float, radius: Array | float, sag: float) -> Array:
    step = np.maximum(4 * np.arcsin(np.sqrt(sag / 2 / np.maximum(radius, sag))), 2 * np.pi / MOST_PIECES)
    return np.maximum(np.ceil(np.abs(turn) / step), 1).astype(int)


def to_block(entity: Any, points: Array, height: float) -> Array:
    """From complex points in the entity's own plane."""
    axes = entity.ocs()
    return np.column_stack([points.real, points.imag, np.full(points.size, height)]) @ np.array(
        [axes.ux.xyz, axes.uy.xyz, axes.uz.xyz]
    )


def _rows(points: Iterable[Any]) -> Array:
    return np.array([point.xyz for point in points]).reshape(-1, 3)


def _turn(entity: Any) -> float:
    """From the start to the end of an arc or an ellipse, in radians, as the file has them."""
    dxf = entity.dxf
    return (
        np.deg2rad(dxf.end_angle - dxf.start_angle)
        if entity.dxftype() == "ARC"
        else dxf.end_param - dxf.start_param
    )


def has_no_length(entity: Any) -> bool:
    """An arc that ends where it starts, which programs write for a full turn and for nothing."""
    return entity.dxftype() in ("ARC", "ELLIPSE") and abs(_turn(entity)) < NO_TURN


def _is_full(entity: Any) -> bool:
    """ezdxf draws nothing of an arc whose ends meet."""
    return has_no_length(entity) or (
        abs(_turn(entity)) > np.pi and abs(math.remainder(_turn(entity), 2 * np.pi)) < ROUNDED_TURN
    )


def _arc(entity: Any, sag: float) -> Array:
    radius = abs(entity.dxf.radius)
    sag = max(sag, radius / MOST_SAGS)
    if radius <= sag:
        return _rows([])
    if entity.dxftype() == "ARC" and _is_full(entity):
        turn = np.linspace(0, 360, int(_pieces(2 * np.pi, radius, sag)) + 1)
        return _rows(entity.vertices(entity.dxf.start_angle + turn))
    return _rows(entity.flattening(sag))


def _ellipse(entity: Any, sag: float) -> Array:
    size = entity.dxf.major_axis.magnitude * max(1, abs(entity.dxf.ratio))
    if not sag < size < np.inf or not abs(entity.dxf.ratio) > 1e-6:
        return _rows([])
    ellipse = entity.construction_tool()
    if _is_full(entity):
        ellipse.start_param, ellipse.end_param = 0, 2 * np.pi
    return _rows(ellipse.flattening(max(sag, size / MOST_SAGS), 8))


def _spline_function(entity: Any) -> tuple[Any, Array]:
    """The curve in homogeneous coordinates, and the knots between which it is drawn."""
    from scipy.interpolate import BSpline, CubicSpline

    if not len(entity.control_points) and entity.closed:
        points = np.array(entity.fit_points).reshape(-1, 3)
        points = points[np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1) > 0]
        points = np.vstack([points, points[:1]])
        knots = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
        return CubicSpline(knots, np.c_[points, np.ones(knots.size)], bc_type="periodic"), knots
    if len(entity.control_points):
        points, degree = np.array(entity.control_points), entity.dxf.degree
        knots, weights = np.array(entity.knots), np.array(entity.weights)
    else:
        entity.fit_points = [point for point, _ in groupby(map(tuple, entity.fit_points))]  # without repeats
        fitted = entity.construction_tool()
        points, degree = _rows(fitted.control_points), fitted.degree
        knots, weights = np.array(fitted.knots()), np.zeros(0)
    points = np.c_[points, np.ones(len(points))] * (weights[:, None] if weights.size else 1)
    if entity.closed and knots.size in (0, len(points) + 1):  # one period is stored
        knots = knots if knots.size else np.arange(len(points) + 1.0)
        period, points = knots[-1] - knots[0], np.vstack([points, points[:degree]])
        knots = np.concatenate([knots[-1 - degree : -1] - period, knots, knots[1 : degree + 1] + period])
    elif knots.size == 0:
        knots = np.clip(np.arange(-degree, len(points) + 1.0), 0, len(points) - degree)
    if knots.size != len(points) + degree + 1:
        raise ValueError(f"{knots.size} knots for {len(points)} points")
    return BSpline(knots, points, degree), np.unique(knots[degree : len(points) + 1])


def _spline(entity: Any, sag: float) -> Array:
    from ezdxf.lldxf.const import DXFError

    try:
        function, knots = _spline_function(entity)
    except (ValueError, ArithmeticError, DXFError) as error:
        raise InputError(f"a spline is not valid ({error}): convert it to a polyline") from None

    # ezdxf draws from the first knot to the last, which is right only if the curve is clamped at both.
    stored, degree = np.array(entity.knots), entity.dxf.degree
    if stored.size > 2 * degree and np.ptp(stored[: degree + 1]) == np.ptp(stored[-degree - 1 :]) == 0:
        size = np.ptp(np.array(entity.control_points), axis=0).max() if len(entity.control_points) else np.inf
        if size < MOST_SAGS * sag and knots.size < MOST_SPANS:
            return _rows(entity.flattening(sag))

    def points(at: Array) -> Array:
        values = function(at)
        return values[:, :3] / values[:, 3:]

    # Each span starts in quarters, so that an S does not hide behind its middle.
    at = np.interp(np.arange(4 * knots.size - 3) / 4, np.arange(knots.size), knots)
    for _ in range(int(np.log2(MOST_PIECES / 4))):
        ends, middles = points(at), (at[1:] + at[:-1]) / 2
        chords, off = np.diff(ends, axis=0), points(middles) - ends[:-1]
        bent = np.linalg.norm(np.cross(chords, off), axis=1) > sag * np.linalg.norm(chords, axis=1)
        if not bent.any():
            break
        at = np.union1d(at, middles[bent])
    return points(at)


def is_flat_polyline(entity: Any) -> bool:
    return entity.dxftype() == "LWPOLYLINE" or (entity.dxftype() == "POLYLINE" and entity.is_2d_polyline)


def _drawn_vertices(entity: Any) -> list[Any]:
    if any(each.dxf.location is None for each in entity.vertices):
        raise Damaged("a vertex has no place")
    return [each for each in entity.vertices if not each.dxf.flags & FRAME_VERTEX] or entity.vertices


def lacks_last_step(entity: Any, points: Array) -> bool:
    """A fitted polyline that comes round to within a step of its start, but is not marked as closed."""
    if entity.dxftype() != "POLYLINE" or not entity.dxf.flags & SPLINE_FITTED or len(points) < LEAST_STEPS:
        return False
    gap, *steps = np.linalg.norm(points[[0, 1, -2]] - points[[-1, 0, -1]], axis=1)
    return bool(0 < gap < 1.5 * max(steps))


def vertices_of(entity: Any) -> tuple[Array, float]:
    """[x, y, start width, end width, bulge] for each vertex of a flat polyline, and its height."""
    dxf = entity.dxf
    if entity.dxftype() == "LWPOLYLINE":
        rows, height = np.array(entity.lwpoints.values, float).reshape(-1, 5), dxf.elevation
        rows[:, 2:4] = dxf.const_width or rows[:, 2:4]
    else:
        usual, height = (dxf.default_start_width, dxf.default_end_width), dxf.elevation.z
        stored = [each.dxf for each in _drawn_vertices(entity)]
        rows = np.array(
            [
                (
                    *each.location.xyz[:2],
                    each.get("start_width", usual[0]),
                    each.get("end_width", usual[1]),
                    each.bulge,
                )
                for each in stored
            ]
        ).reshape(-1, 5)
    if not np.abs(rows).max(initial=0) < LARGEST_NUMBER:
        raise InputError("a polyline has a point, width or bulge that is no finite number: draw it again")
    return np.vstack([rows, rows[:1]]) if entity.is_closed else rows, float(height)


def path_of(vertices: Array, sag: float) -> Array:
    """Complex points. A bulge is the tangent of a quarter of the turn to the next vertex."""
    points = vertices[:, 0] + 1j * vertices[:, 1]
    chords, turns = np.diff(points), 4 * np.arctan(vertices[:-1, 4])
    turns = np.where(np.abs(turns) > LEAST_TURN, turns, LEAST_TURN)
    pieces = _pieces(turns, np.abs(chords / 2 / np.sin(turns / 2)), sag)
    side = np.repeat(np.arange(chords.size), pieces)
    share = (np.arange(side.size) - (np.cumsum(pieces) - pieces)[side]) / pieces[side]
    along = np.expm1(1j * turns[side] * share) / np.expm1(1j * turns[side])
    return np.append(points[side] + chords[side] * along, points[-1:])


def band_of(entity: Any, vertices: Array, sag: float) -> Any:
    """The area that a polyline with a width covers, in its own plane."""
    widths = vertices[:-1, 2:4]
    if np.ptp(widths) == 0:
        path = path_of(vertices, sag)
        kind = shapely.LinearRing if path[0] == path[-1] and path.size > 3 else shapely.LineString
        return kind(as_points(path)).buffer(widths.max() / 2, cap_style="flat", join_style="mitre")
    from ezdxf.render.trace import TraceBuilder

    segments = int(_pieces(2 * np.pi, np.ptp(vertices[:, :2], axis=0).max(), sag))
    faces = [
        shapely.make_valid(shapely.Polygon([tuple(corner) for corner in face]))
        for face in TraceBuilder.from_polyline(entity, segments).faces()
    ]
    # Grown and shrunk again, so that no hairline is left between two faces.
    seam = 10 * sag
    return shapely.union_all(shapely.buffer(faces, seam, join_style="mitre")).buffer(
        -seam, join_style="mitre"
    )


def points_of(entity: Any, sag: float) -> Array:
    """Of any curve but a flat polyline."""
    kind = entity.dxftype()
    if kind == "LINE":
        return np.array([entity.dxf.start.xyz, entity.dxf.end.xyz])
    numbers = [value for value in entity.dxf.all_existing_dxf_attribs().values() if isinstance(value, float)]
    if not np.isfinite(numbers).all():
        raise InputError(f"one {kind} has a size that is no finite number: draw it again")
    if kind == "POLYLINE":
        points = _rows(each.dxf.location for each in _drawn_vertices(entity))
        return np.vstack([points, points[:1]]) if entity.is_closed else points
    return {"ARC": _arc, "CIRCLE": _arc, "ELLIPSE": _ellipse, "SPLINE": _spline}[kind](entity, sag)
