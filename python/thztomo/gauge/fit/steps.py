"""Moving the surface until refracted rays give the measured delays: robust Gauss-Newton steps."""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.arrays import Array
from ..._support.quick import quantile
from ...operators.refraction import Optics, Rays, trace_rays
from ..model.part import Part
from ..model.state import State
from ..model.stations import REACH
from ..readings.views import Views
from .equations import Equations, IndexPull, Step
from .factor import Factor
from .shadow import Shadow, shadow_of
from .sway import first_sway
from .trust import Trust, trust_in

MOST_HITS = 26  # twelve walls, the sway and the index
MOST_STEPS = 25
SETTLED_MM = 2.5e-3  # of thickness; the step that is then still taken leaves far less
SETTLED_NODE_MM = 0.03  # by which a node may still move: a change of pose changes few delays
# The same for a fit that follows a part from scan to scan. Such a step leaves about a tenth of itself undone,
# and the next scan goes on from there.
FOLLOWED_MM, FOLLOWED_NODE_MM = 0.03, 0.12
WIDE_MM = 0.5  # the first steps accept misfits of this size, which then shrinks
THINNEST_MM = 0.04
LONGEST_STEP_MM = 0.6
# Neighbouring rays share their errors, so beyond these densities more of them tell no more.
INDEPENDENT_SHARE, INDEPENDENT_MM = 0.5, 1.0  # of the useful views; between offsets


@dataclass(frozen=True)
class Fit:
    state: State
    rays: Rays
    trust: Trust
    residual_mm: Array  # [view, offset]
    shadow: Shadow
    factor: Factor  # of the posterior precision
    index_pull: IndexPull
    cost: float
    settled: bool


def _keep_apart(part: Part, state: State) -> State:
    """Faces must not cross, even where a wall is missing."""
    stations, displacement = part.walls.everywhere, state.displacement
    lack = THINNEST_MM - stations.thickness(part.points(state))
    if lack.max() <= 0:
        return state
    order = np.argsort(lack)[np.count_nonzero(lack <= 0) :]
    push = np.zeros_like(displacement)
    for face in stations.segment[order], stations.opposite[order, REACH]:
        # A node takes the last, and so the largest, of its stations' pushes.
        push[part.mesh.ties[face, :2].astype(int)] = (
            np.minimum(lack[order] / 2, LONGEST_STEP_MM) * part.outline.normals[face]
        )[:, None]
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


def trace_surface(
    part: Part, optics: Optics, state: State, radians: Array, offsets_mm: Array, hits: Array | None, echo: int
) -> Rays:
    points, outline = part.points(state) + state.shift, part.outline
    ends = points[outline.following]
    # Curvature stays that of the drawing, as the Jacobian has it.
    bends = outline.bends * np.abs((ends - points) / outline.chords)
    return trace_rays(points, ends, bends, optics, state.radians(radians), offsets_mm, hits, echo)


def trace_part(part: Part, views: Views, optics: Optics, state: State, hits: Array | None) -> Rays:
    offsets_mm = views.offsets_mm - state.axis_mm - state.sway_mm[:, None]
    return trace_surface(part, optics, state, views.radians, offsets_mm, hits, 0)


