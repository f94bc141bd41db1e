"""Which turns and mirrorings leave a drawing as it is, so that no scan can tell them apart."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..._support.arrays import Array
from ...data.drawing import Drawing, as_points
from ...data.outline import Outline

SAME_MM = 0.03
MOST_FOLD = 36


@dataclass(frozen=True)
class Symmetry:
    fold: int  # turns a circle; 0 for a round part
    mirror: bool


def symmetry_of(drawing: Drawing, outline: Outline) -> Symmetry:
    centre = complex(*shapely.get_coordinates(drawing.shape.centroid)[0])
    points, boundary = outline.points - centre, drawing.shape.boundary
    shapely.prepare(boundary)

    def same(moved: Array) -> bool:
        parts = moved[:: 1 + moved.size // 12], moved
        return all(
            shapely.dwithin(boundary, shapely.points(as_points(part + centre)), SAME_MM).all()
            for part in parts
        )

    if same(points * np.exp(1j)) and same(points * np.exp(0.37j)):
        return Symmetry(0, True)
    fold = next(
        fold for fold in range(MOST_FOLD, 0, -1) if fold == 1 or same(points * np.exp(2j * np.pi / fold))
    )
    # A mirror line makes every moment of the boundary real; the strongest moment says where to look.
    middles, orders = (points + outline.chords / 2) / np.abs(points).max(), fold * np.arange(1, 5)
    moments = (np.abs(middles) ** 2 * np.exp(1j * orders[:, None] * np.angle(middles))) @ np.abs(
        outline.chords
    )
    best = np.abs(moments).argmax()
    lines = (np.angle(moments[best]) + np.pi * np.arange(best + 1)) / orders[best]
    return Symmetry(fold, any(same(points.conj() * np.exp(2j * line)) for line in lines))
