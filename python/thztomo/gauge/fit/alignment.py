"""Finding the part: the poses in which the drawing casts the shadow, and gives the delays, that were seen."""

from dataclasses import replace

import numpy as np

from ..._support.arrays import Array
from ...operators.refraction import Optics, trace_rays
from ..model.part import Part
from ..model.state import State
from ..readings.views import Views
from .shadow import sides, support
from .steps import MOST_HITS, followed, trace_part
from .sway import SIDES
from .trust import trust_in

STEPS = 360  # of the turn
TABLE_MM = 0.25
MOST_RAYS = 1500
MOST_SWAY_MM = 1.5  # in one view
CENTRE_SHARE = 0.5  # how far the place of a shadow counts against a pose, beside its width: it may be sway
TRIED_INDICES = 1.45, 1.55, 1.65, 1.75, 1.85
CLOSE_COST = 0.12
MOST_POSES = 12  # all that a nearly symmetric hexagon has


def _turns(part: Part, mirrored: bool) -> Array:
    """Of turns that look alike, the smallest. Half a turn makes the mirroring one from left to right."""
    half = STEPS / 2 / part.symmetry.fold if part.symmetry.fold else 0
    return (np.arange(-np.ceil(half) + bool(half), np.floor(half) + 1) * 2 / STEPS + mirrored) * np.pi


def _place(reach: Array, radians: Array, turns: Array, views: Views) -> tuple[Array, Array, Array]:
    """For each turn: the shift and axis that fit the shadow best, and the misfits [turn, view, side]."""
    seen = np.isfinite(views.edges_mm)
    directions, distance, sign = sides(radians, views.edges_mm)
    grid = np.arange(STEPS) * 2 * np.pi / STEPS
    rest = distance - np.interp(directions - turns[:, None], grid, reach, period=2 * np.pi)
    design = np.stack([np.cos(directions), np.sin(directions), sign, np.ones_like(sign)], axis=1)
    inverse, trimmed = np.linalg.pinv(design, 1e-3), rest
    for _ in range(3):
        fitted = trimmed @ inverse.T
        misfit = np.clip(rest - fitted @ design.T, -MOST_SWAY_MM, MOST_SWAY_MM)
        trimmed = fitted @ design.T + misfit
    misfits = np.zeros((turns.size, *seen.shape))
    misfits[:, seen] = misfit
    return (fitted[:, 0] + 1j * fitted[:, 1]) * np.exp(-1j * turns), fitted[:, 2], misfits


def _ranked_poses(part: Part, views: Views, optics: Optics) -> list[tuple[float, State]]:
    outline, grid = part.outline, np.arange(STEPS) * 2 * np.pi / STEPS
    reach = support(outline.points[part.outermost], grid, views.shadow_wavenumber)[0]
    middle = int(np.abs(outline.points).max() / TABLE_MM) + 2
    table = trace_rays(
        outline.points,
        outline.points[outline.following],
        outline.bends,
        optics,
        grid[::2],
        TABLE_MM * np.arange(-middle, middle + 1),
    )
    expected = np.where(table.fresnel * table.overlap > 0.2, table.delay_mm, np.inf).astype(np.float32)

    shaded = ~(views.offsets_mm < views.edges_mm[:, :1]) & ~(views.offsets_mm > views.edges_mm[:, 1:])
    view, offset = np.nonzero(shaded & (views.gain > max(0.03, 6 * views.noise)))
    strongest = np.argsort(-views.gain[view, offset], kind="stable")[: (2 * view.size + 2) // 3]
    view, offset = (each[np.sort(strongest)[:: 1 + strongest.size // MOST_RAYS]] for each in (view, offset))

    found = []
    for mirrored in [False] if part.symmetry.mirror else [False, True]:
        turns, radians = _turns(part, mirrored), -views.radians if mirrored else views.radians
        shift, axis, misfits = _place(reach, radians, turns, views)
        sway, width = misfits @ SIDES / 2, misfits.mean(axis=-1)
        misfit = np.sqrt(np.mean(width**2 + (CENTRE_SHARE * sway) ** 2, axis=1))
        # The beams are many more than the views, so what is the same in a view is found for that.
        seen_from = radians - turns[:, None]
        moved = axis[:, None] + sway + (np.outer(shift * np.exp(1j * turns), np.exp(-1j * radians))).real
        row = np.rint(seen_from * STEPS / (4 * np.pi)).astype(int) % (STEPS // 2)
        across = (views.offsets_mm[offset] / TABLE_MM).astype(np.float32) - (moved / TABLE_MM).astype(
            np.float32
        )[:, view]
        column = np.clip(np.rint(across).astype(int) + middle, 0, 2 * middle)
        foretold = expected.take((row * expected.shape[1])[:, view] + column)
        late = np.clip(foretold - views.delay_mm[view, offset].astype(np.float32), -2, 2)
        # Walls that are all too thick or too thin say nothing against a pose.
        usual = np.sum(late * (np.abs(late) < 2), axis=1) / np.maximum(np.sum(np.abs(late) < 2, axis=1), 1)
        wrong = np.minimum(
            np.minimum(np.abs(late), np.abs(late - usual[:, None].astype(np.float32)) + 0.1), 1
        )
        cost = misfit + wrong.sum(axis=1) / max(view.size, 1)
        nearby = np.min([np.roll(cost, k) for k in range(-8, 9)], axis=0)
        for k in np.flatnonzero(cost <= nearby):
            state = State(
                mirrored, turns[k], shift[k], axis[k], *np.zeros((2, part.mesh.nodes.size), complex)
            )
            found.append((cost[k], state))
    return sorted(found, key=lambda each: each[0])


def likely_poses(part: Part, views: Views, optics: Optics) -> list[State]:
    """The best first. More than one is given only where they are close."""
    found = _ranked_poses(part, views, optics)
    return [state for cost, state in found[:MOST_POSES] if cost < found[0][0] + CLOSE_COST]


def likely_index(part: Part, views: Views, optics: Optics) -> float:
    """The index with which walls as thick as drawn would give the delays. It is only a start."""
    tried = [(*_ranked_poses(part, views, replace(optics, index=index))[0], index) for index in TRIED_INDICES]
    _, state, index = min(tried, key=lambda each: each[0])
    hits = np.empty((views.gain.size, MOST_HITS, 3))
    rays = trace_part(part, views, replace(optics, index=index), followed(part, views, state), hits)
    clean = trust_in(rays, views, optics).weight > 0.5
    ratio = np.median(views.delay_mm[clean] / rays.delay_mm[clean]) if clean.any() else 1
    return float(np.clip(1 + (index - 1) * ratio, TRIED_INDICES[0] - 0.1, TRIED_INDICES[-1] + 0.1))
