"""The thicknesses of a section that has been found: the gauge's fit, with the section as its drawing."""

from dataclasses import dataclass

import numpy as np

from ...drawing import Drawing, Region, region_of
from ...inspection import Tolerances
from ...operators.refraction import Optics
from ..checks import LEAST_BEAMS, Checks, check_fit
from ..figures import figures_of
from ..fit import Fit, fit_part
from ..part import Part
from ..placing import place_walls
from ..views import Views
from ..walls import NoWall
from .cleaning import without_hairs

ANY_MM = 1.0  # a tolerance, which the gauge wants and a section has no use for


@dataclass(frozen=True)
class FoundWall:
    thickness_mm: float
    uncertainty_mm: float | None  # None where the rays do not determine it, so that it is an estimate
    at_mm: list[float]


@dataclass(frozen=True)
class Measured:
    region: Region
    walls: list[FoundWall]
    axis_mm: float
    unexplained: float | None  # None if too few beams cross cleanly to tell
    cost: float


def _walls(part: Part, fit: Fit, checks: Checks) -> list[FoundWall]:
    blank = Tolerances({"default": ANY_MM}).unmeasured(part.walls.names, part.walls.nominal_mm.tolist())
    gauged = figures_of(part, fit, checks, blank, 0.0, []).walls
    thickness = part.walls.stations.thickness(part.points(fit.state))
    estimates = [round(float(thickness[own].mean()), 4) for own in part.walls.membership]
    return [
        FoundWall(wall.mean_mm or estimate, wall.uncertainty_mm, wall.at_mm or [])
        for wall, estimate in zip(gauged, estimates, strict=True)
    ]


def measure(region: Region, views: Views, optics: Optics, axis_mm: float, placed: bool) -> Measured:
    """Unless the region is well `placed` already, shadows and the pulses' strengths move it too."""
    try:
        part = Part(Drawing(region), placed, split=False)
    except NoWall:
        return Measured(region, [], axis_mm, None, np.inf)
    fit = fit_part(part, views, optics, part.as_drawn(axis_mm), warm=placed)
    if (slid := place_walls(part, views, optics, fit)) is not None:
        fit = fit_part(part, views, optics, slid, warm=True)
    checks, surface = check_fit(part, views, fit, ANY_MM), fit.state.to_scanner(part.points(fit.state))
    region = without_hairs(region_of(surface[loop] for loop in part.outline.loops))
    # Where waves have not checked the shadow, its edges count too: by half, as sway alone puts some off.
    unexplained = max(checks.unexplained, 0.0 if placed else checks.stray / 2)
    return Measured(
        region,
        _walls(part, fit, checks),
        float(fit.state.axis_mm),
        unexplained if checks.beams >= LEAST_BEAMS else None,
        fit.cost,
    )
