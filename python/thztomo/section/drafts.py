"""First guesses at the section, good to a fraction of the beam's width."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from .._support.arrays import Array
from ..data.drawing import Region, as_points
from ..gauge.readings.coverage import thinned
from ..gauge.readings.views import Views
from .assembly import REACH, assemble
from .cleaning import cleaned, without_crumbs
from .sketch import sketch, without_faint
from .solids import solid_pieces, visual_hull
from .strokes import ALONG, LENGTH, THICKNESS, areas_of, points_at, turns_of
from .thin_walls import ThinWalls
from .warp import into_shadow

# Set on the section's tuning shapes.
SHORT_REACH = 0.6  # units: the gaps that are closed even in the open draft; more loses narrow slots
HULL_EXCESS = 0.15  # beam sigmas by which diffraction widens a shadow
SHELL_DEPTH = 1.0  # units that an outer stroke may stray from the hull; more takes webs for the shell
SHELL_SHARE = 0.85  # of the hull that they must line; less tries a closed shell on open profiles, in vain
ALIKE = 0.05  # of the area: a draft that differs less from an earlier one would end the same way
BEYOND_SIGMAS = 2  # past the shadow's reach, where a draft is cut off; less would cut a swaying part


@dataclass(frozen=True)
class Attempt:
    views: int
    late: float  # see `credit`
    first_ring: int = 0  # see `sketch`
    first_line: int = 0


# A sketch can go astray, and another one then seldom goes the same way.
ATTEMPTS = (
    Attempt(45, 3.0),  # suits most profiles
    Attempt(60, 1.5),  # distrusts the rim of a thick curved wall
    Attempt(52, 2.5, first_ring=4),  # keeps a polygon from being taken for a ring
    Attempt(56, 2.5, first_line=2),  # keeps a ring with fins from being taken for lines between them
)
# Of the views, for spare sketches. On the sample with a groove one in three is right, as rounding decides.
SPARE_SHARES, MOST_VIEWS = np.linspace(0.5, 1, 12), 60


@dataclass(frozen=True)
class Draft:
    region: Region
    axis_mm: float  # from where the views put it


def _layout(region: Region) -> list[int]:
    return sorted(len(piece.interiors) for piece in shapely.get_parts(region))


def _alike(one: Region, other: Region) -> bool:
    return _layout(one) == _layout(other) and (one ^ other).area < ALIKE * one.area


def _walled(strokes: Array, model: ThinWalls, views: Views) -> list[Draft]:
    """With the gaps between walls closed; and with them open, if that makes other chambers or pieces."""
    if (region := assemble(strokes, model.unit_mm, views.sigma_mm)).is_empty:
        return []
    strokes, axis_mm = into_shadow(strokes, region, views)
    closed, opened = (
        assemble(strokes, model.unit_mm, views.sigma_mm, reach) for reach in (REACH, SHORT_REACH)
    )
    return [
        Draft(each, axis_mm)
        for each in ([closed] if _layout(closed) == _layout(opened) else [closed, opened])
    ]


def _shelled(strokes: Array, model: ThinWalls) -> list[Draft]:
    """If strokes run all along the shadow's outline: with a wall of that very outline in their place.

    Delays hardly tell a ring from an octagon, or a sharp corner from a round one. Shadows do.
    """
    views, hull = model.views, shapely.union_all(visual_hull(model.views))
    if not isinstance(hull, shapely.Polygon) or hull.is_empty:
        return []
    hull = hull.convex_hull.buffer(-HULL_EXCESS * views.sigma_mm)
    depth = shapely.distance(shapely.points(as_points(points_at(strokes[:, None], ALONG))), hull.exterior)
    outer = depth.max(axis=1) < strokes[:, THICKNESS] + SHELL_DEPTH * model.unit_mm
    thickness = areas_of(strokes[outer]).sum() / max(strokes[outer, LENGTH].sum(), 1e-9)
    if strokes[outer, LENGTH].sum() < SHELL_SHARE * hull.buffer(-thickness / 2).length or not outer.any():
        return []
    inner = strokes[~outer]
    inner[:, LENGTH] += 2 * model.unit_mm * (np.abs(turns_of(inner)) < np.pi)  # so that webs reach the shell
    walls = assemble(inner, model.unit_mm, views.sigma_mm) & hull
    return [Draft(cleaned(hull - hull.buffer(-thickness, join_style="mitre") | walls, views.sigma_mm), 0.0)]


def _filled(strokes: Array, model: ThinWalls) -> list[Draft]:
    """With the pieces that may be solid filled, if there are any."""
    solid, others = solid_pieces(model.views, model.index)
    if not solid:
        return []
    lines = shapely.multipoints(as_points(points_at(strokes[:, None], ALONG)))
    to_solid, to_others = (
        shapely.distance(lines[:, None], np.array(pieces, object)).min(axis=1, initial=np.inf)
        for pieces in (solid, others)
    )
    walls = assemble(strokes[to_others < to_solid], model.unit_mm, model.views.sigma_mm)
    return [Draft(cleaned(shapely.union_all([*solid, walls]), model.views.sigma_mm), 0.0)]


def _rivals(views: Views, index: float, attempts: Iterable[Attempt]) -> Iterator[list[Draft]]:
    for attempt in attempts:
        model = ThinWalls(views[thinned(np.rad2deg(views.radians), attempt.views)], index, attempt.late)
        strokes, first = sketch(model, attempt.first_ring, attempt.first_line), attempt is ATTEMPTS[0]
        sketches = [each for each in (strokes, without_faint(model, strokes)) if each is not None]
        walled = [draft for each in sketches for draft in _walled(each, model, views)]
        yield walled + (_filled(strokes, model) if first else [])
        yield _shelled(sketches[-1], model) if first else []


def drafts_of(views: Views, index: float, attempts: Iterable[Attempt] = ATTEMPTS) -> Iterator[list[Draft]]:
    """Groups of rival drafts, the likeliest first. Each is made only when it is asked for."""
    in_reach = shapely.Point(0, 0).buffer(views.reach_mm + BEYOND_SIGMAS * views.sigma_mm)
    seen: list[Region] = []
    for drafts in _rivals(views, index, attempts):
        new = []
        for draft in drafts:
            draft = replace(draft, region=without_crumbs(draft.region & in_reach, views.sigma_mm))
            if not draft.region.is_empty and not any(_alike(draft.region, other) for other in seen):
                seen.append(draft.region)
                new.append(draft)
        if new:
            yield new


def spare_drafts_of(views: Views, index: float) -> Iterator[Draft]:
    """From the first attempt again, on other choices of views."""
    counts = np.unique(np.ceil(SPARE_SHARES * min(views.radians.size, MOST_VIEWS)))
    for drafts in drafts_of(views, index, [replace(ATTEMPTS[0], views=int(each)) for each in counts]):
        yield from drafts
