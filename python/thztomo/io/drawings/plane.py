"""The plane that a section is drawn in, and the view straight at it."""

import numpy as np

from ..._support.arrays import Array
from ..._support.errors import InputError, notify

FLAT_MM = 0.01
PARALLEL = np.cos(np.deg2rad(0.1))  # seen this far from straight on, 100 mm lose 0.2 um
UP = np.array([0.0, 0.0, 1.0])


def _normal(points: Array) -> Array | None:
    """None if the points lie on one line, or in no one plane."""
    centred = points - points.mean(axis=0)
    directions = np.linalg.eigh(centred.T @ centred)[1]
    thickness, width, _ = np.ptp(centred @ directions, axis=0)
    return directions[:, 0] if thickness <= FLAT_MM < width / 10 else None


def _without_strays(curves: list[Array]) -> list[Array]:
    """Those that meet a curve at both ends."""
    ends = np.round(np.array([each[[0, -1]] for each in curves]).reshape(-1, 3) / FLAT_MM) + 0.0
    _, joint, count = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    met = (count[joint] > 1).reshape(-1, 2)
    return [curves[k] for k in np.flatnonzero(met[:, 0] & met[:, 1])]


def _facing(curves: list[Array]) -> Array:
    points = np.vstack(curves)
    if np.ptp(points[:, 2]) <= FLAT_MM:
        return UP
    if (normal := _normal(points)) is not None:
        return normal
    if (closing := _without_strays(curves)) and (normal := _normal(np.vstack(closing))) is not None:
        notify("lines that leave the plane of its contours are seen along its normal")
        return normal
    # Contours at several heights, or the two ends of an extruded wire frame.
    normals = [normal for each in curves if len(each) > 2 and (normal := _normal(each)) is not None] or [UP]
    if np.abs(np.array(normals) @ normals[0]).min() < PARALLEL:
        raise InputError(
            "its curves lie in different planes: save the section alone, or choose its layer (--layer)"
        )
    along = "z" if abs(normals[0] @ UP) > PARALLEL else "the normal of its curves"
    notify(f"it is not flat, and is seen along {along}: check the size if the section lies in another plane")
    return normals[0]


def view_axes(curves: list[Array]) -> Array:
    """[3, 2]: from space to the picture. Out of the XY plane, z is up as in a front or a side view."""
    from ezdxf.math import OCS

    normal = _facing(curves)
    if abs(normal @ UP) > PARALLEL:
        return np.eye(3)[:, :2]
    normal = normal * np.sign(next(each for each in (normal[2], -normal[1], normal[0]) if abs(each) > 1e-6))
    notify(
        "it lies in a plane with the normal ({:.3f}, {:.3f}, {:.3f}), and is seen straight on".format(
            *normal.round(3) + 0.0
        )
    )
    plane = OCS(normal.tolist())
    # The picture's x stays near the drawing's, unless the plane stands upright.
    right = np.array(plane.ux.xyz) if abs(normal[2]) < 0.5 else np.eye(3)[0] - normal[0] * normal
    right = right / np.linalg.norm(right)
    return np.column_stack([right, np.cross(normal, right)])
