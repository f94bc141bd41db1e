"""Finding each face among the many minima of the echoes' misfit, by trying all its depths at every knot.

The best line through the knots' scores is found by dynamic programming. Faces are placed one by one, and each
takes its echoes out of the spectra, so that the next cannot claim them. Where the echoes of two seams cancel,
the first may go astray. It is then tried at its next best depth.
"""

import numpy as np

from ..._support.arrays import Array, Indices, Mask
from .echoes import Echoes
from .fit import EchoFit, cost_of, evaluated, fitted
from .hearing import missed_in
from .moves import Correlator, Move, parted
from .unknowns import Heard, each_face

# Set on the layered parts. Depths are optical, in mm.
SEAM_MM, WALL_MM, OF_WALL = (
    0.5,
    0.1,
    0.015,
)  # sds of a seam's depth, and a wall's, which delays tell roughly
KNOT_STEP_MM = 0.06  # and of a change from knot to knot; more lets a face jump to a rival
ALL_STEPS_MM = 0.7  # that of many knots together, as a layer that is off centre has it
MOST_EVIDENCE = 30.0  # of a knot, as chi squared, so that these priors hold their own in a quiet scan
SIZES = 0.5, 1.2  # of an echo, against what rough indices and losses foretell
BARRED = 100 * MOST_EVIDENCE
MOST_TRIES, AS_DRAWN = 6, 1  # more find few more stacks; and the try that starts with every seam as drawn
TRIED_RADIANS = 2.0  # of an echo: depths that are nearer to one that was tried lead to the same


def _best_line(scores: Array, steps: Array, is_ring: bool) -> Indices:
    """[knot]: the depths with the greatest `scores`, less the cost of the `steps` [depth, depth] between."""
    lead = len(scores) // 2 * is_ring  # a ring is entered and left half a turn beyond its ends
    total, before = np.zeros(len(steps)), []
    for knot in range(-lead, len(scores) + lead):
        before.append((reached := total - steps).argmax(axis=1))
        total = reached.max(axis=1) + scores[knot % len(scores)]
    line = [int(total.argmax())]
    for each in before[:0:-1]:
        line.append(each[line[-1]])
    return np.array(line[::-1][lead : lead + len(scores)])


def _seam_moves(indices: Array) -> list[list[Move]]:
    """Three rounds: the seams from the strongest on, the inner layers, and the seams again."""
    seams = [Move(k + 1, k + 1) for k in np.argsort(-np.abs(np.diff(indices)), kind="stable").tolist()]
    return [seams, [Move(face, face + 1) for face in range(1, indices.size - 1)], seams]


def _cost_before(
    model: Echoes, stretch: int, move: Move, values: Array, placed: Mask, depths_mm: Array
) -> Array:
    """[knot, depth]: the prior's. No seam may pass a face that is `placed` [face]."""
    own, indices = model.unknowns.stretches[stretch], model.unknowns.indices_of(stretch)
    layers = model.unknowns.knots_mm(stretch, values), own.at_knots(own.drawn_mm)
    now, drawn = (np.cumsum(each * indices, axis=1) for each in layers)
    if move.last == indices.size:
        return (depths_mm / (WALL_MM + OF_WALL * now[:, -1:])) ** 2
    first, last = (now[:, face - 1, None] + depths_mm for face in move)
    faces = np.where(placed, np.pad(now, [(0, 0), (1, 0)]), np.nan)
    outer, inner = (
        np.nanmax(faces[:, : move.first], axis=1, initial=0),
        np.nanmin(faces[:, move.last + 1 :], axis=1),
    )
    astray = (first < outer[:, None]) | (last > inner[:, None])
    return ((first - drawn[:, move.first - 1, None]) / SEAM_MM) ** 2 + BARRED * astray


def _deepened(model: Echoes, stretch: int, move: Move, values: Array, depths_mm: Array) -> Array:
    """A whole wall grows in all its layers."""
    unknowns, values = model.unknowns, values.copy()
    own, indices = unknowns.of(stretch), unknowns.indices_of(stretch)
    if move.last == indices.size:
        layers_mm = unknowns.knots_mm(stretch, values)
        values[own] += layers_mm * (depths_mm / (layers_mm @ indices))[:, None]
    else:
        values[own[:, move.first - 1]] += depths_mm / indices[move.first - 1]
        values[own[:, move.last]] -= depths_mm / indices[move.last]
    return values


