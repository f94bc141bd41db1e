"""Moving the surface until waves give the scan.

A solution of the wave equation is dear. So between two of them the steps go by its first-order changes, and
a part that has hardly changed since the last scan needs none at all.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from ..._support.arrays import Array, Points
from ..._support.threads import mapped
from ...data.outline import Outline
from ...data.rig import Scale
from ...wavefit.equations import Equations
from ...wavefit.fields import Field, solve
from ...wavefit.rig import Expected, Own, Rig
from ...wavefit.stretch import stretch_of
from ...wavefit.tones import Tone
from .delays import Delays

# Set on the full-wave parts. A move is counted in radians of the highest tone's wave in the material.
LONGEST = 1.2  # from one solution, beyond which its first-order changes mislead
SETTLED, FOLLOWED = 0.35, 0.6  # a surface within these of its solution needs no new one: at first, and later
SHORT = 0.4  # a later scan's step needs no second: it leaves a tenth undone, and the next scan goes on
POSING_TONES = 2  # the lowest bring the views near enough for that step; the highest would add time
STEPS = 2  # on each solution; the second has the views' poses right
MOST_SOLUTIONS = 7  # at the lowest tone, and again at all; this bounds the time of a fit that does not settle
LEAST_SHARE = 0.2  # of a step that is taken; less would call any fit settled
GAINING = 0.85  # the lowest tone is left when a solution does not bring its misfit under this share
MOST_MISFIT = 0.03  # of the field; a sound part leaves under 0.015, and a missing lip 0.05 or more
HOPELESS = 0.06  # the misfit there from which the others are not tried

# When the matrix of an earlier scan still serves. Beyond these its steps would overshoot, or crawl.
SAME_VIEWS = np.deg2rad(3)  # from each of its views to the nearest new one
SAME_SCATTER = 0.6, 1.3


@dataclass(frozen=True)
class Problem:
    outline: Outline  # as drawn
    modes: Array
    outward: Array  # [segment, mode]: how its middle moves
    tones: list[Tone]
    plastic: Expected
    delays: Delays
    threads: int

    def points(self, amounts: Array) -> Points:
        return self.outline.points + (self.modes @ amounts).view(complex)


class Anchor:
    """The matrix of some equations, for them and for later ones."""

    def __init__(self, equations: Equations, problem: Problem) -> None:
        self.equations, self.rows = equations, equations.rows(problem.modes)
        self._modes, self._plastic = problem.modes, problem.plastic

    @cached_property
    def stretch(self) -> Scale:
        return stretch_of(self.equations, self._modes, self.rows, self._plastic)

    def has_views_of(self, rig: Rig) -> bool:
        own, new = (np.exp(1j * each.own[:, Own.ANGLE]) for each in (self.equations.rig, rig))
        return own.size == new.size and bool(np.abs(own[:, None] - new).min(axis=1).max() < SAME_VIEWS)


@dataclass(frozen=True)
class WaveFit:
    amounts: Array  # of the modes
    rig: Rig
    fields: list[Field]
    anchor: Anchor
    factor: Array  # Cholesky's, of the posterior precision of the modes and the shared unknowns
    equations: Equations  # before the last step
    step: Array  # that one
    moved: float  # from the surface that was solved


def moves_mm(outline: Outline, points: Points, start: Points) -> Array:
    """[segment]: how far its first point lies outside that of `start`."""
    return ((points - start) * outline.normals.conj()).real


def _factor(problem: Problem, anchor: Anchor, amounts: Array, rig: Rig) -> Array:
    precision = anchor.rows.matrix + np.diag(np.append(np.ones(amounts.size), rig.prior(problem.plastic)[0]))
    with_index = np.s_[: amounts.size + rig.materials]
    precision[with_index, with_index] += problem.delays.matrix(problem.points(amounts), rig.indices)
    return linalg.cholesky(precision, lower=True, check_finite=False)


def stepped(
    problem: Problem, fields: list[Field], amounts: Array, rig: Rig, anchor: Anchor | None = None
) -> WaveFit:
    """A few steps on these fields."""
    factor, count = None, amounts.size
    for _ in range(STEPS):
        points, errors = problem.points(amounts), anchor.equations.errors if anchor else None
        equations = Equations(fields, problem.tones, rig, points, problem.threads, errors)
        anchor = anchor or Anchor(equations, problem)
        factor = _factor(problem, anchor, amounts, rig) if factor is None else factor
        vector = equations.vector(problem.modes) + np.append(-amounts, rig.prior(problem.plastic)[1])
        vector[: count + rig.materials] += problem.delays.vector(points, rig.indices)
        step = linalg.cho_solve((factor, True), vector, check_finite=False)
        far_mm = np.abs(
            moves_mm(problem.outline, problem.points(amounts + step[:count]), fields[-1].points)
        ).max()
        moved = float(far_mm * fields[-1].densest)
        step *= LONGEST / max(moved, LONGEST)
        of_this_scan = anchor.equations.comparisons[0].tone is problem.tones[0]
        amounts, rig = amounts + step[:count], equations.stepped(step, anchor.rows if of_this_scan else None)
        step_mm = np.abs(moves_mm(problem.outline, problem.points(amounts), points)).max()
        if moved > LONGEST or (not of_this_scan and step_mm * fields[-1].densest < SHORT):
            break
    assert anchor
    assert factor is not None
    return WaveFit(amounts, rig, fields, anchor, factor, equations, step, moved)


def solved(problem: Problem, amounts: Array, rig: Rig, lowest: bool = False) -> list[Field]:
    """At all tones, or roughly at the `lowest`."""
    outline = replace(problem.outline, points=problem.points(amounts))
    tones = problem.tones[:1] if lowest else problem.tones
    return mapped(lambda tone: solve(outline, tone, rig, rough=lowest), tones, problem.threads)


def refined(problem: Problem, fit: WaveFit, lowest: bool) -> WaveFit:
    """Solved again until the surface stays where it was solved.

    Where waves ring between faces, the steps overshoot and rock. They are then shortened by Aitken's rule.
    """
    last, share = None, 1.0
    for _ in range(MOST_SOLUTIONS):
        if fit.moved < SETTLED:
            break
        before, fit = (
            fit,
            stepped(problem, solved(problem, fit.amounts, fit.rig, lowest), fit.amounts, fit.rig),
        )
        if lowest and fit.equations.misfit > GAINING * before.equations.misfit:
            break
        way = moves_mm(problem.outline, problem.points(fit.amounts), fit.fields[-1].points)
        if last is not None:
            share = float(np.clip(share * (last @ (last - way)) / np.sum((last - way) ** 2), LEAST_SHARE, 1))
        amounts, last = before.amounts + share * (fit.amounts - before.amounts), way
        fit = replace(fit, amounts=amounts, rig=before.rig.towards(fit.rig, share), moved=share * fit.moved)
    return fit


def followed(
    problem: Problem, fields: list[Field], amounts: Array, rig: Rig, anchor: Anchor | None
) -> WaveFit:
    """From an earlier fit's. Only a part that has changed is solved again."""
    # The views' poses come first, or their errors would be taken for the shape's, or the model's.
    points, anchor = problem.points(amounts), anchor if anchor and anchor.has_views_of(rig) else None
    rig = Equations(fields[:POSING_TONES], problem.tones, rig, points, problem.threads).stepped()
    fit = stepped(problem, fields, amounts, rig, anchor) if anchor else None
    if fit is None or (fit.equations.scatters.clip(*SAME_SCATTER) != fit.equations.scatters).any():
        rig = Equations(fields, problem.tones, rig, points, problem.threads).stepped()
        fit = stepped(problem, fields, amounts, rig)
    return fit if fit.moved < FOLLOWED or fit.equations.misfit > HOPELESS else refined(problem, fit, False)