def _add_delays(equations: Equations, rays: Rays, weight: Array, residual_mm: Array) -> None:
    """Beside its hits, a delay changes with the sway by its ray's turn, and with the index by its way."""
    used = np.flatnonzero(weight)
    hits, spare = rays.hits.reshape(-1, 3), used * MOST_HITS + rays.crossings.ravel()[used].astype(int)
    hits[spare] = equations.sway_hits(used // weight.shape[1], -rays.turn.ravel()[used])
    hits[spare + 1] = equations.index_hits(rays.inside_mm.ravel()[used])
    equations.add(rays.hits, rays.crossings + 2, weight, residual_mm)


def _linearise(
    part: Part, views: Views, optics: Optics, state: State, width_mm: float, hits: Array, shadow: Shadow
) -> tuple[Fit, Step]:
    """The fit at `state`, whose `shadow` that is, and the step from it."""
    shadow = shadow.widened(width_mm)
    rays = trace_part(part, views, optics, state, hits)
    trust, residual = trust_in(rays, views, optics), views.late_mm(rays)
    density = min(1, INDEPENDENT_SHARE * views.useful_views / views.radians.size) * min(
        1, views.step_mm / INDEPENDENT_MM
    )
    variance = trust.sd_mm**2 + (width_mm / 4) ** 2
    weight = density * trust.weight / variance / (1 + residual**2 / (16 * variance)) ** 2

    # While the width is large, the prior is eased with it, so that a gross change can still pull through.
    ease = 1 / (1 + (width_mm / 0.1) ** 2)
    equations = Equations(part.mesh, part.prior, views.radians.size, ease, optics)
    _add_delays(equations, rays, weight, residual)
    cost = equations.hold_shape((state.displacement - state.slid).view(float))
    cost += shadow.add_to(equations, state.sway_mm)
    factor, step, pull = equations.solve()

    arrived = views.gain > max(0.05, 10 * views.noise)
    unexplained = 1 - trust.weight / (1 + (residual / (4 * trust.sd_mm)) ** 2)
    cost += 16 * density * np.sum(unexplained[arrived & (views.delay_mm > 0.2)])
    return Fit(state, rays, trust, residual, shadow, factor, pull, float(cost), False), step


def _left_after(step: Step, part: Part, fit: Fit) -> Array:
    """The residuals that a small step leaves, without tracing again."""
    rays, met = fit.rays, np.flatnonzero(fit.trust.weight)
    owner, hits = rays.hits_of(met)
    moved = (part.mesh.to_points @ step.nodes.view(complex))[hits[:, 0].astype(int)]
    left_mm = fit.residual_mm + rays.turn * (step.sway_mm + step.axis_mm)[:, None]
    left_mm.ravel()[met] -= np.bincount(owner, moved.real * hits[:, 1] + moved.imag * hits[:, 2], met.size)
    return left_mm


def fit_part(
    part: Part, views: Views, optics: Optics, state: State, warm: bool, follows: bool = False
) -> Fit:
    """From a pose of the drawing, or, if `warm`, from an earlier fit. One that `follows` may end sooner."""
    hits = np.empty((views.gain.size, MOST_HITS, 3))
    width = 0.0 if warm else WIDE_MM
    shadow = shadow_of(part, views, state)
    state = _swayed(state, shadow)
    for count in range(MOST_STEPS):
        fit, step = _linearise(part, views, optics, state, width, hits, shadow)
        if warm and count == 0 and fit.trust.weight.max() > 0.5:
            off = quantile(np.abs(fit.residual_mm[fit.trust.weight > 0.5]), 0.95)
            if off > 0.08:
                width = min(2 * off, WIDE_MM)
                fit, step = _linearise(part, views, optics, state, width, hits, shadow)
        change = np.abs(
            part.widening @ (step.nodes - part.prior.rigid @ step.nodes @ part.prior.motions)
        ).max()
        # Rays that come and go at a corner can keep the fit rocking, so late steps are shortened.
        step = step.scaled(
            min(LONGEST_STEP_MM / max(np.abs(step.nodes).max(), 1e-12), 1, 0.7 ** (count - 12))
        )
        state = _advance(part, state, step)
        if width == 0:
            farthest = np.abs(step.nodes).max()
            if change < SETTLED_MM * max(1, count - 11) and farthest < SETTLED_NODE_MM:
                return replace(fit, state=state, settled=True)
            if follows and change < FOLLOWED_MM and farthest < FOLLOWED_NODE_MM:
                return replace(fit, state=state, residual_mm=_left_after(step, part, fit), settled=True)
        if change < width / 2 or count >= 6:
            width = width / 3 if width > 0.06 else 0.0
        shadow = shadow_of(part, views, state)
    return replace(fit, state=state)
