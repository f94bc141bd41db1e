"""Moving the surface until refracted rays give the measured delays: robust Gauss-Newton steps.

The first steps accept wide misfits, so that a wall that is far off still pulls. The width then shrinks to
nothing, and what is still far off is an outlier.
"""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array
from ..._support.quick import quantile
from ...operators.refraction import Optics
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views
from .equations import Equations, Step
from .linearise import Fit, linearise
from .shadow import Shadow, shadow_of
from .sway import first_sway
from .tracing import room_for_hits
from .trust import COUNTS

# The width, set on the full-wave parts and checked on the random ones.
WIDE_MM = 0.5  # at first; more catches walls that are further off, and lets pulses that took other ways pull
NARROWING = 3  # each time that the fit has caught up; more saves steps, and may leave a wall behind
NARROWEST_MM = 0.06  # from which it drops to nothing; less adds a step
WIDE_STEPS = 6  # after which it narrows in any case; more give a far wall longer to arrive
JUMP_MM, JUMP_QUANTILE = 0.08, 0.95  # of a warm start's misfits, which widens it again; less does so on noise

# The steps, set on the same parts.
LONGEST_STEP_MM = 0.6  # of a node; more saves steps, but rays then meet other faces than was reckoned with
THINNEST_MM = 0.04  # to which a missing wall shrinks; it must stay far under any real one
MOST_STEPS = 25  # bounds the time of a fit that does not settle
PATIENT_STEPS, SHORTENING = 12, 0.7  # later steps are shortened, as rays that come and go can rock a fit
SETTLED_MM = 2.5e-3  # of thickness; the step that is then still taken leaves far less, and less adds a step
SETTLED_NODE_MM = 0.03  # by which a node may still move: a change of pose changes few delays
# The same for a fit that follows a part from scan to scan, set on our own ray scans. Such a step leaves
# about a tenth of itself undone, and the next scan goes on from there.
FOLLOWED_MM, FOLLOWED_NODE_MM = 0.03, 0.12


def _keep_apart(part: Part, state: State) -> State:
    """Faces must not cross, even where a wall is missing."""
    stations, displacement = part.walls.everywhere, state.displacement
    lack = THINNEST_MM - stations.thickness(part.points(state))
    if lack.max() <= 0:
        return state
    order = np.argsort(lack)[np.count_nonzero(lack <= 0) :]
    push = np.zeros_like(displacement)
    for face in stations.segment[order], stations.facing[order]:
        # A node takes the last, and so the largest, of its stations' pushes.
        outward = np.minimum(lack[order] / 2, LONGEST_STEP_MM) * part.outline.normals[face]
        push[part.mesh.segment_nodes[face]] = outward[:, None]
    return replace(state, displacement=displacement + push)


def _advance(part: Part, state: State, step: Step) -> State:
    """Take a step, and move what it holds of a rigid motion into the pose."""
    displacement = state.displacement + step.nodes.view(complex)
    x, y, turn = part.prior.rigid @ (displacement - state.slid).view(float)
    displacement -= complex(x, y) + 1j * turn * part.mesh.nodes
    shift = (state.shift + complex(x, y)) * np.exp(-1j * turn)
    moved = replace(
        state,
        turn=state.turn + turn,
        shift=shift,
        axis_mm=state.axis_mm + step.axis_mm,
        sway_mm=state.sway_mm + step.sway_mm,
        displacement=displacement,
    )
    return _keep_apart(part, moved)


def _swayed(state: State, shadow: Shadow) -> State:
    return replace(state, sway_mm=first_sway(shadow.misfit_mm, shadow.sd_mm))


def followed(part: Part, views: Views, state: State) -> State:
    """With the sway that the shadows of these views show."""
    return _swayed(state, shadow_of(part, views, state))


def reindexed(part: Part, fit: Fit, before: float, after: float) -> State:
    """The state whose walls give the same delays with another index."""
    change = (after - before) * (before - 1) / (after - 1)  # as thicknesses go with 1 / (index - 1)
    size, views = 2 * part.mesh.nodes.size, fit.state.sway_mm.size
    return _advance(
        part, fit.state, Equations.step_of(fit.factor, -change * fit.index_pull.coupling, size, views)
    )


def _left_after(step: Step, part: Part, fit: Fit) -> Array:
    """The residuals that a small step leaves, without tracing again."""
    rays, met = fit.rays, np.flatnonzero(fit.trust.weight)
    owner, hits = rays.hits_of(met)
    moved = (part.mesh.to_surface @ step.nodes.view(complex))[hits[:, 0].astype(int)]
    left_mm = fit.residual_mm + rays.turn * (step.sway_mm + step.axis_mm)[:, None]
    left_mm.ravel()[met] -= np.bincount(owner, moved.real * hits[:, 1] + moved.imag * hits[:, 2], met.size)
    return left_mm


def _warm_width(fit: Fit) -> float:
    """Nothing, unless the part has changed much since the fit that this one starts from."""
    misfits_mm = np.abs(fit.residual_mm[fit.trust.weight > COUNTS])
    off_mm = quantile(misfits_mm, JUMP_QUANTILE) if misfits_mm.size else 0.0
    return min(2 * off_mm, WIDE_MM) if off_mm > JUMP_MM else 0.0


def _next_width(width_mm: float, change_mm: float, count: int) -> float:
    if change_mm < width_mm / 2 or count >= WIDE_STEPS:
        return width_mm / NARROWING if width_mm > NARROWEST_MM else 0.0
    return width_mm


def _thickness_change(part: Part, step: Step) -> float:
    """The greatest, at any station."""
    return np.abs(part.widening @ (step.nodes - part.prior.rigid @ step.nodes @ part.prior.motions)).max()


def _shortened(step: Step, count: int) -> Step:
    to_longest = LONGEST_STEP_MM / max(step.farthest_mm, 1e-12)
    return step.scaled(min(to_longest, 1, SHORTENING ** (count - PATIENT_STEPS)))


def fit_part(
    part: Part, views: Views, optics: Optics, state: State, warm: bool, follows: bool = False
) -> Fit:
    """From a pose of the drawing, or, if `warm`, from an earlier fit. One that `follows` may end sooner."""
    hits, width_mm = room_for_hits(views.gain.size), 0.0 if warm else WIDE_MM
    shadow = shadow_of(part, views, state)
    state = _swayed(state, shadow)
    for count in range(MOST_STEPS):
        fit, step = linearise(part, views, optics, state, shadow, width_mm, hits)
        if warm and count == 0 and (width_mm := _warm_width(fit)):
            fit, step = linearise(part, views, optics, state, shadow, width_mm, hits)
        change_mm, step = _thickness_change(part, step), _shortened(step, count)
        state = _advance(part, state, step)
        if width_mm == 0:
            settled_mm = SETTLED_MM * max(1, count + 1 - PATIENT_STEPS)
            if change_mm < settled_mm and step.farthest_mm < SETTLED_NODE_MM:
                return replace(fit, state=state, settled=True)
            if follows and change_mm < FOLLOWED_MM and step.farthest_mm < FOLLOWED_NODE_MM:
                return replace(fit, state=state, residual_mm=_left_after(step, part, fit), settled=True)
        width_mm, shadow = _next_width(width_mm, change_mm, count), shadow_of(part, views, state)
    return replace(fit, state=state)