class _Search:
    def __init__(self, model: Echoes) -> None:
        self._model, self._correlated = model, Correlator(model)
        self._depths_mm = self._correlated.depths_mm
        # For each stretch [knot, depth]: where its first seam has been.
        self._tried = [
            np.zeros((each.knots, self._depths_mm.size), bool) for each in model.unknowns.stretches
        ]

    def _deeper_mm(self, stretch: int, scores: Array, leads: bool) -> Array:
        """[knot]. The move `leads` if it is of the first seam that is placed."""
        scores = scores - BARRED * self._tried[stretch] * leads
        step_mm = min(KNOT_STEP_MM, ALL_STEPS_MM / len(scores))
        steps = ((self._depths_mm[:, None] - self._depths_mm) / step_mm) ** 2
        line = _best_line(scores, steps, self._model.unknowns.stretches[stretch].is_ring)
        if leads:
            apart_mm = np.abs(self._depths_mm - self._depths_mm[line, None])
            self._tried[stretch] |= 2 * self._model.wavenumber * apart_mm < TRIED_RADIANS
        return self._depths_mm[line]

    def swept(self, values: Array, placed: Heard, moves: list[tuple[int, Move]]) -> EchoFit:
        """Each face is flagged as `placed` in turn."""
        model, fit = self._model, evaluated(self._model, values, placed)
        echoes, residual = fit.echoes, fit.residual
        for stretch, move in moves:
            crossed, own = model.crossed[stretch], placed[stretch][0]
            is_new, is_wall = not own[move.first], move.last == own.size - 1
            leads = not (is_wall or own[1:-1].any())
            placed[stretch][:, move.first] = True
            if crossed.beam.size == 0:
                continue
            beams, passages = np.unique(crossed.beam, return_inverse=True)
            taken = np.add(*parted(crossed, move, echoes[crossed.beam]))
            spectra = residual[crossed.beam] + model.spectra.rest(taken, crossed.beam)
            sounding = model.sounding(placed)
            moving = (
                model.at(values, fit.factors, sounding)(beams) * fit.main[beams, None]
                if is_new
                else echoes[beams]
            )
            parts = parted(crossed, move, moving[passages])
            product, square = (
                self._correlated.product(crossed, *parts, spectra),
                self._correlated.square(crossed, *parts),
            )
            size = np.clip(product / np.maximum(square, 1e-9), *SIZES)
            scores = size * (2 * product - size * square) * MOST_EVIDENCE / max(square.mean(), MOST_EVIDENCE)
            scores -= _cost_before(model, stretch, move, values, own, self._depths_mm)
            deeper_mm = self._deeper_mm(stretch, scores, leads)
            values = _deepened(model, stretch, move, values, deeper_mm)
            if is_wall and is_new:  # like walls echo together, and the size of one's share is not known yet
                continue
            if deeper_mm.any():
                moving = model.at(values, model.factors(values), sounding)(beams) * fit.main[beams, None]
            elif not is_new:
                continue
            residual[beams] -= model.spectra.rest((moving - echoes[beams]).sum(axis=1), beams)
            echoes[beams] = moving
        return fitted(model, values, placed, is_start=True)[0]


def searched(model: Echoes) -> Array:
    """The unknowns' values. The walls' own echoes come first, or seams would take what is left of them."""
    unknowns, search = model.unknowns, _Search(model)
    placed, stacks = (
        each_face(unknowns.stretches, False),
        [*map(unknowns.indices_of, range(len(model.crossed)))],
    )
    walls = [(k, Move(each.size, each.size)) for k, each in enumerate(stacks)]
    best = bare = search.swept(unknowns.usual, placed, walls)
    missed = [k for k, each in enumerate(stacks) if each.size > 1]
    for number in range(MOST_TRIES):
        values = (bare if len(missed) == len(stacks) else best).values.copy()
        for k in missed:
            values[unknowns.of(k)], placed[k][:, 1:-1] = bare.values[unknowns.of(k)], number == AS_DRAWN
        moves = [walls[k] for k in missed if len(walls) > 1 and number != AS_DRAWN]
        moves += [(k, move) for turn in range(3) for k in missed for move in _seam_moves(stacks[k])[turn]]
        if number == AS_DRAWN:
            values = fitted(model, values, placed, is_start=True)[0].values
        fit = search.swept(values, placed, moves)
        if best is bare or cost_of(model, fit) < cost_of(model, best):
            best, missed = fit, missed_in(model, fit)
        if not missed:
            break
    return best.values
