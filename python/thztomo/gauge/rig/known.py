"""The rig's scales from a part that is just as drawn.

How well the part agrees with its drawing once it is scaled goes into each uncertainty. So a part that is not
as drawn mostly gives a scale that is too unsure to be called off.
"""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array
from ...data.rig import Scale
from ..findings.figures import SIZE_MM
from ..findings.sizes import mean_span_within_mm, spans_mm
from ..findings.survey import Survey
from ..fit.shadow import shadow_of
from ..model.part import Part
from ..plastic.material import SLAB_UNCERTAINTY, Settled

# Set on the full-wave parts, with the drawings as built and as designed.
LEAST_OFFSET = 0.003  # what an outline's uncertainty is never under
SCATTERS = 2  # times the rms that scaling leaves of the outline
TURN = 0.02  # radians, for the derivative of the shadow's width
LEAST_ANGLE, INDEPENDENT_VIEWS = 0.005, 8  # neighbouring views err alike
LEAST_VIEWS = 6


def _least_squares(drawn: Array, measured: Array) -> tuple[float, float]:
    """The factor that takes the `measured` to the `drawn`, and the share that it leaves, rms."""
    factor = float(drawn @ measured / (measured @ measured))
    return factor, float(np.std(drawn - factor * measured) / drawn.mean())


def offset_scale_by_outline(part: Part, survey: Survey) -> Scale:
    drawn = spans_mm(part, part.outline.points)
    factor, left = _least_squares(drawn, spans_mm(part, survey.points))
    within = max(mean_span_within_mm(part, survey), SIZE_MM * (survey.by == "rays")) / drawn.mean()
    return Scale(factor, float(max(within, LEAST_OFFSET) + SCATTERS * left))


def time_scale_by_walls(part: Part, rays: Survey) -> Scale | None:
    """Rays take a wall's thickness from its delay alone."""
    if rays.refusal or not (known := np.isfinite(rays.thickness.deviation_mm)).any():
        return None
    drawn = part.walls.drawn_mm[known]
    factor, left = _least_squares(drawn, drawn + rays.thickness.deviation_mm[known])
    return Scale(factor, max(rays.index.uncertainty, SLAB_UNCERTAINTY) / (rays.index.value - 1) + left)


def angle_scale_by_shadow(part: Part, settled: Settled) -> Scale | None:
    """From how the shadow's width changes as the part turns. It is rough, but needs no opposite views."""
    if part.is_round:
        return None
    views, drawn = settled.views, settled.fit.state.undeformed()
    shadows = [
        shadow_of(part, replace(views, radians=views.radians + way * TURN), drawn) for way in (-1, 0, 1)
    ]
    before, beyond, after = (shadow.misfit_mm.sum(axis=1) for shadow in shadows)
    if np.count_nonzero(seen := np.isfinite(beyond)) < LEAST_VIEWS:
        return None
    by_turn, widths = (before - after) / (2 * TURN), np.diff(views.edges_mm)[:, 0]
    columns = np.column_stack([by_turn * (views.radians - views.radians.mean()), by_turn, widths, beyond])
    rows = (columns / np.linalg.norm(shadows[1].sd_mm, axis=1)[:, None])[seen]
    inverse = np.linalg.pinv(rows[:, :-1])
    left = rows[:, -1] - rows[:, :-1] @ inverse @ rows[:, -1]
    sd = np.linalg.norm(inverse[0]) * left.std() * np.sqrt(max(len(rows) / INDEPENDENT_VIEWS, 1))
    return Scale(float(1 + inverse[0] @ rows[:, -1]), float(LEAST_ANGLE + SCATTERS * sd))


def combined(*scales: Scale | None) -> Scale | None:
    """Each counts by its precision."""
    if not (known := [scale for scale in scales if scale]):
        return None
    values, uncertainties = np.transpose(known)
    return Scale(
        float(np.average(values, weights=uncertainties**-2)), float(np.sum(uncertainties**-2) ** -0.5)
    )
