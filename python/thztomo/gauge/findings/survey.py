"""What a fit has found, by rays or by waves, before any limit is applied."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..._support.arrays import Array, Mask, Points
from ...data.rig import Scale
from ..fit.linearise import Fit
from ..fit.sway import sway_sd
from ..model.part import Part
from ..model.state import State
from ..plastic.material import Index, Settled, index_used
from .checks import Checks
from .flaws import Spot
from .layers import Stacked, layers_by_echoes, of_walls_mm, seams_of
from .thickness import SDS, Thickness, thickness_of

# What rays leave out, set on the full-wave parts, whose errors smaller ones would not cover.
POSITION_MM = 0.5  # of any face's place
# Of a shadow's edge, in beam sigmas; most of it cancels in the ovality.
MODEL_SIGMAS = {"width": 0.11, "height": 0.11, "diameter": 0.15, "ovality": 0.06}

# A wall that is less sure than this, apart from its index, is rough. On the full-wave parts, rays stay under
# it on plain boxes and pipes, and not on hooks and clip feet.
ROUGH_MM = 0.05


@dataclass(frozen=True)
class Survey:
    pose: State
    points: Points  # of the outline as built, in the drawing's frame
    thickness: Thickness
    # The uncertainties of sizes, from their names and from how they follow the points [size, point].
    within_mm: Callable[[Sequence[str], Points], Array]
    face_mm: float  # the uncertainty of any face's place among the others
    position_mm: float  # and in the scanner
    places_faces: bool  # whether the first can be relied on, for the profile and for distances
    index: Index
    unexplained: float
    sway_mm: float
    refusal: str | None  # why no figure can be trusted
    doubts: list[str]  # why the part cannot pass
    notes: list[str]
    flaws: list[Spot]
    suspects: list[Spot]  # places where a flaw is neither shown nor ruled out
    asides: tuple[str, ...] = ()  # notes on the way of measuring, which hold even with a refusal
    stretch: Scale | None = None  # of the offsets, as waves show it
    layers: Sequence[Stacked] = ()  # for each stretch, if materials are named
    seams: Points = field(default_factory=lambda: np.zeros(0, complex))  # the rest of the surface's points
    view_misfits: tuple[Array, Array] | None = None  # of waves: each view's angle, and its mean square

    @property
    def by(self) -> str:
        return self.thickness.by

    def rough(self, part: Part) -> Mask:
        """[wall]: whether some of it is not determined, or only roughly."""
        found = self.thickness
        uncertainty_mm = found.uncertainty_mm - found.by_index_mm
        return part.walls.membership @ (found.unseen | (found.counted & (uncertainty_mm > ROUGH_MM)))


def _within_mm(part: Part, fit: Fit, sigma_mm: float, names: Sequence[str], pulls: Points) -> Array:
    rows = np.ascontiguousarray((part.mesh.to_points.T @ pulls.T).T).view(float)
    model_mm = [MODEL_SIGMAS[name] * sigma_mm if name in MODEL_SIGMAS else 2 * POSITION_MM for name in names]
    return SDS * np.linalg.norm(fit.factor.spread(rows), axis=1) + model_mm


def survey_by_rays(
    part: Part, settled: Settled, checks: Checks, given: Index | None, doubts: list[str]
) -> Survey:
    """The `doubts` are those that the scan raises by itself."""
    fit, sigma_mm, (index, notes) = settled.fit, settled.views.sigma_mm, index_used(settled, given)
    points = part.points(fit.state)
    by_index_mm = (
        of_walls_mm(part, settled)
        if part.layers
        else index.of_thickness * np.abs(part.walls.stations.thickness(points))
    )
    thickness = thickness_of(part, fit, checks, sigma_mm, by_index_mm)
    layers = layers_by_echoes(part, settled, thickness)
    return Survey(
        pose=fit.state,
        points=points,
        thickness=thickness,
        within_mm=partial(_within_mm, part, fit, sigma_mm),
        face_mm=POSITION_MM,
        position_mm=POSITION_MM,
        places_faces=not (doubts or checks.doubts or thickness.unseen.any()),
        index=index,
        unexplained=checks.unexplained,
        sway_mm=sway_sd(fit.shadow.misfit_mm),
        refusal=checks.refusal,
        doubts=doubts + checks.doubts,
        notes=notes,
        flaws=checks.flaws,
        suspects=checks.suspects,
        layers=layers,
        seams=seams_of(part, part.surface_points(fit.state), layers),
    )
