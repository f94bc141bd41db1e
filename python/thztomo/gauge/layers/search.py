"""Finding each face among the many minima of the echoes' misfit, by trying all its depths at every knot.

A move takes some faces of a stretch deeper by an optical depth, and leaves the others. The echoes that end on
them come later, and those that start on them sooner, so one correlation scores every depth. The best line
through the knots' scores is then found by dynamic programming.
"""

from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Indices, Phasors
from ..readings.dispersion import single_exp
from .echoes import Crossed, Echoes
from .fit import EchoFit, evaluated, fitted
from .unknowns import Heard, each_face

# Set on the layered parts. Depths are optical, in mm.
FARTHEST_MM = 1.3  # that a face is moved; more adds rivals
STEPS_A_RADIAN = 3.5  # of the pulse's wavenumber; the fit takes up the rest
SEAM_MM, WALL_MM, OF_WALL = (
    0.5,
    0.1,
    0.015,
)  # sds of a seam's depth, and of a wall's, which delays tell roughly
KNOT_STEP_MM = 0.06  # and of the change from knot to knot; more lets a face jump to another's echo
MOST_EVIDENCE = 30.0  # of a knot, as chi squared, so that these priors hold their own in a quiet scan


class Move(NamedTuple):
    first: int  # of its faces, from the outside in
    last: int


class Matches(NamedTuple):
    """Arrays [knot, depth]: a move's echoes times a spectrum, and times themselves."""

    product: Array
    square: Array


class Correlator:
    def __init__(self, model: Echoes) -> None:
        step_mm = 1 / (STEPS_A_RADIAN * model.wavenumber)
        self._reach = reach = int(FARTHEST_MM / step_mm)
        self.depths_mm = step_mm * np.arange(-reach, reach + 1)
        phases = np.outer(step_mm * np.arange(-2 * reach, 2 * reach + 1), model.wavenumbers)
        self._once, self._twice = (single_exp(0, times * phases).view(np.float32).T for times in (1, 2))

    def __call__(self, crossed: Crossed, later: Phasors, sooner: Phasors, spectra: Phasors) -> Matches:
        """From the sums [passage, frequency] of the echoes that a move makes `later` and `sooner`."""
        steps = np.outer(2 * crossed.cosines.mean(axis=1), np.arange(-self._reach, self._reach + 1))
        columns = np.rint(steps).astype(int) + 2 * self._reach
        product = (later.conj() * spectra + sooner * spectra.conj()).view(np.float32) @ self._once
        square = 2 * (later.conj() * sooner).view(np.float32) @ self._twice
        square += np.sum(np.abs(later) ** 2 + np.abs(sooner) ** 2, axis=1, keepdims=True)
        return Matches(*(crossed.hats.T @ np.take_along_axis(each, columns, 1) for each in (product, square)))


def parted(crossed: Crossed, move: Move, echoes: Phasors) -> tuple[Phasors, Phasors]:
    """The sums of those `echoes` [passage, pair, frequency] that the move makes later, and sooner."""
    ends, starts = ((move.first <= faces) & (faces <= move.last) for faces in (crossed.inner, crossed.outer))
    ways = np.stack([ends & ~starts, starts & ~ends], axis=1).astype(np.float32)
    sums = (ways @ echoes.view(np.float32)).view(np.complex64)
    return sums[:, 0], sums[:, 1]


def _best_line(scores: Array, steps: Array, is_ring: bool) -> Indices:
    """[knot]: the depths whose `scores`, less the cost of the `steps` [depth, depth] between, are greatest."""
    lead = len(scores) // 2 * is_ring  # a ring is entered and left half a turn beyond its ends
    total, before = np.zeros(len(steps)), []
    for knot in range(-lead, len(scores) + lead):
        before.append((reached := total - steps).argmax(axis=1))
        total = reached.max(axis=1) + scores[knot % len(scores)]
    line = [int(total.argmax())]
    for each in before[:0:-1]:
        line.append(each[line[-1]])
    return np.array(line[::-1][lead : lead + len(scores)])


