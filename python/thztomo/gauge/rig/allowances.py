"""The uncertainties allow for what may be the rig's doing, but is too slight or unsure to be a fault."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._support.arrays import Array, Points
from ..._support.quick import quantile
from ...data.rig import RigFault, Scale
from ...preprocess.pulse import Pulse
from ..findings.survey import Survey
from ..fit.shadow import shadow_of
from ..model.part import Part
from ..plastic.material import Settled
from ..plastic.water import WATER_INDEX

SLIGHT_TIME = 0.001  # a sound instrument's clock reads within this, and the uncertainties hold it already
# An outline that is off by so much all round may be the offsets' fault. Less is usual in a sound part, and
# more is no slight error of a stage's pitch.
SUSPECT_SHARES = 0.009, 0.03
SURE_STRETCH = 0.012  # waves that know the offsets' scale this well can clear them
CLEARED = 0.3  # of the outline's share, which waves must stay under


def water_fault(water_mm: float) -> RigFault:
    return RigFault(
        "water",
        f"The surface dims the pulses as about {1000 * water_mm:.0f} um of water would, so the walls may "
        "read too thick, and their uncertainties allow for that: dry the part before it is scanned.",
    )


def with_walls_allowed(survey: Survey, part: Part, settled: Settled, pulse: Pulse) -> Survey:
    """For a film of water, and for a time axis that is a little off."""
    off = abs(pulse.clock.scale - 1) if pulse.clock else 0.0
    if off < SLIGHT_TIME and not settled.water_mm:
        return survey
    water_mm = settled.water_mm * (WATER_INDEX - 1) / (survey.index.values.min() - 1)
    more_mm = water_mm + off * part.walls.drawn_mm
    thickness = replace(survey.thickness, uncertainty_mm=survey.thickness.uncertainty_mm + more_mm)
    notes = [water_fault(settled.water_mm).message] if settled.water_mm else []
    # Water delays a wall and its echoes unlike any layer, so each of them may be off by as much.
    layers = [
        each._replace(uncertainty_mm=each.uncertainty_mm + water_mm + off * each.thickness_mm)
        for each in survey.layers
    ]
    return replace(survey, thickness=thickness, layers=layers, notes=survey.notes + notes)


def suspect_share(part: Part, settled: Settled, rays: Survey) -> float:
    """By which the shadow is wider than the drawing's in most views, if the offsets may be to blame; or 0."""
    drawn, found = (points[part.outermost] for points in (part.outline.points, rays.points))
    fitted = float(found.std() / drawn.std() - 1)
    if rays.refusal or not settled.views.diffracts or abs(fitted) < SUSPECT_SHARES[0] / 2:  # as is usual
        return 0.0
    views = settled.views
    beyond_mm = shadow_of(part, views, settled.fit.state.undeformed()).misfit_mm.sum(axis=1)
    shares = beyond_mm / (np.diff(views.edges_mm)[:, 0] - beyond_mm)
    # Where a part reaches past the offsets, no view may show both edges.
    shares = shares[np.isfinite(shares)] if np.isfinite(shares).any() else np.array([fitted])
    usual = quantile(shares)
    all_round = quantile(shares * np.sign(usual), 0.25) > SUSPECT_SHARES[0]
    return usual if all_round and abs(usual) < SUSPECT_SHARES[1] else 0.0


def trusted_stretch(waves: Survey, part: Part, settled: Settled) -> Scale | None:
    """Waves do not model water, and those that run round a pipe or along a layer feign a scale of 1 %."""
    return None if settled.water_mm or part.is_round or part.layers else waves.stretch


def clears(stretch: Scale, share: float) -> bool:
    """Whether waves show that an outline which is off by this `share` is the part's own."""
    return stretch.uncertainty < SURE_STRETCH and (1 - stretch.value) * share < CLEARED * share**2


def allowed_for(survey: Survey, part: Part, settled: Settled, pulse: Pulse, share: float) -> Survey:
    """With its walls allowed for, and its sizes too if the outline is off by a suspect `share`."""
    survey = with_walls_allowed(survey, part, settled, pulse)
    if not share:
        return survey

    def within_mm(names: Sequence[str], pulls: Points) -> Array:
        return survey.within_mm(names, pulls) + np.abs(share * (pulls.conj() @ survey.points).real)

    way = "larger" if share > 0 else "smaller"
    note = (
        f"The outline is {100 * abs(share):.1f} % {way} than drawn all round, or "
        "else the offsets are off, and the sizes' uncertainties allow for that: run thztomo check on a "
        "part of known sizes, and give the --offset-scale that it finds, even if that is 1."
    )
    more_mm = float(abs(share) * np.abs(survey.points).max())
    return replace(
        survey,
        within_mm=within_mm,
        face_mm=survey.face_mm + more_mm,
        position_mm=round(survey.position_mm + more_mm, 3),
        notes=[*survey.notes, note],
    )
