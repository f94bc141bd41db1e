"""From a fit to all that is reported of a part."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._support.arrays import Points
from ...data.drawing import as_points
from ...data.inspection import (
    Flaw,
    Inspection,
    MaterialIndex,
    Size,
    Wall,
    leeway_mm,
    verdict_of,
    without_pass,
)
from ...data.limits import Tolerances, unmeasured_wall
from ..model.part import Part
from ..model.stations import REACH
from ..plastic.material import Index
from .faces import distance_pulls
from .layers import drawn_layers, measured_layers, seam_lines
from .sizes import drawn_sizes, measured_sizes
from .survey import Survey
from .thickness import measured_wall

SIZE_MM = 0.2  # the least uncertainty of a size from shadows; it covers the errors on the full-wave parts


@dataclass(frozen=True)
class Drawn:
    """The drawing's walls and sizes with their limits, before anything is known of them."""

    walls: list[Wall]
    absolute: list[bool]  # whether each wall's limits are
    sizes: list[Size]
    distances: dict[str, Points]  # how each follows the points
    absolute_layers: list[list[bool]]
    given: dict[str, float]  # each named material's index

    @classmethod
    def of(cls, part: Part, tolerances: Tolerances, index: Index | None) -> "Drawn":
        limits, nominal = tolerances.of_walls(part.walls.names), part.walls.nominal_mm.tolist()
        layers, absolute_layers = drawn_layers(part, tolerances)
        walls = [
            replace(unmeasured_wall(name, mm, limit), layers=own)
            for (name, limit), mm, own in zip(limits.items(), nominal, layers, strict=True)
        ]
        given = dict(zip(part.drawing.materials, index.values.tolist() if index else (), strict=False))
        distances = {name: distance_pulls(part, name, each) for name, each in tolerances.distances.items()}
        absolute = [limit.absolute for limit in limits.values()]
        return cls(
            walls, absolute, drawn_sizes(part, tolerances, distances), distances, absolute_layers, given
        )

    @property
    def allowance_mm(self) -> float:
        """How far the limits let the outline move."""
        of_sizes = (leeway_mm(size) / (1 if size.name == "profile" else 2) for size in self.sizes)
        return max(map(leeway_mm, self.walls)) + max(of_sizes)

    def unmeasured(self, notes: list[str], given: Index | None) -> Inspection:
        return Inspection("unknown", list(self.walls), notes, sizes=list(self.sizes), **self.indices(given))

    def indices(self, index: Index | None) -> dict[str, Any]:
        """What a result says of them."""
        if index is None:
            return {}
        figures = [(round(each.value, 4), round(each.uncertainty, 4)) for each in index.each]
        if not self.given:
            return {"index": figures[0][0], "index_uncertainty": figures[0][1], "index_source": index.source}
        named = zip(self.given.items(), figures, strict=True)
        materials = [MaterialIndex(name, *found, given) for (name, given), found in named]
        return {"materials": materials, "index_source": index.source}


def _overall(part: Part, survey: Survey, walls: list[Wall], sizes: list[Size]) -> dict[str, Any]:
    """Size, area and eccentricity, if all walls that count have figures."""
    within = [wall.uncertainty_mm for wall in walls if wall.uncertainty_mm is not None]
    if not within or any(wall.uncertainty_mm is None and wall.status != "ignored" for wall in walls):
        return {}
    outline, points, within_mm = part.outline, survey.points, max(within)
    ends = points[outline.following]
    areas = (points.conj() * ends).imag / 2
    size, area = [each.measured_mm or 0.0 for each in sizes[:2]], float(areas.sum())
    size_within = max(each.uncertainty_mm or 0.0 for each in sizes[:2])
    size_within = max(SIZE_MM, round(size_within, 2)) if survey.by == "rays" else size_within
    figures = {
        "size_mm": size,
        "size_uncertainty_mm": size_within,
        "area_mm2": round(area, 2),
        "area_uncertainty_mm2": round(
            float(within_mm * np.abs(ends - points).sum() / 2 + area * size_within / min(size)), 2
        ),
    }
    if part.is_pipe:
        outer, bore = (
            np.sum((points + ends)[loop] * areas[loop]) / (3 * areas[loop].sum()) for loop in outline.loops
        )
        figures |= {
            "eccentricity_mm": round(float(abs(outer - bore)), 4),
            "eccentricity_uncertainty_mm": within_mm,
        }
    return figures


