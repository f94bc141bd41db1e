"""Reading the figures, with their uncertainties, off a fit by waves."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import linalg

from ..._support.arrays import Array, Points
from ...wavefit.rig import Own
from ..findings.checks import doubts_of
from ..findings.survey import Survey
from ..findings.thickness import UNDETERMINED_MM, Thickness
from ..model.part import Part
from ..plastic.material import Index, checked_index
from .fit import FOLLOWED, Problem, WaveFit, moves_mm

# The parts of an uncertainty, set on the full-wave parts and checked on the random intricate ones.
SDS = 3  # of the fit: more than for rays, as a wall's extremes are judged at a finer scale
FACE_SDS = 4  # for the worst of all faces
MODEL_MM = 0.012  # what the modes leave out, such as die lines, and the errors of the solver and the beams
CORNER_MM = 0.008  # more for the worst of all faces, since the modes follow a corner's radius only roughly
USUAL_MISFIT = 0.005  # of the field; what a scan holds beyond that may have moved the faces as well
WALL_MM, PLACE_MM = 1.0, 7.0  # times that excess; a clear pipe that rings needs so much
SECOND_ORDER = 0.5  # times the wavenumber and the square of a face's move since it was solved
TURN = 0.01  # radians: a beam that is lopsided cannot be told from a part that is turned
INDEX_MODEL = 0.004  # the law of dispersion between the tones and 0.5 THz, and a beam's focus along the part


def sds_of(fit: WaveFit, rows: Array) -> Array:
    """Of figures that follow the first unknowns as `rows` [figure, unknown] say."""
    whole = np.pad(rows, [(0, 0), (0, len(fit.factor) - rows.shape[1])])
    spread = linalg.solve_triangular(fit.factor, whole.T, lower=True, check_finite=False)
    return np.linalg.norm(spread, axis=0) * max(fit.equations.scatters.max(), 1)


def model_mm(fit: WaveFit, by_misfit_mm: float) -> float:
    excess = max(fit.equations.misfit - USUAL_MISFIT, 0)
    return MODEL_MM + by_misfit_mm * excess + SECOND_ORDER * fit.moved**2 / fit.fields[-1].densest


def _within_mm(fit: WaveFit, modes: Array, _: Sequence[str], pulls: Points) -> Array:
    return SDS * sds_of(fit, pulls.view(float) @ modes) + model_mm(fit, PLACE_MM)


def _thickness(part: Part, fit: WaveFit, points: Points, outward: Array, of_index: float) -> Thickness:
    stations = part.walls.stations
    thickness, sd = (
        stations.thickness(points),
        sds_of(fit, outward[stations.segment] + outward[stations.facing]),
    )
    deviation = np.where(sd < UNDETERMINED_MM, thickness - part.walls.drawn_mm, np.nan)
    uncertainty = SDS * sd + model_mm(fit, WALL_MM) + of_index * thickness
    return Thickness("waves", deviation, uncertainty, np.ones(sd.size, bool), of_index * thickness)


def survey_by_waves(
    part: Part,
    problem: Problem,
    fit: WaveFit,
    mirrored: bool,
    given: Index | None,
    allowance_mm: float,
) -> Survey:
    points, seams = np.split(problem.points(fit.amounts), [part.outline.points.size])
    pose, outward, materials = fit.rig.pose, problem.outward[: points.size], fit.rig.materials
    index_sds = sds_of(fit, np.eye(materials, fit.amounts.size + materials, fit.amounts.size))
    own = Index.of(fit.rig.indices, SDS * index_sds + INDEX_MODEL, "waves")
    index, notes = checked_index(given, own) if given else (own, [])
    off_mm = float(np.abs(moves_mm(part.outline, points, part.outline.points)).max())
    sway_mm = float(fit.rig.strays[:, Own.PLACE].std())
    face_mm = float(FACE_SDS * sds_of(fit, outward).max() + model_mm(fit, PLACE_MM) + CORNER_MM)
    pose_mm = FACE_SDS * sway_mm * np.sqrt(2 / len(fit.rig.own)) + TURN * np.abs(points).max()
    return Survey(
        pose=part.posed(mirrored, pose.turn, pose.shift, pose.axis_mm),
        points=points,
        # The fit has its own index, so only a user's doubt of a given one is added.
        thickness=_thickness(part, fit, points, outward, given.of_thickness if given else 0.0),
        within_mm=partial(_within_mm, fit, problem.modes[: 2 * points.size]),
        face_mm=face_mm,
        position_mm=round(float(face_mm + pose_mm), 3),
        places_faces=True,
        index=index,
        unexplained=fit.equations.unexplained,
        sway_mm=sway_mm,
        refusal=None,
        doubts=doubts_of(part, off_mm, allowance_mm, fit.moved < FOLLOWED, sway_mm),
        notes=notes,
        flaws=[],
        suspects=[],
        stretch=fit.anchor.stretch,
        seams=seams,
    )
