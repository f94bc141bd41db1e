"""A first fit by waves: which surface, pose and polarisation to start from, and the way up the tones."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array
from ..._support.threads import mapped
from ...operators.medium import POLARISATIONS
from ...wavefit.equations import with_rig_found
from ...wavefit.fields import Field
from ...wavefit.rig import Rig
from .fit import HOPELESS, Problem, WaveFit, refined, solved, stepped

# Set on the full-wave parts, and checked on the random intricate ones.
NEAR_START = 0.035  # the misfit under which all tones start at once; the lowest alone errs most
MOST_STARTS, CLOSE_START = 2, 1.5  # a second is tried if the first fails, and was not so much better
OTHER_START = 0.7  # of the misfit: the rays' pose, and the drawing, yield only to a start that is so good


class Start(NamedTuple):
    misfit: float
    pose: int
    fields: list[Field]  # of the lowest tone
    amounts: Array
    rig: Rig


def ranked_starts(problem: Problem, surfaces: list[Array], rigs: list[Rig]) -> list[Start]:
    """For each of the `surfaces` and each polarisation, the best of the `rigs`, which differ in their poses.

    The best start comes first, and those that are clearly worse are left out.
    """

    def start(choice: tuple[Array, str]) -> tuple[float, Start]:
        amounts, polarised = choice[0], [replace(rig, polarisation=choice[1]) for rig in rigs]
        fields = solved(problem, amounts, polarised[0], lowest=True)
        found = [with_rig_found(fields, problem.tones, rig, problem.plastic, 1) for rig in polarised]
        pose = int(np.argmin([each.misfit * (1 if k else OTHER_START) for k, each in enumerate(found)]))
        best = Start(found[pose].misfit, pose, fields, amounts, found[pose].stepped())
        return best.misfit * (OTHER_START if amounts is surfaces[0] else 1), best

    starts = sorted(
        mapped(start, product(surfaces, POLARISATIONS), problem.threads), key=lambda each: each[0]
    )
    return [each for misfit, each in starts[:MOST_STARTS] if misfit < CLOSE_START * starts[0][0]]


def from_start(problem: Problem, start: Start) -> WaveFit:
    """The fit has only the lowest tone if that shows it to be hopeless."""
    amounts, rig = start.amounts, start.rig
    if start.misfit > NEAR_START:
        fit = refined(problem, stepped(problem, start.fields, amounts, rig), lowest=True)
        if fit.equations.misfit > HOPELESS:
            return fit
        amounts, rig = fit.amounts, fit.rig
    fields = solved(problem, amounts, rig := rig.handed_up())
    rig = with_rig_found(fields, problem.tones, rig, problem.plastic, problem.threads).stepped()
    return refined(problem, stepped(problem, fields, amounts, rig), lowest=False)
