"""Layers from a whole fit by waves, for the walls whose echoes no clean beam holds."""

from dataclasses import fields, replace

import numpy as np

from ..._support.arrays import Array
from ..findings.layers import Stacked, seams_of, stacked_of, unheard_walls
from ..findings.survey import Survey
from ..findings.thickness import Thickness
from ..model.layers import Stretch
from ..model.part import Part
from .fit import Problem, WaveFit
from .survey import SDS, WALL_MM, model_mm, sds_of

# Set on the layered parts, and on plain ones that are drawn with a cap. Beyond these, a layer that is missing
# would be reported as a thin one.
SEAM_MM, THINNEST_MM = 0.025, 0.3  # the sd of a seam's depth; a layer as it is fitted
OF_MODEL = 3.0  # times what the model adds to a wall's uncertainty, as seams reflect less than faces to air


def slopes_of(stretch: Stretch, problem: Problem) -> Array:
    """[station, layer, mode]: of its thickness."""
    return np.diff(problem.outward[stretch.segments] * stretch.along_faces[..., None], axis=1)


def _by_waves(stretch: Stretch, problem: Problem, fit: WaveFit, walls: Thickness) -> Stacked:
    layers_mm = stretch.thickness(problem.points(fit.amounts))
    sds = sds_of(fit, slopes_of(stretch, problem).reshape(layers_mm.size, -1)).reshape(layers_mm.shape)
    found = np.all(np.minimum(sds[:, 1:], sds[:, :-1]) < SEAM_MM, axis=1) & (
        layers_mm.min(axis=1) > THINNEST_MM
    )
    uncertainty_mm = np.where(found[:, None], SDS * sds + OF_MODEL * model_mm(fit, WALL_MM), np.nan)
    return stacked_of(stretch, layers_mm, layers_mm, uncertainty_mm, walls)


def with_layers(part: Part, problem: Problem, fit: WaveFit, waves: Survey, rays: Survey) -> Survey:
    """Echoes are finer than waves, so their figures stand in the walls that rays see well."""
    assert part.layers
    is_rough = (
        rays.rough(part)
        | unheard_walls(part, rays.layers)
        | bool(rays.refusal or not waves.pose.lies_like(rays.pose))
    )
    both = (
        [getattr(each.thickness, field.name) for each in (waves, rays)] for field in fields(Thickness)[1:]
    )
    walls = Thickness(waves.by, *(np.where(is_rough[part.walls.wall], *each) for each in both))
    layers = [
        _by_waves(stretch, problem, fit, walls) if is_rough[stretch.wall] else heard
        for stretch, heard in zip(part.layers.stretches, rays.layers, strict=True)
    ]
    seams = seams_of(part, problem.points(fit.amounts), layers)
    return replace(waves, thickness=walls, layers=layers, seams=seams, index=rays.index)
