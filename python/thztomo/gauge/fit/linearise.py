"""One step of the fit: the misfits at a state, their weights, and the equations that they make.

The unknowns u are the nodes' displacements, the sway in each view, and the axis. With the misfit r of each
delay and each edge of the shadow, the fit minimises

    sum of w rho(r / sigma)  +  u' P u.

sigma is the sd that `trust` expects of the datum, and w, from 0 to 1, goes mostly by the beam's `purity`.
rho is x^2 for small x and hardly grows for large x, so a pulse that took another way cannot pull the surface.
P is the prior. With the derivatives J and the weights W that these give, a Gauss-Newton step solves

    (J' W J + P) du = J' W r - P u.
"""

from dataclasses import dataclass

import numpy as np

from ..._support.arrays import Array
from ...operators.refraction import Optics, Rays
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views
from .equations import Equations, IndexPull, Step
from .factor import Factor
from .shadow import Shadow
from .tracing import MOST_HITS, trace_part
from .trust import Trust, trust_in

# Set on the full-wave parts.
OUTLIER_SDS = 4  # a delay that is so far off has a quarter of its weight; less ignores more of a real dent
# Neighbouring rays share their errors, so beyond these densities more of them tell no more. Greater ones
# give smaller uncertainties, which then may not cover the error.
INDEPENDENT_SHARE, INDEPENDENT_MM = 0.5, 1.0  # of the useful views; between offsets
EASED_MM = 0.1  # the width that halves the prior; less lets gross faults pull through, and outliers too
STRONG = 0.05, 10  # the least gain, and in noise sds, of a pulse that a pose must explain; less counts noise


@dataclass(frozen=True)
class Fit:
    state: State
    rays: Rays
    trust: Trust
    residual_mm: Array  # [view, offset]
    shadow: Shadow
    factor: Factor  # of the posterior precision
    index_pull: IndexPull
    cost: float  # by which poses are compared
    settled: bool


def _density(views: Views) -> float:
    """What one ray counts for, from 0 to 1."""
    of_views = min(1, INDEPENDENT_SHARE * views.useful_views / views.radians.size)
    return of_views * min(1, views.step_mm / INDEPENDENT_MM)


def delay_weights(views: Views, trust: Trust, residual_mm: Array, width_mm: float) -> Array:
    """Those of the Geman-McClure loss, in which a delay that is far off counts for nothing."""
    variance = trust.sd_mm**2 + (width_mm / OUTLIER_SDS) ** 2
    return _density(views) * trust.weight / variance / (1 + residual_mm**2 / (OUTLIER_SDS**2 * variance)) ** 2


def _delay_cost(views: Views, trust: Trust, residual_mm: Array) -> float:
    """That loss. A strong pulse whose ray is not trusted costs as much as one that is far off."""
    unexplained = 1 - trust.weight / (1 + (residual_mm / (OUTLIER_SDS * trust.sd_mm)) ** 2)
    through = (views.gain > views.weakest(*STRONG)) & views.delayed
    return OUTLIER_SDS**2 * _density(views) * np.sum(unexplained[through])


def _add_delays(equations: Equations, rays: Rays, weight: Array, residual_mm: Array) -> None:
    """Beside its hits, a delay changes with the sway by its ray's turn, and with the index by its way."""
    used = np.flatnonzero(weight)
    hits, spare = rays.hits.reshape(-1, 3), used * MOST_HITS + rays.crossings.ravel()[used].astype(int)
    hits[spare] = equations.sway_hits(used // weight.shape[1], -rays.turn.ravel()[used])
    hits[spare + 1] = equations.index_hits(rays.inside_mm.ravel()[used])
    equations.add(rays.hits, rays.crossings + 2, weight, residual_mm)


def linearise(
    part: Part, views: Views, optics: Optics, state: State, shadow: Shadow, width_mm: float, hits: Array
) -> tuple[Fit, Step]:
    """The fit at `state`, whose `shadow` that is, and the step from it.

    Misfits of up to `width_mm` are accepted as the state's fault. `hits` is room for those of the rays.
    """
    shadow, rays = shadow.widened(width_mm), trace_part(part, views, optics, state, hits)
    trust, residual_mm = trust_in(rays, views, optics), views.late_mm(rays)

    ease = 1 / (1 + (width_mm / EASED_MM) ** 2)
    equations = Equations(part.mesh, part.prior, views.radians.size, ease, optics)
    _add_delays(equations, rays, delay_weights(views, trust, residual_mm, width_mm), residual_mm)
    cost = equations.hold_shape((state.displacement - state.slid).view(float))
    cost += shadow.add_to(equations, state.sway_mm)
    cost += _delay_cost(views, trust, residual_mm)
    factor, step, pull = equations.solve()
    return Fit(state, rays, trust, residual_mm, shadow, factor, pull, float(cost), settled=False), step
