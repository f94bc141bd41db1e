"""What a flat slab does to a plane wave, for the time factor exp(-i omega t).

With the complex index n, the wavenumber k of air, the thickness d and r = (n - 1) / (n + 1),

    H = (1 - r^2) exp(i (n - 1) k d) / (1 - r^2 exp(2 i n k d)).

The denominator holds the echoes.
"""

import numpy as np

from ..._support.arrays import Array, Phasors
from ...data.scan import Trace

DRIFT_MM = 0.015  # of the pulse between the two traces, which is 0.05 ps; no fit can tell it from a delay
NEWTON_STEPS, LONGEST_STEP = 40, 0.1  # of the index; a longer step may land on another fringe
SETTLED = 1e-6


def echo_of(index: Phasors, radians: Array) -> Phasors:
    """The first, against the main pulse. `radians` is k d."""
    return ((index - 1) / (index + 1)) ** 2 * np.exp(2j * index * radians)


def log_transfer(index: Phasors, radians: Array, echoing: float = 1.0) -> Phasors:
    """Rough or unparallel faces leave only the share `echoing` of each echo."""
    faces = 4 * index / (index + 1) ** 2
    return np.log(faces) + 1j * (index - 1) * radians - np.log(1 - echoing * echo_of(index, radians))


def index_of_main_pulse(logs: Phasors, radians: Array) -> Phasors:
    """From log H without the echoes."""
    index = 1 + logs.imag / radians
    return index - 1j * (logs.real + np.log(np.abs((index + 1) ** 2 / (4 * index)))) / radians


def index_with_echoes(logs: Phasors, radians: Array) -> Phasors:
    """From log H, by Newton's method. Where that finds none, as in noise, the main pulse's stands."""
    index = start = index_of_main_pulse(logs, radians)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_STEPS):
            here = log_transfer(index, radians)
            step = (logs - here) * SETTLED / (log_transfer(index + SETTLED, radians) - here)
            index = index + step / np.maximum(np.abs(step) / LONGEST_STEP, 1)
        return np.where(np.abs(step) < SETTLED, index, start)


def spectrum_of(
    trace: Trace, at_ps: float, span_ps: tuple[float, float], fade_ps: float, frequencies_thz: Array
) -> Phasors:
    """Of the `span_ps` before and after `at_ps`, with that time as its origin. Its ends fade out."""
    time = trace.time_ps - at_ps
    room = np.minimum(time + span_ps[0], span_ps[1] - time)
    window, near = np.sin(np.pi / 2 * np.minimum(room / fade_ps, 1)) ** 2, room > 0
    waves = np.exp(2j * np.pi * np.outer(frequencies_thz, time[near]))
    return waves @ (window * trace.field)[near] * (time[1] - time[0])
