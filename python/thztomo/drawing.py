"""The cross-section that a part should have."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ._checks import Array
from ._errors import InputError
from .geometry import Geometry


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Drawing:
    """A Shapely polygon or multipolygon, in millimetres."""

    shape: Any

    def __init__(self, shape: Any) -> None:
        if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon) or shape.is_empty:
            raise InputError(f"a drawing must be a Shapely polygon with an area, not {type(shape).__name__}")
        if not shape.is_valid:
            raise InputError(
                f"the drawing is no valid polygon ({shapely.is_valid_reason(shape)}): mend it there"
            )
        vars(self).update(
            shape=shapely.orient_polygons(shapely.force_2d(shapely.remove_repeated_points(shape)))
        )

    @property
    def area_mm2(self) -> float:
        return float(self.shape.area)

    @property
    def size_mm(self) -> tuple[float, float]:
        """Width and height."""
        left, bottom, right, top = self.shape.bounds
        return right - left, top - bottom

    @property
    def contours_mm(self) -> list[Array]:
        """Closed loops of [x, y] with the material on their left; the first point is not repeated."""
        return [
            shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.get_parts(self.shape))
        ]

    def __repr__(self) -> str:
        return "Drawing({:.4g} x {:.4g} mm, {:.5g} mm^2)".format(*self.size_mm, self.area_mm2)


def as_points(values: Array) -> Array:
    """Complex numbers as rows of [x, y]."""
    return np.stack([values.real, values.imag], axis=-1)


def rings_of(drawing: Drawing) -> list[Array]:
    """The contours as complex points."""
    return [ring @ [1, 1j] for ring in drawing.contours_mm]


def radius_mm(drawing: Drawing) -> float:
    """How far the drawing reaches from the origin."""
    return float(np.linalg.norm(shapely.get_coordinates(drawing.shape), axis=1).max())


def centred(drawing: Drawing) -> Drawing:
    """The drawing with the centre of its smallest enclosing circle at the origin."""
    centre = shapely.get_coordinates(shapely.minimum_bounding_circle(drawing.shape).centroid)
    return Drawing(shapely.transform(drawing.shape, lambda points: points - centre))


def pixel_shares(drawing: Drawing, geometry: Geometry) -> Array:
    """The exact share of each pixel that is material."""
    x, y, half = *np.meshgrid(geometry.x_mm, geometry.y_mm), geometry.pixel_mm / 2
    return (
        shapely.area(shapely.box(x - half, y - half, x + half, y + half) & drawing.shape)
        / geometry.pixel_mm**2
    )
