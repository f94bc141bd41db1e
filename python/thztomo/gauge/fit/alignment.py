"""Finding the part: the poses in which the drawing casts the shadow, and gives the delays, that were seen.

Every whole degree is tried. The shadow gives that turn's shift and axis, and a table of the drawing's delays
tells poses apart whose shadows are alike.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._support.arrays import Array, Indices, Points
from ...operators.refraction import Optics, trace_rays
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views
from .shadow import sides, support
from .steps import followed
from .sway import SIDES
from .tracing import trace_part
from .trust import COUNTS, trust_in

# Set on the full-wave parts, and checked on the random ones. Finer or more of the first four add time.
STEPS = 360  # of the turn; the fit takes up what is left
TABLE_MM = 0.25  # between the offsets of the table of delays, well under the beam's width
MOST_RAYS = 1500  # whose delays are compared
TRIMMINGS = 3  # of the shadow's fit, which let stray edges go
MOST_SWAY_MM = 1.5  # that an edge counts for; more lets a burr pull the pose, and less blunts the ranking
CENTRE_SHARE = 0.5  # how far the place of a shadow counts against a pose, beside its width: it may be sway
UNSEEN = 1e-3  # of the best seen motion; one that is seen less, as with few views, is left at zero
PASSED = 0.2  # of the field along a tabled ray; less tables rays whose pulse may take another way
AUDIBLE = 0.03, 6  # the least gain of a compared pulse, and in noise sds; lower ones add false delays
FAR_MM = 2  # a delay that is further off is another pulse's, and says nothing of the walls' thickness
WRONG_MM = 1  # the most that one delay counts for; more lets a missing wall outweigh all others
OTHER_WALLS_MM = 0.1  # the price of a misfit that all beams share; less forgives a wrong pose too
STRONGER_THIRDS = 2  # of the pulses are compared; the weakest are those that corners break
APART_STEPS = 8  # a pose must be the best within so many steps; fewer would fit one pose twice
CLOSE_COST = 0.12  # above the best, up to which a pose is fitted; more is safer, and costs a fit each
MOST_POSES = 12  # all that a nearly symmetric hexagon has
TRIED_INDICES = 1.45, 1.55, 1.65, 1.75, 1.85  # closer ones add time, and the fit takes up the rest
INDEX_MARGIN = 0.1  # beyond those, up to which a first index may lie

GRID = np.arange(STEPS) * 2 * np.pi / STEPS


@dataclass(frozen=True)
class _Placed:
    """Arrays [turn]: the drawing, turned, and then shifted to where it casts the shadow best."""

    radians: Array  # [view], as a drawing that may be mirrored sees them
    turns: Array
    shifts: Points
    axes_mm: Array
    misfits_mm: Array  # [turn, view, side]

    @cached_property
    def sway_mm(self) -> Array:
        return self.misfits_mm @ SIDES / 2

    def shadow_cost(self) -> Array:
        widths = self.misfits_mm.mean(axis=-1)
        return np.sqrt(np.mean(widths**2 + (CENTRE_SHARE * self.sway_mm) ** 2, axis=1))

    def centres_mm(self) -> Array:
        """[turn, view]: the offset of the drawing's origin."""
        shifted = np.outer(self.shifts * np.exp(1j * self.turns), np.exp(-1j * self.radians)).real
        return self.axes_mm[:, None] + self.sway_mm + shifted


def _turns(part: Part, mirrored: bool) -> Array:
    """Of turns that look alike, the smallest. Half a turn makes the mirroring one from left to right."""
    half = STEPS / 2 / part.symmetry.fold if part.symmetry.fold else 0
    return (np.arange(-np.ceil(half) + bool(half), np.floor(half) + 1) * 2 / STEPS + mirrored) * np.pi


def _place(reach: Array, radians: Array, turns: Array, views: Views) -> _Placed:
    """`reach` is that of the drawing's shadow in each direction of GRID."""
    seen = np.isfinite(views.edges_mm)
    directions, distance, sign = sides(radians, views.edges_mm)
    rest = distance - np.interp(directions - turns[:, None], GRID, reach, period=2 * np.pi)
    # The unknowns are the shift in x and y, the axis, and a swelling of the whole outline.
    design = np.stack([np.cos(directions), np.sin(directions), sign, np.ones_like(sign)], axis=1)
    inverse, trimmed = np.linalg.pinv(design, UNSEEN), rest
    for _ in range(TRIMMINGS):
        fitted = trimmed @ inverse.T
        misfit = np.clip(rest - fitted @ design.T, -MOST_SWAY_MM, MOST_SWAY_MM)
        trimmed = fitted @ design.T + misfit
    misfits = np.zeros((turns.size, *seen.shape))
    misfits[:, seen] = misfit
    shifts = (fitted[:, 0] + 1j * fitted[:, 1]) * np.exp(-1j * turns)
    return _Placed(radians, turns, shifts, fitted[:, 2], misfits)


