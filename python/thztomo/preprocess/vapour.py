"""Room air as a clock: water vapour rings at known frequencies after the pulse.

Lines at f_j with the depths a_j and the half width w multiply the spectrum by

    exp(-sum of a_j / (1 + i (f / s - f_j) / w)),

where f is as the time axis states it, and s is true time over stated time. That filter is causal, so it can
be undone exactly in a trace that ends too soon. The right s, w and a_j are those that leave the quietest
tail.
"""

from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array, Phasors
from .tail import TINY, Tail, Weights

# The lines below 1.75 THz, and their rough depths against the first's in air of 1 bar.
LINES_THZ, DEPTHS = np.array([
    (0.556936, 1.0), (0.752033, 0.7), (0.987927, 0.5), (1.097365, 3.2), (1.113343, 1.0), (1.153127, 0.6),
    (1.162912, 3.5), (1.207639, 1.1), (1.228789, 0.9), (1.410618, 2.7), (1.602219, 1.6), (1.661008, 2.6),
    (1.669905, 7.8), (1.716770, 6.8),
]).T  # fmt: skip
USUAL_WIDTH_THZ, WIDTHS_THZ = 0.005, (0.0015, 0.018)
MOST_OFF = 0.06  # of the scale; a wider search takes an antenna's ringing for a line more often
SCALES = 1 + np.arange(-MOST_OFF, MOST_OFF, 0.001)
SHORTEST_PS = 20.0  # after the pulse; in less the lines are not told apart

# Set on the measured air pulses, and on the full-wave parts' humid ones.
OWN_DEPTH = 0.5  # the sd of a line's depth about the table's, as a share
STEP_SDS = 0.01, 0.5, 1e3  # of the scale, the log of the width and the amount: they hold what nothing tells
PLAIN_STEPS, MOST_STEPS = 2, 8
# The lines are heard if all this holds. Looser ones take noise, or an antenna's own ringing, for them.
LEAST_SDS = 12.0  # of their ringing
LEAST_AMOUNT = 0.008  # the first line's depth: room air has 2 over half a metre, and a purged box 0.02
LEAST_LIKENESS = 0.75  # of that ringing to the table's, as a cosine
MOST_SD = 0.0015  # of the scale
KNOT_PS, KNOTS, BEND_SD_PS = 8.0, 6, 0.1  # of the curve by which the time axis may bend


@dataclass(frozen=True)
class Clock:
    scale: float  # true time over stated time
    sd: float
    bend_ps: float  # the rms by which the time axis strays from a straight line
    bend_sds: float  # how sure that is


def _first_scale(tail: Tail, weights: Weights, lines_thz: Array, depths: Array) -> float:
    """That at which the tail rings most against the pulse."""
    drive, ringing = tail.windowed(tail.spectrum, np.array([tail.core, weights.of_time]))
    matches, powers = (
        np.interp(np.outer(SCALES, lines_thz), tail.frequencies_thz, each, right=0)
        for each in (-(ringing * drive.conj()).real, np.abs(drive) ** 2)
    )
    return float(SCALES[np.argmax(matches @ depths / np.sqrt(powers @ depths**2 + TINY))])


def _shapes(tail: Tail, lines_thz: Array, scale: float, width_thz: float) -> Phasors:
    """[line, frequency]"""
    faded_thz = (tail.frequencies_thz - 1j * tail.fading / (2 * np.pi)) / scale
    return 1 / (1 + 1j / width_thz * (faded_thz - lines_thz[:, None]))


def _by_bends(tail: Tail) -> Phasors:
    """[knot, frequency]: what a shift of the time about each knot adds to the spectrum."""
    hats = np.maximum(1 - np.abs(tail.late_ps / KNOT_PS - np.arange(1, KNOTS + 1)[:, None]), 0)
    return tail.windowed(tail.spectrum * (2j * np.pi * tail.frequencies_thz + tail.fading), hats)


def _bend(by_bends: Array, rows: Array, covariance: Array, left: Array) -> tuple[float, float]:
    """Its rms and its sds, beyond what other unknowns can do, which have these `rows` and `covariance`."""
    coupling, pull = by_bends @ rows.T, by_bends @ left
    matrix = by_bends @ by_bends.T - coupling @ covariance @ coupling.T
    bend = np.linalg.solve(matrix + np.eye(KNOTS) / BEND_SD_PS**2, pull)
    return float(np.sqrt(abs(bend @ matrix @ bend) / np.sum(by_bends**2))), float(np.sqrt(abs(bend @ pull)))


def _fitted(tail: Tail, lines_thz: Array, usual: Array) -> Clock | None:
    weights = tail.plain_weights()
    scale, width = _first_scale(tail, weights, lines_thz, usual), USUAL_WIDTH_THZ
    depths, amount = 0 * usual, 0.0
    for step in range(MOST_STEPS):
        shapes = _shapes(tail, lines_thz, scale, width)
        dry = tail.spectrum * (undoing := np.exp(depths @ shapes))
        weights = weights if step < PLAIN_STEPS else tail.weights(dry)
        by_scale = 1j / (scale * width) * (depths * lines_thz) @ shapes**2
        slopes = np.vstack([by_scale, depths @ (shapes - shapes**2), usual @ shapes, shapes])
        # The pulse alone drives them. With its tail, a filter would gain by muffling that.
        rows, left = tail.rows(tail.windowed(dry, tail.core) * slopes, weights), tail.rows(dry, weights)
        precision = np.append(STEP_SDS, OWN_DEPTH * max(amount, TINY) * usual) ** -2.0
        covariance = np.linalg.inv(rows @ rows.T + np.diag(precision))
        change = -covariance @ (rows @ left + precision * np.pad(depths - amount * usual, (3, 0)))
        scale, width = scale + change[0], float(np.clip(width * np.exp(change[1].clip(-1, 1)), *WIDTHS_THZ))
        amount, depths = amount + change[2], depths + change[2] * usual + change[3:]
        sd = np.sqrt(covariance[0, 0])
        if amount <= 0 or (step >= PLAIN_STEPS and sd > 2 * MOST_SD):
            return None
        if step > PLAIN_STEPS and abs(change[0]) < sd / 4:
            break
    strength = np.linalg.norm(ringing := depths @ rows[3:])
    likeness = ringing @ rows[2] / (strength * np.linalg.norm(rows[2]))
    heard = strength > LEAST_SDS and amount > LEAST_AMOUNT and likeness > LEAST_LIKENESS
    if not (heard and sd < MOST_SD and width < WIDTHS_THZ[1]):
        return None
    by_bends = tail.rows(_by_bends(tail) * undoing, weights)
    return Clock(float(scale), float(sd), *_bend(by_bends, rows, covariance, left + change @ rows))


def read_clock(reference: Array, step_ps: float) -> Clock | None:
    """None if no lines are heard: in dry air, in a short trace, or in a pulse that is too slow for them."""
    field = reference - np.median(reference)
    peak = int(np.abs(field).argmax())
    if (field.size - peak) * step_ps < SHORTEST_PS or step_ps > 0.4 / LINES_THZ[0]:
        return None
    tail = Tail(field, step_ps, peak)
    within = tail.top_thz > LINES_THZ
    return _fitted(tail, LINES_THZ[within], DEPTHS[within]) if within.any() else None
