"""From a fitted contour to a drawing: straight faces, true arcs, and corners where the faces meet."""

from itertools import permutations

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

from .._support.arrays import Mask, Points
from ..data.drawing import Region, as_points, region_of, signed_area, turns_along
from ..data.outline import Outline
from .cleaning import CRUMB, without_crumbs, without_hairs
from .strokes import circle_through

# Set on the section's tuning shapes. Greater ones give a cleaner drawing, and lose more of a real fault.
# Beam sigmas within which a face is made a line or an arc: while it is being fitted, and in the end.
ROUGHLY, EXACTLY = 0.1, 0.04
CORNER_CURVATURE = 0.65  # 1/mm: a tighter bend is a corner, which the beam does not resolve
KINK_TURN = 0.25  # radians: a point that turns this much more than the points around it is one too
SMOOTHING_MM = 0.6  # ripples much shorter than 2 pi times this are taken out of a free curve
FINE_MM = 0.2  # between the points of a curve
WIDEST_CUT_MM = 0.45  # a corner is sharpened if that moves the surface by less
SHARPEST = 0.5  # the cosine of half a corner's turn, down to which that distance grows with the tip
WIDEST_WEB_MM = 6.0  # with its fillets: a face may go on in line beyond such a gap
END_TURN = np.deg2rad(155)  # the faces of a corner that turns more are the two sides of a wall's end


def _corners(ring: Points) -> Mask:
    lengths, turns = np.abs(np.roll(ring, -1) - ring), turns_along(ring)
    tight = np.abs(turns) > CORNER_CURVATURE * (lengths + np.roll(lengths, 1)) / 2
    usual = (np.roll(turns, 1) + np.roll(turns, -1)) / 2
    return tight | ((turns - usual) * np.sign(turns) > KINK_TURN) & (np.abs(turns) > KINK_TURN)


def _unrippled(points: Points, closed: bool) -> Points:
    """Least squares with a penalty on third differences, which hardly shrinks a curve."""
    each = np.eye(points.size)
    thirds = np.diff(np.vstack([each, each[: 3 * closed]]), 3, axis=0)
    weight = (SMOOTHING_MM / np.abs(np.diff(points)).mean()) ** 6
    return np.linalg.solve(each + weight * thirds.T @ thirds, points)


def _line(points: Points) -> tuple[complex, complex, float]:
    """A point on the nearest line, its direction, and the points' rms distance from it."""
    middle = points.mean()
    way = np.exp(0.5j * np.angle(np.sum((points - middle) ** 2)))
    return middle, way, float(np.sqrt(np.mean(((points - middle) / way).imag ** 2)))


def _in_line(faces: list[Points], exact_mm: float) -> list[Points]:
    """For each face, its points and those of the faces that go on along its line, as beyond a web."""
    groups = [[k] for k in range(len(faces))]
    straight = [k for k, face in enumerate(faces) if _line(face)[2] < exact_mm]
    for a, b in permutations(straight, 2):
        gap, way = faces[b][0] - faces[a][-1], faces[a][-1] - faces[a][0]
        onward = (gap / way).real > 0 and ((faces[b][-1] - faces[b][0]) / way).real > 0
        if onward and abs(gap) < WIDEST_WEB_MM and groups[a] is not groups[b]:
            both = groups[a] + groups[b]
            if _line(np.concatenate([faces[k] for k in both]))[2] < exact_mm:
                groups = [both if k in both else group for k, group in enumerate(groups)]
    return [np.concatenate([faces[k] for k in group]) for group in groups]


def _face(points: Points, in_line: Points, exact_mm: float) -> Points:
    middle, way, off_mm = _line(in_line)
    return (
        middle + way * ((points[[0, -1]] - middle) / way).real
        if off_mm < exact_mm
        else _curve(points, exact_mm)
    )


def _curve(points: Points, exact_mm: float, closed: bool = False) -> Points:
    """The arc, or else a smooth spline."""
    centre, radius = circle_through(points, np.ones(points.size))
    points = np.append(_unrippled(points, closed), points[:closed])
    points[-1] = points[0 if closed else -1]
    at = np.append(0, np.cumsum(np.abs(np.diff(points))))
    count = int(at[-1] / FINE_MM) + 3
    if np.sqrt(np.mean((np.abs(points - centre) - radius) ** 2)) < exact_mm:
        angles = np.unwrap(np.angle(points - centre))
        return centre + radius * np.exp(1j * np.linspace(angles[0], angles[-1], count, endpoint=not closed))
    spline = CubicSpline(at, points, bc_type="periodic" if closed else "not-a-knot")
    return spline(np.linspace(0, at[-1], count, endpoint=not closed))


def _corner(before: Points, fitted: Points, after: Points, sigma_mm: float) -> Points:
    """The points between two smoothed faces, in place of the `fitted` ones."""
    start, end = before[-1], after[0]
    inward, outward = (side / abs(side) for side in (start - before[-2], after[1] - end))
    turn, path = np.angle(outward / inward), np.concatenate([[start], fitted, [end]])
    in_line = max(abs(turn), abs(np.angle((end - start) / inward))) < KINK_TURN
    if in_line and fitted.size and region_of([path]).area < (CRUMB * sigma_mm) ** 2:
        return fitted[:0]  # a bump that is finer than the beam, as a flaw in the wall leaves one
    if abs(turn) > END_TURN:
        # A square end with as much material as the fitted one.
        way = (inward - outward) / abs(inward - outward)
        width = ((end - start) / way).imag
        depth = signed_area(path) / width + ((end - start) / way).real / 2 if width else 0
        sharp = np.array([start + inward * depth, end - outward * (depth - ((end - start) / way).real)])
    else:
        sine = (outward / inward).imag
        sharp = np.array([start + inward * (-((end - start) / outward).imag / sine if sine else 0)])
    lines = (shapely.LineString(as_points(each)) for each in (path, np.concatenate([[start], sharp, [end]])))
    return (
        sharp
        if shapely.hausdorff_distance(*lines) < WIDEST_CUT_MM / max(np.cos(turn / 2), SHARPEST)
        else fitted
    )


def _runs(ring: Points) -> list[Points]:
    """The points of a face, a corner, a face and so on; nothing if the ring is all one curve."""
    corners = _corners(ring)
    corners |= np.roll(corners, 1) & np.roll(corners, -1)  # one point alone between corners is no face
    if corners.all() or not corners.any():
        return []
    first = np.argmax(~corners & np.roll(corners, 1))
    return np.split(np.roll(ring, -first), np.flatnonzero(np.diff(np.roll(corners, -first))) + 1)


def tidied(contour: Outline, sigma_mm: float, within: float) -> Region:
    """A face that is `within` so many beam sigmas (rms) of a line or an arc is taken for one."""
    exact_mm = within * sigma_mm
    split = [_runs(ring) for ring in contour.rings]
    lines = iter(_in_line([face for runs in split for face in runs[::2]], exact_mm))
    rings = []
    for ring, runs in zip(contour.rings, split, strict=True):
        faces = [_face(run, next(lines), exact_mm) for run in runs[::2]]
        pieces = [
            np.append(face, _corner(face, fitted, after, sigma_mm))
            for face, fitted, after in zip(faces, runs[1::2], faces[1:] + faces[:1], strict=True)
        ]
        rings.append(np.concatenate(pieces) if pieces else _curve(ring, exact_mm, closed=True))
    region = without_crumbs(without_hairs(region_of(rings)), sigma_mm)
    return region_of(contour.rings) if region.is_empty else region
