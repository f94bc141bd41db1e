"""Which turns and mirrorings leave a drawing as it is, so that no scan can tell them apart."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..._support.arrays import Array, Points
from ...data.drawing import Drawing, as_points
from ...data.outline import Outline

# Set on the drawings of the tests.
SAME_MM = 0.03  # more allows for a curve's facets, but takes a part with unequal walls for symmetric
MOST_FOLD = 36  # more would add time, and save next to none in the search for a pose
ODD_TURNS = 1.0, 0.37  # radians: only a round part is the same after both
FIRST_POINTS = 12  # are compared before all, which refuses most turns quickly
MOMENTS = 4  # of the boundary, among which one is strong enough to show a mirror line


@dataclass(frozen=True)
class Symmetry:
    fold: int  # turns a circle; 0 for a round part
    mirror: bool


def _mirror_lines(points: Points, chords: Points, fold: int) -> Array:
    """The angles at which one may lie. It makes every moment of the boundary real, so the strongest tells."""
    middles, orders = (points + chords / 2) / np.abs(points).max(), fold * np.arange(1, MOMENTS + 1)
    moments = (np.abs(middles) ** 2 * np.exp(1j * orders[:, None] * np.angle(middles))) @ np.abs(chords)
    best = np.abs(moments).argmax()
    return (np.angle(moments[best]) + np.pi * np.arange(best + 1)) / orders[best]


def symmetry_of(drawing: Drawing, outline: Outline) -> Symmetry:
    centre = complex(*shapely.get_coordinates(drawing.shape.centroid)[0])
    points = outline.points - centre
    # Each point must come to lie on the contour of the material that it belongs to.
    boundaries = shapely.boundary(list(drawing.materials.values()) or [drawing.shape])
    shapely.prepare(boundaries)
    own = boundaries[
        outline.media[np.where(outline.is_face, np.arange(points.size), outline.preceding), 0] - 1
    ]

    def same(moved: Points) -> bool:
        return all(
            shapely.dwithin(own[::every], shapely.points(as_points(moved[::every] + centre)), SAME_MM).all()
            for every in (1 + moved.size // FIRST_POINTS, 1)
        )

    if all(same(points * np.exp(1j * turn)) for turn in ODD_TURNS):
        return Symmetry(0, True)
    fold = next(
        fold for fold in range(MOST_FOLD, 0, -1) if fold == 1 or same(points * np.exp(2j * np.pi / fold))
    )
    lines = _mirror_lines(points, outline.chords * outline.is_face, fold)
    return Symmetry(fold, any(same(points.conj() * np.exp(2j * line)) for line in lines))
