"""From a fit to the figures that are reported, each with its uncertainty."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg

from .._checks import Array
from ..drawing import as_points
from ..inspection import Inspection, Wall, status_of, verdict_of
from .checks import Checks
from .fit import Fit
from .part import Part
from .walls import REACH

SDS = 2
MODEL_MM = 0.008  # what rays leave out of the wave's physics
BLUR = 2  # times the change that one more blurring by the beam would make
UNDETERMINED_MM = 0.05  # a greater standard deviation owes more to the drawing than to the rays
SIZE_MM, POSITION_MM = 0.2, 0.5  # from shadows, so far less sure than thickness


def _stations(part: Part, fit: Fit, checks: Checks, points: Array, of_index: float) -> tuple[Array, Array]:
    """Each station's deviation from the drawing, NaN if undetermined, and its uncertainty."""
    thickness = part.walls.stations.thickness(points)
    deviation = thickness - part.walls.drawn_mm
    rows = np.pad(part.widening, [(0, 0), (0, len(fit.factor) - part.widening.shape[1])]).T
    spread = linalg.solve_triangular(fit.factor, rows, lower=True, overwrite_b=True, check_finite=False)
    sd = np.sqrt(np.einsum("ij,ij->j", spread, spread))
    uncertainty = (
        SDS * sd * max(1, 2 * checks.scatter)
        + MODEL_MM
        + BLUR * np.abs(part.blurring @ deviation - deviation)
    )
    known = (sd < UNDETERMINED_MM) & ~checks.doubted & (checks.refusal is None)
    return np.where(known, deviation, np.nan), uncertainty + of_index * np.abs(thickness)


def _wall(
    wall: Wall, deviation: Array, uncertainty: Array, lengths: Array, may_pass: bool, notes: list[str]
) -> Wall:
    known = np.isfinite(deviation)
    share = lengths[known].sum() / lengths.sum()
    if share < 0.5:
        notes.append(f"The rays do not determine the wall {wall.name}.")
        return wall
    values = np.maximum(wall.nominal_mm + deviation[known], 0)
    figures = values.min(), np.average(values, weights=lengths[known]), values.max(), uncertainty[known].max()
    least, mean, most, within = (round(float(figure), 4) for figure in figures)
    wall = Wall(wall.name, wall.nominal_mm, wall.tolerance_mm, least, mean, most, within)
    if not known.all():
        notes.append(
            f"Only {np.floor(100 * share):.0f}% of the wall {wall.name} is determined, so it cannot pass."
        )
    status = status_of(wall)
    return replace(wall, status="unknown" if status == "pass" and not (may_pass and known.all()) else status)


def _overall(part: Part, points: Array, within_mm: float) -> dict[str, Any]:
    """Size, area and eccentricity, given the uncertainty of the walls."""
    outline = part.outline
    ends = points[outline.following]
    areas = (points.conj() * ends).imag / 2
    size, area = [float(np.ptp(points.real)), float(np.ptp(points.imag))], float(areas.sum())
    figures = {
        "size_mm": [round(each, 3) for each in size],
        "size_uncertainty_mm": SIZE_MM,
        "area_mm2": round(area, 2),
        "area_uncertainty_mm2": round(
            float(within_mm * np.abs(ends - points).sum() / 2 + area * SIZE_MM / min(size)), 2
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


def figures_of(
    part: Part, fit: Fit, checks: Checks, blank: list[Wall], of_index: float, doubts: list[str]
) -> Inspection:
    """`of_index` is the share of a thickness that the uncertainty of the index makes uncertain."""
    state, outline, stations = fit.state, part.outline, part.walls.stations
    points, doubts = part.points(state), doubts + checks.doubts
    deviation, uncertainty = _stations(part, fit, checks, points, of_index)
    notes, walls = [checks.refusal] if checks.refusal else list(doubts), blank
    if not checks.refusal:
        lengths, own = np.abs(outline.chords[stations.segment]), part.walls.membership
        walls = [
            _wall(wall, deviation[at], uncertainty[at], lengths[at], not doubts, notes)
            for wall, at in zip(blank, own, strict=True)
        ]
        if state.mirrored:
            notes.append("The part is the drawing's mirror image: the drawing shows it from the other end.")
    places = as_points(state.to_scanner(part.wall_middles(points))).round(2).tolist()
    walls = [replace(wall, at_mm=place) for wall, place in zip(walls, places, strict=True)]
    within = [wall.uncertainty_mm for wall in walls if wall.uncertainty_mm is not None]

    on_surface = np.full(points.size, np.nan)
    on_surface[stations.opposite[:, REACH - 1 : REACH + 2]] = deviation[:, None]
    on_surface[stations.segment] = deviation
    centre = complex(state.to_scanner(np.zeros(1))[0])
    rotation = np.rad2deg(np.pi - state.turn if state.mirrored else state.turn)
    return Inspection(
        verdict=verdict_of(walls),
        walls=walls,
        notes=notes,
        contours_mm=[loop.round(4).tolist() for loop in outline.contours(state.to_scanner(points))],
        nominal_contours_mm=[
            loop.round(4).tolist() for loop in outline.contours(state.to_scanner(outline.points))
        ],
        deviations_mm=[
            [x if x == x else None for x in on_surface[loop].round(4).tolist()] for loop in outline.loops
        ],
        rotation_deg=round(float((rotation + 180) % 360 - 180), 2),
        centre_mm=[round(centre.real, 3), round(centre.imag, 3)],
        mirrored=state.mirrored,
        axis_mm=round(float(state.axis_mm), 3),
        position_uncertainty_mm=POSITION_MM,
        unexplained=round(float(checks.unexplained), 3),
        **(_overall(part, points, max(within)) if len(within) == len(walls) else {}),
    )