def _delay_table(part: Part, optics: Optics) -> Array:
    """[every second direction of GRID, offset about the middle column]; infinite where no pulse passes."""
    middle = int(np.abs(part.outline.points).max() / TABLE_MM) + 2
    offsets_mm = TABLE_MM * np.arange(-middle, middle + 1)
    rays = trace_rays(part.surface, optics, GRID[::2], offsets_mm)
    return np.where(rays.fresnel * rays.overlap > PASSED, rays.delay_mm, np.inf).astype(np.float32)


def _telling_beams(views: Views) -> tuple[Indices, Indices]:
    """View and offset of an even choice from the stronger pulses in the shadow."""
    shaded = ~(views.offsets_mm < views.edges_mm[:, :1]) & ~(views.offsets_mm > views.edges_mm[:, 1:])
    view, offset = np.nonzero(shaded & (views.gain > views.weakest(*AUDIBLE)))
    strongest = np.argsort(-views.gain[view, offset], kind="stable")[
        : math.ceil(STRONGER_THIRDS * view.size / 3)
    ]
    chosen = np.sort(strongest)[:: 1 + strongest.size // MOST_RAYS]
    return view[chosen], offset[chosen]


def _foretold(table: Array, placed: _Placed, view: Indices, offsets_mm: Array) -> Array:
    """[turn, beam]: the tabled delays. The beams outnumber the views, so a view's share is found once."""
    directions, columns = table.shape
    row = (
        np.rint((placed.radians - placed.turns[:, None]) * directions / (2 * np.pi)).astype(int) % directions
    )
    centres = (placed.centres_mm() / TABLE_MM).astype(np.float32)
    across = (offsets_mm / TABLE_MM).astype(np.float32) - centres[:, view]
    column = np.clip(np.rint(across).astype(int) + columns // 2, 0, columns - 1)
    return table.take((row * columns)[:, view] + column)


def _delay_cost(late_mm: Array) -> Array:
    """[turn], from misfits [turn, beam]. Walls that are all too thick or thin say little against a pose."""
    late = np.clip(late_mm, -FAR_MM, FAR_MM)
    near = np.abs(late) < FAR_MM
    usual = np.sum(late * near, axis=1) / np.maximum(np.sum(near, axis=1), 1)
    wrong = np.minimum(np.abs(late), np.abs(late - usual[:, None].astype(np.float32)) + OTHER_WALLS_MM)
    return np.minimum(wrong, WRONG_MM).sum(axis=1) / max(late.shape[1], 1)


def _local_minima(cost: Array) -> Indices:
    nearby = np.min([np.roll(cost, k) for k in range(-APART_STEPS, APART_STEPS + 1)], axis=0)
    return np.flatnonzero(cost <= nearby)


def _ranked_poses(part: Part, views: Views, optics: Optics) -> list[tuple[float, State]]:
    reach = support(part.outline.points[part.outermost], GRID, views.shadow_wavenumber)[0]
    table, (view, offset) = _delay_table(part, optics), _telling_beams(views)
    found = []
    for mirrored in [False] if part.symmetry.mirror else [False, True]:
        placed = _place(reach, -views.radians if mirrored else views.radians, _turns(part, mirrored), views)
        foretold = _foretold(table, placed, view, views.offsets_mm[offset])
        cost = placed.shadow_cost() + _delay_cost(foretold - views.delay_mm[view, offset].astype(np.float32))
        found += [
            (cost[k], part.posed(mirrored, placed.turns[k], placed.shifts[k], placed.axes_mm[k]))
            for k in _local_minima(cost)
        ]
    return sorted(found, key=lambda each: each[0])


def likely_poses(part: Part, views: Views, optics: Optics) -> list[State]:
    """The best first. More than one is given only where they are close."""
    found = _ranked_poses(part, views, optics)
    return [state for cost, state in found[:MOST_POSES] if cost < found[0][0] + CLOSE_COST]


def likely_index(part: Part, views: Views, optics: Optics) -> float:
    """The index with which walls as thick as drawn would give the delays. It is only a start."""
    tried = [(*_ranked_poses(part, views, replace(optics, index=index))[0], index) for index in TRIED_INDICES]
    _, state, index = min(tried, key=lambda each: each[0])
    rays = trace_part(part, views, replace(optics, index=index), followed(part, views, state))
    clean = trust_in(rays, views, optics).weight > COUNTS
    ratio = np.median(views.delay_mm[clean] / rays.delay_mm[clean]) if clean.any() else 1
    least, most = TRIED_INDICES[0] - INDEX_MARGIN, TRIED_INDICES[-1] + INDEX_MARGIN
    return float(np.clip(1 + (index - 1) * ratio, least, most))