def _surface(part: Part, survey: Survey) -> dict[str, Any]:
    """The contours, and where they lie."""
    outline, stations = part.outline, part.walls.stations
    state, deviation_mm = survey.pose, survey.thickness.deviation_mm
    on_surface = np.full(outline.points.size, np.nan)
    on_surface[stations.opposite[:, REACH - 1 : REACH + 2]] = deviation_mm[:, None]
    on_surface[stations.segment] = deviation_mm
    centre = complex(state.to_scanner(np.zeros(1, complex))[0])
    rotation = np.rad2deg(np.pi - state.turn if state.mirrored else state.turn)
    measured, nominal = (
        [loop.round(4).tolist() for loop in outline.contours(state.to_scanner(points))]
        for points in (survey.points, outline.points)
    )
    return {
        "contours_mm": measured,
        "seams_mm": seam_lines(part, state.to_scanner(survey.seams)),
        "nominal_contours_mm": nominal,
        "deviations_mm": [
            [x if x == x else None for x in on_surface[loop].round(4).tolist()] for loop in outline.loops
        ],
        "contour_walls": [part.wall_of_segments[loop] for loop in outline.loops],
        "rotation_deg": round(float((rotation + 180) % 360 - 180), 2),
        "centre_mm": [round(centre.real, 3), round(centre.imag, 3)],
        "mirrored": state.mirrored,
        "axis_mm": round(float(state.axis_mm), 3),
        "position_uncertainty_mm": survey.position_mm,
    }


def _located(part: Part, survey: Survey, walls: list[Wall], place: complex) -> tuple[str, list[float]]:
    """The wall that a place of the drawing's frame belongs to, and where it lies in the scanner."""
    at_mm = as_points(survey.pose.to_scanner(np.array(place))).round(2).tolist()
    return walls[part.wall_at(survey.points, place)].name, at_mm


def _final(wall: Wall, flaws: list[Flaw], may_pass: bool) -> Wall:
    """A flaw fails its wall. Which layer it is in is not known, so none of them passes."""
    flawed = any(flaw.wall == wall.name for flaw in flaws)
    wall = wall if may_pass and not flawed else without_pass(wall)
    return replace(wall, status="fail") if flawed and wall.status != "ignored" else wall


def _judged_walls(part: Part, drawn: Drawn, survey: Survey, notes: list[str]) -> list[Wall]:
    """What keeps a wall from having figures, or from passing, is added to the `notes`."""
    pairs = enumerate(zip(drawn.walls, drawn.absolute, strict=True))
    walls = [measured_wall(part, k, wall, absolute, survey.thickness, notes) for k, (wall, absolute) in pairs]
    return measured_layers(part, walls, drawn.absolute_layers, survey.layers, notes)


def _flaw_notes(flaws: list[Flaw], suspects: list[tuple[str, list[float]]]) -> list[str]:
    where = "in the wall {}, at x = {:.1f} mm, y = {:.1f} mm".format
    return [f"There is a flaw {where(flaw.wall, *flaw.at_mm)}." for flaw in flaws] + [
        f"There may be a flaw {where(wall, *at_mm)}: the scan neither shows one nor rules it out."
        for wall, at_mm in suspects
    ]


def figures_of(part: Part, survey: Survey, drawn: Drawn) -> Inspection:
    walls, sizes, index = drawn.walls, drawn.sizes, survey.index
    flaws = [
        Flaw(*_located(part, survey, walls, spot.at), round(float(-np.expm1(-spot.depth)), 3))
        for spot in survey.flaws
    ]
    suspects = [_located(part, survey, walls, spot.at) for spot in survey.suspects]
    if survey.refusal:
        notes = [survey.refusal, *survey.asides]
    else:
        notes = [*survey.doubts, *survey.notes, *_flaw_notes(flaws, suspects)]
        walls = _judged_walls(part, drawn, survey, notes)
        sizes = measured_sizes(part, survey, sizes, drawn.distances)
        notes += survey.asides
        if survey.pose.mirrored:
            notes.append("The part is the drawing's mirror image: the drawing shows it from the other end.")
    places = as_points(survey.pose.to_scanner(part.wall_middles(survey.points))).round(2).tolist()
    suspected = {wall for wall, _ in suspects}
    walls = [
        _final(replace(wall, at_mm=place), flaws, not (survey.doubts or wall.name in suspected))
        for wall, place in zip(walls, places, strict=True)
    ]
    return Inspection(
        verdict_of([*walls, *sizes]),
        walls,
        notes,
        unexplained=round(float(survey.unexplained), 3),
        sway_mm=None if survey.refusal else round(survey.sway_mm, 2),
        flaws=flaws,
        sizes=sizes,
        measured_by=survey.by,
        **drawn.indices(index if index.source == "given" or not survey.refusal else None),
        **_surface(part, survey),
        **_overall(part, survey, walls, sizes),
    )
