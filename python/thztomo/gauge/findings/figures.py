"""From a fit to all that is reported of a part."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._support.arrays import Array, Points
from ...data.drawing import as_points
from ...data.inspection import Flaw, Inspection, Size, Wall, leeway_mm, verdict_of
from ...data.limits import Tolerances, unmeasured_wall
from ..fit.sway import sway_sd
from ..model.part import Part
from ..model.state import State
from ..model.stations import REACH
from ..plastic.material import Index, Settled
from .checks import Checks
from .sizes import drawn_sizes, measured_sizes
from .thickness import Thickness, measured_wall, thickness_of

# The least uncertainties of what comes from shadows. They cover the errors on the full-wave parts.
SIZE_MM, POSITION_MM = 0.2, 0.5


@dataclass(frozen=True)
class Drawn:
    """The drawing's walls and sizes with their limits, before anything is known of them."""

    walls: list[Wall]
    absolute: list[bool]  # whether each wall's limits are
    sizes: list[Size]

    @classmethod
    def of(cls, part: Part, tolerances: Tolerances) -> "Drawn":
        limits, nominal = tolerances.of_walls(part.walls.names), part.walls.nominal_mm.tolist()
        walls = [
            unmeasured_wall(name, mm, limit)
            for (name, limit), mm in zip(limits.items(), nominal, strict=True)
        ]
        return cls(walls, [limit.absolute for limit in limits.values()], drawn_sizes(part, tolerances))

    @property
    def allowance_mm(self) -> float:
        """How far the limits let the outline move."""
        return max(map(leeway_mm, self.walls)) + max(map(leeway_mm, self.sizes)) / 2

    def unmeasured(self, note: str, given: Index | None) -> Inspection:
        return Inspection("unknown", list(self.walls), [note], sizes=list(self.sizes), **_index(given))


def _index(index: Index | None) -> dict[str, Any]:
    if index is None:
        return {}
    return {
        "index": round(index.value, 4),
        "index_uncertainty": round(index.uncertainty, 4),
        "index_source": index.source,
    }


def _overall(part: Part, points: Points, walls: list[Wall], sizes: list[Size]) -> dict[str, Any]:
    """Size, area and eccentricity, if all walls that count have figures."""
    within = [wall.uncertainty_mm for wall in walls if wall.uncertainty_mm is not None]
    if not within or any(wall.uncertainty_mm is None and wall.status != "ignored" for wall in walls):
        return {}
    outline, within_mm = part.outline, max(within)
    ends = points[outline.following]
    areas = (points.conj() * ends).imag / 2
    size, area = [each.measured_mm or 0.0 for each in sizes[:2]], float(areas.sum())
    size_within = max(SIZE_MM, *(round(each.uncertainty_mm or 0.0, 2) for each in sizes[:2]))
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


def _surface(part: Part, state: State, deviation_mm: Array) -> dict[str, Any]:
    """The contours, and where they lie."""
    outline, stations = part.outline, part.walls.stations
    on_surface = np.full(outline.points.size, np.nan)
    on_surface[stations.opposite[:, REACH - 1 : REACH + 2]] = deviation_mm[:, None]
    on_surface[stations.segment] = deviation_mm
    centre = complex(state.to_scanner(np.zeros(1, complex))[0])
    rotation = np.rad2deg(np.pi - state.turn if state.mirrored else state.turn)
    measured, nominal = (
        [loop.round(4).tolist() for loop in outline.contours(state.to_scanner(points))]
        for points in (part.points(state), outline.points)
    )
    return {
        "contours_mm": measured,
        "nominal_contours_mm": nominal,
        "deviations_mm": [
            [x if x == x else None for x in on_surface[loop].round(4).tolist()] for loop in outline.loops
        ],
        "contour_walls": [part.wall_of_segments[loop] for loop in outline.loops],
        "rotation_deg": round(float((rotation + 180) % 360 - 180), 2),
        "centre_mm": [round(centre.real, 3), round(centre.imag, 3)],
        "mirrored": state.mirrored,
        "axis_mm": round(float(state.axis_mm), 3),
        "position_uncertainty_mm": POSITION_MM,
    }


def _flaws(part: Part, state: State, points: Points, checks: Checks, walls: list[Wall]) -> list[Flaw]:
    return [
        Flaw(
            walls[part.wall_at(points, spot.at)].name,
            as_points(state.to_scanner(np.array(spot.at))).round(2).tolist(),
            round(float(-np.expm1(-spot.depth)), 3),
        )
        for spot in checks.flaws
    ]


def _final_status(wall: Wall, flaws: list[Flaw], may_pass: bool) -> str:
    if wall.status != "ignored" and any(flaw.wall == wall.name for flaw in flaws):
        return "fail"
    return "unknown" if wall.status == "pass" and not may_pass else wall.status


def _judged_walls(part: Part, drawn: Drawn, found: Thickness, notes: list[str]) -> list[Wall]:
    """What keeps a wall from having figures, or from passing, is added to the `notes`."""
    pairs = enumerate(zip(drawn.walls, drawn.absolute, strict=True))
    return [measured_wall(part, k, wall, absolute, found, notes) for k, (wall, absolute) in pairs]


def _flaw_note(flaw: Flaw) -> str:
    return "There is a flaw in the wall {}, at x = {:.1f} mm, y = {:.1f} mm.".format(flaw.wall, *flaw.at_mm)


def figures_of(
    part: Part,
    settled: Settled,
    checks: Checks,
    drawn: Drawn,
    index: Index,
    doubts: list[str],
    notes: list[str],
) -> Inspection:
    """`doubts` keep the part from passing, and `notes` only go with the result."""
    fit, state, doubts = settled.fit, settled.fit.state, doubts + checks.doubts
    found = thickness_of(part, fit, checks, settled.views.sigma_mm, index.of_thickness)
    points, walls, sizes = part.points(state), drawn.walls, drawn.sizes
    flaws = _flaws(part, state, points, checks, walls)
    if checks.refusal:
        notes = [checks.refusal]
    else:
        notes = [*doubts, *notes, *map(_flaw_note, flaws)]
        walls = _judged_walls(part, drawn, found, notes)
        sizes = measured_sizes(part, settled.views, fit, sizes, not doubts)
        if state.mirrored:
            notes.append("The part is the drawing's mirror image: the drawing shows it from the other end.")
    places = as_points(state.to_scanner(part.wall_middles(points))).round(2).tolist()
    walls = [
        replace(wall, at_mm=place, status=_final_status(wall, flaws, not doubts))
        for wall, place in zip(walls, places, strict=True)
    ]
    return Inspection(
        verdict_of([*walls, *sizes]),
        walls,
        notes,
        unexplained=round(float(checks.unexplained), 3),
        sway_mm=None if checks.refusal else round(sway_sd(fit.shadow.misfit_mm), 2),
        flaws=flaws,
        sizes=sizes,
        **_index(index if index.source == "given" or not checks.refusal else None),
        **_surface(part, state, found.deviation_mm),
        **_overall(part, points, walls, sizes),
    )
