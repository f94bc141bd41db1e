"""The thicknesses of a section that has been found: the gauge's fit, with the section as its drawing."""

from dataclasses import dataclass

import numpy as np

from ...drawing import Drawing, Region, region_of
from ...inspection import Tolerances
from ...operators.refraction import Optics
from ..checks import LEAST_BEAMS, check_fit
from ..figures import figures_of
from ..fit import fit_part
from ..part import Part
from ..placing import place_walls
from ..views import Views
from ..walls import NoWall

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


def measure(region: Region, views: Views, optics: Optics, axis_mm: float, placed: bool) -> Measured:
    """Unless the region is well `placed` already, shadows and the pulses' strengths move it too."""
    try:
        part = Part(Drawing(region), placed, split=False)
    except NoWall:
        return Measured(region, [], axis_mm, None, np.inf)
    fit = fit_part(part, views, optics, part.as_drawn(axis_mm), warm=placed)
    if (slid := place_walls(part, views, optics, fit)) is not None:
        fit = fit_part(part, views, optics, slid, warm=True)
    checks, names, points = check_fit(part, views, fit, ANY_MM), part.walls.names, part.points(fit.state)
    blank = Tolerances({"default": ANY_MM}).unmeasured(names, part.walls.nominal_mm.tolist())
    thickness = part.walls.stations.thickness(points)
    walls = [
        FoundWall(
            wall.mean_mm or round(float(thickness[own].mean()), 4), wall.uncertainty_mm, wall.at_mm or []
        )
        for wall, own in zip(
            figures_of(part, fit, checks, blank, 0.0, []).walls, part.walls.membership, strict=True
        )
    ]
    surface = fit.state.to_scanner(points)
    return Measured(
        region_of(surface[loop] for loop in part.outline.loops),
        walls,
        float(fit.state.axis_mm),
        max(checks.unexplained, 0 if placed else checks.stray / 2) if checks.beams >= LEAST_BEAMS else None,
        fit.cost,
    )
