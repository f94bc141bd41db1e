"""Which way round flat stacks lie. Waves that run along a wall and round its corners feel where a core is.

The echoes have measured every layer but for that order. So the faces keep their modes only as far as these
leave the layers as they are. Each run of open stations gets one more mode, its lean, which is 0 half way
between the two orders, and 1 or -1 at them. The fit starts half way, at the lowest tone, and is rough.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Mask, Points
from ...wavefit.rig import Rig
from ..findings.layers import Stacked, seams_of
from ..findings.survey import Survey
from ..layers.order import APART_MM, runs_of, thickens_inside
from ..model.part import Part
from .fit import MOST_MISFIT, SETTLED, Problem, WaveFit, solved, stepped
from .layers import slopes_of
from .modes import outward_of
from .starts import ranked_starts
from .survey import sds_of

# Set on the layered parts. Looser ones decide more orders, and may take the model's errors for an answer.
HELD_MM = 0.03  # the sd of a layer at each station
SDS, MODEL_MM = 3.0, 0.02  # the parts of a lean's uncertainty
LEAST_LEAN, CLEARLY = 0.6, 1.3  # towards one order; and times that uncertainty from the other
SOLUTIONS = 2, 5  # the first leans only a little, and may lean the wrong way


class _Run(NamedTuple):
    stretch: int
    stations: Mask
    half_mm: Array  # [station, layer]: what a lean of 1 adds to the middle of both orders; 0 outside the run


def _runs(part: Part, layers: Sequence[Stacked]) -> Iterator[_Run]:
    assert part.layers
    for k, (stretch, each) in enumerate(zip(part.layers.stretches, layers, strict=True)):
        if not (half_mm := each.thickness_mm - each.middle_mm).any():
            continue
        half_mm *= np.where(thickens_inside(half_mm), 1, -1)[:, None]
        for stations in runs_of(each.open_mm.max(axis=1) > APART_MM, stretch.is_ring):
            yield _Run(k, stations, half_mm * stations[:, None])


def _held_modes(part: Part, problem: Problem, layers: Sequence[Stacked]) -> Array:
    """The modes, given that the layers which echoes have measured do not change."""
    assert part.layers
    pairs = zip(part.layers.stretches, layers, strict=True)
    rows = np.vstack([slopes_of(own, problem)[np.isfinite(each.uncertainty_mm)] for own, each in pairs])
    stiffness, ways = np.linalg.eigh(rows.T @ rows / HELD_MM**2)
    return problem.modes @ (ways / np.sqrt(1 + stiffness))


def _leaning(part: Part, points: Points, layers: Sequence[Stacked], run: _Run) -> Array:
    """Its mode."""
    own = layers[run.stretch]
    leant = own._replace(thickness_mm=own.middle_mm + run.half_mm, other_mm=own.middle_mm + run.half_mm)
    moves = seams_of(part, points, [leant if each is own else each for each in layers]) - seams_of(
        part, points, layers
    )
    return np.pad(moves, (points.size - moves.size, 0)).view(float)


def _told(fit: WaveFit, runs: list[_Run]) -> Array:
    """[run]: 1 or -1, or 0 where the fit does not tell."""
    leans, sds = fit.amounts[: len(runs)], sds_of(fit, np.eye(len(runs)))
    sizes_mm = np.array([np.abs(run.half_mm[run.stations]).max(axis=1).mean() for run in runs])
    within = SDS * sds + MODEL_MM / sizes_mm
    # A lean that is at neither order shows a wrong minimum, in which the others may be wrong too.
    if fit.equations.misfit > MOST_MISFIT or (np.abs(np.abs(leans) - 1) > within).any():
        return np.zeros(len(runs))
    return np.sign(leans) * (np.abs(leans) > LEAST_LEAN) * (1 + np.abs(leans) > CLEARLY * within)


def ordered(part: Part, problem: Problem, rig: Rig, rays: Survey) -> Survey:
    """The rays' survey, with the orders that waves tell."""
    points, layers = np.append(rays.points, rays.seams), list(rays.layers)
    runs, surface = list(_runs(part, layers)), part.surface.at(points)
    modes = np.column_stack(
        [*(_leaning(part, points, layers, run) for run in runs), _held_modes(part, problem, layers)]
    )
    problem = replace(
        problem,
        outline=surface,
        modes=modes,
        outward=outward_of(surface, modes),
        delays=problem.delays.of(modes),
    )
    start = ranked_starts(problem, [np.zeros(modes.shape[1])], [rig])[0]
    fit = stepped(problem, start.fields, start.amounts, start.rig)
    for count in range(2, SOLUTIONS[1] + 1):
        if fit.moved < SETTLED or (count > SOLUTIONS[0] and _told(fit, runs).all()):
            break
        fit = stepped(problem, solved(problem, fit.amounts, fit.rig, lowest=True), fit.amounts, fit.rig)
    for run, lean in zip(runs, _told(fit, runs), strict=True):
        own, told = layers[run.stretch], run.stations[:, None] & (lean != 0)
        one, other = (np.where(told, own.middle_mm + lean * run.half_mm, each) for each in own[:2])
        layers[run.stretch] = own._replace(thickness_mm=one, other_mm=other)
    return replace(rays, layers=layers, seams=seams_of(part, points, layers))