def _seam_moves(stacks: list[Array]) -> list[tuple[int, Move]]:
    """From each stretch's indices: its seams from the strongest on, its inner layers, and its seams again."""
    seams = [
        (k, Move(face + 1, face + 1))
        for k, indices in enumerate(stacks)
        for face in np.argsort(-np.abs(np.diff(indices)), kind="stable").tolist()
    ]
    layers = [(k, Move(face, face + 1)) for k, each in enumerate(stacks) for face in range(1, each.size - 1)]
    return seams + layers + seams


def _cost_before(model: Echoes, stretch: int, move: Move, values: Array, depths_mm: Array) -> Array:
    """[knot, depth]: the prior's. No seam may leave its wall."""
    own, indices = model.unknowns.stretches[stretch], model.unknowns.indices_of(stretch)
    layers = model.unknowns.knots_mm(stretch, values), own.at_knots(own.drawn_mm)
    now, drawn = (np.cumsum(each * indices, axis=1) for each in layers)
    if move.last == indices.size:
        return (depths_mm / (WALL_MM + OF_WALL * now[:, -1:])) ** 2
    first, last = (now[:, face - 1, None] + depths_mm for face in move)
    astray = (first < 0) | (last > now[:, -1:])
    return ((first - drawn[:, move.first - 1, None]) / SEAM_MM) ** 2 + 100 * MOST_EVIDENCE * astray


def _deepened(model: Echoes, stretch: int, move: Move, values: Array, depths_mm: Array) -> Array:
    """A whole wall grows in its thickest layer."""
    unknowns, values = model.unknowns, values.copy()
    own, indices = unknowns.of(stretch), unknowns.indices_of(stretch)
    if move.last == indices.size:
        growing = int(unknowns.traced_mm[stretch].sum(axis=0).argmax())
    else:
        growing = move.first - 1
        values[own[:, move.last]] -= depths_mm / indices[move.last]
    values[own[:, growing]] += depths_mm / indices[growing]
    return values


def _swept(model: Echoes, fit: EchoFit, placed: Heard, moves: list[tuple[int, Move]]) -> Array:
    """Each face is flagged as `placed` in turn. That takes its echoes out, so the next cannot claim them."""
    stretches, correlated = model.unknowns.stretches, Correlator(model)
    values, depths_mm = fit.values, correlated.depths_mm
    echoes, residual = fit.echoes, fit.residual
    steps = ((depths_mm[:, None] - depths_mm) / KNOT_STEP_MM) ** 2
    for stretch, move in moves:
        crossed = model.crossed[stretch]
        if crossed.beam.size == 0:
            continue
        beams, passages = np.unique(crossed.beam, return_inverse=True)
        taken = np.add(*parted(crossed, move, echoes[crossed.beam]))
        spectra = residual[crossed.beam] + model.rest(taken, crossed.beam)
        is_new = not placed[stretch][:, move.first].any()
        placed[stretch][:, move.first] = True
        pulses = fit.main[beams, None], model.sounding(placed)[beams, :, None]
        moving = model.at(values, beams)[0] * pulses[0] * pulses[1] if is_new else echoes[beams]
        product, square = correlated(crossed, *parted(crossed, move, moving[passages]), spectra)
        scores = (2 * product - square) * MOST_EVIDENCE / max(square.mean(), MOST_EVIDENCE)
        scores -= _cost_before(model, stretch, move, values, depths_mm)
        deeper_mm = depths_mm[_best_line(scores, steps, stretches[stretch].is_ring)]
        if deeper_mm.any():
            values = _deepened(model, stretch, move, values, deeper_mm)
            moving = model.at(values, beams)[0] * pulses[0] * pulses[1]
        residual[beams] -= model.rest((moving - echoes[beams]).sum(axis=1), beams)
        echoes[beams] = moving
    return values


def searched(model: Echoes) -> Array:
    """The values of the unknowns. The walls' own echoes come first, or seams would take what is left of them."""
    unknowns = model.unknowns
    stacks, placed = [unknowns.indices_of(k) for k in range(len(model.crossed))], each_face(unknowns.stretches, False)
    fit = evaluated(model, unknowns.usual, placed)
    for moves in [(k, Move(each.size, each.size)) for k, each in enumerate(stacks)], _seam_moves(stacks):
        fit = fitted(model, _swept(model, fit, placed, moves), placed, is_start=True)[0]
    return fit.values
