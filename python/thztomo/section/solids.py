"""Rods and bars. They have no thin walls, but they fill the space that their shadows leave them."""

import numpy as np
import shapely

from .._support.arrays import Array
from ..data.drawing import Drawing, Region, polygon_of
from ..data.faces import faces_of
from ..data.outline import Outline
from ..gauge.readings.views import Views
from ..operators.refraction import Optics, trace_rays
from .cleaning import cleaned
from .thin_walls import THROUGH_MM, credit

HALF_OPEN = 0.5  # of the air pulse: what passes at the edge of a shadow
FAR = 4  # times the farthest offset: where a strip of shadow ends, well outside the part

# Set on the section's tuning shapes.
SMOOTHING = 0.15  # beam sigmas: takes out the facets that sway and noise leave, and more would cut corners
# Of the delay that solid material would give. A pipe whose bore is half as wide as itself has 0.5. More
# would miss rods, whose rims delay less than straight rays say.
SOLID_SHARE = 0.6
FEW_BEAMS = 0.03  # of those that aim at a piece: if no more cross it, it may well be solid


def _shaded(views: Views, view: int) -> Region:
    """The strips in which this view sees no air."""
    opening = np.where(np.abs(views.delay_mm[view]) < THROUGH_MM, views.gain[view], 0) - HALF_OPEN
    known = np.isfinite(views.gain[view])
    at, opening = views.offsets_mm[known], opening[known]
    far = FAR * np.abs(at).max()
    k = np.flatnonzero(np.diff(opening > 0))
    edges = at[k] + (at[k + 1] - at[k]) * opening[k] / (opening[k] - opening[k + 1])
    edges = np.concatenate([[-far][: int(opening[0] <= 0)], edges, [far][: int(opening[-1] <= 0)]])
    across = np.exp(1j * views.radians[view])
    corners = (
        np.array([low, high, high, low]) + 1j * far * np.array([-1, -1, 1, 1])
        for low, high in edges.reshape(-1, 2)
    )
    return shapely.union_all([polygon_of(each * across) for each in corners])


def visual_hull(views: Views) -> list[shapely.Polygon]:
    """The pieces of space that no view sees air through."""
    hull = shapely.intersection_all([_shaded(views, view) for view in range(views.radians.size)])
    polygons = [each for each in shapely.get_parts(hull) if isinstance(each, shapely.Polygon)]
    region = cleaned(shapely.MultiPolygon(polygons), views.sigma_mm).simplify(SMOOTHING * views.sigma_mm)
    return [piece for piece in shapely.get_parts(region) if not piece.is_empty]


def _chords(piece: shapely.Polygon, views: Views) -> Array:
    surface = Outline.straight(faces_of(Drawing(piece)))
    return trace_rays(surface, Optics(1.0), views.radians, views.offsets_mm).inside_mm


def solid_pieces(views: Views, index: float) -> tuple[list[shapely.Polygon], list[shapely.Polygon]]:
    """The pieces of the visual hull that delay beams as if they were solid, and the others."""
    pieces, counts = visual_hull(views), credit(views) * (views.delay_mm > THROUGH_MM)
    chords = [_chords(piece, views) for piece in pieces]
    solid: list[shapely.Polygon] = []
    others: list[shapely.Polygon] = []
    for piece, own in zip(pieces, chords, strict=True):
        alone = (own > 0) & (own == sum(chords))
        weights = counts[alone]
        if weights.sum() > FEW_BEAMS * alone.sum():
            shares = np.nan_to_num(views.delay_mm[alone]) / ((index - 1) * own[alone])
            filled = np.quantile(shares, 0.5, weights=weights, method="inverted_cdf") > SOLID_SHARE
        else:
            filled = True
        (solid if filled else others).append(piece)
    return solid, others
