"""Where a wall's layers lie in the measured section, near enough for a picture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from .._support.arrays import Array
from ..data.drawing import Region, as_points
from ..data.inspection import Contours, Wall

ALIKE_MM = 0.05  # a stack that fits the seams as well both ways round starts on the part's outside


class Band(NamedTuple):
    area: Region  # to both sides of the face, so it must be clipped to the part
    at_mm: list[float]


def _nearest(lines: Array, point: complex) -> Array:
    """The nearest point of each line."""
    ways = shapely.shortest_line(lines, shapely.Point(point.real, point.imag))
    return shapely.get_coordinates(shapely.get_point(ways, 0)) @ [1, 1j]


def _misfit_mm(face: complex, inwards: complex, depths: Array, seams: Array) -> float:
    """Of the seams, if the stack starts at this face."""
    places = shapely.points(as_points(face + inwards * depths[1:-1]))
    return (
        float(shapely.distance(places[:, None], seams).min(axis=1).max()) if places.size and seams.size else 0
    )


def bands_of(wall: Wall, faces: Contours, contours: Contours, seams: Contours) -> Sequence[Band]:
    """One for each layer, as deep under the wall's first face as the layers' means say."""
    if not (wall.layers and wall.at_mm and faces):
        return []
    runs, lines = (np.array(list(map(shapely.LineString, each)), object) for each in (faces, seams))
    middle = complex(*wall.at_mm)
    to_faces = _nearest(runs, middle) - middle
    normal = np.exp(1j * np.angle(to_faces[np.abs(to_faces).argmin()]))
    depths = np.cumsum([0, *(layer.mean_mm or layer.nominal_mm for layer in wall.layers)])
    rim = shapely.multipoints(np.concatenate(contours)).convex_hull.boundary
    starts = []
    for way in normal, -normal:
        if (side := (to_faces / way).real >= 0).any():
            face = middle + to_faces[side][np.abs(to_faces[side]).argmin()]
            starts.append((face, -way, runs[side]))
    starts.sort(key=lambda start: rim.distance(shapely.Point(start[0].real, start[0].imag)))
    misfits = np.array([_misfit_mm(face, inwards, depths, lines) for face, inwards, _ in starts])
    face, inwards, first = starts[np.argmax(misfits < misfits.min() + ALIKE_MM)]
    within = shapely.buffer(shapely.line_merge(shapely.multilinestrings(first)), depths, cap_style="flat")
    places = as_points(face + inwards * (depths[:-1] + depths[1:]) / 2).round(2).tolist()
    return [Band(within[k + 1] - within[k], place) for k, place in enumerate(places)]
