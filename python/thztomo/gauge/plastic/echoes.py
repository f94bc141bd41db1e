"""The index from the walls' echoes.

A wall of thickness d delays the pulse by (n - 1) d, and its echo by 2 n d more. The fit has fixed the first,
so another index n' would scale each echo's lag by

    n' (n - 1) / n (n' - 1).

An echo has a few percent of its pulse, and is often weaker than the noise. So all the echoes that the fitted
rays foretell are matched at once, for each index in turn, against what the main pulses leave of the spectra.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array, Indices, Phasors
from ..._support.fft import fft_size
from ...operators.refraction import Optics, echo_pairs
from ..readings.dispersion import Dispersion, single_exp
from .beams import Beams

PLASTICS = 1.3, 2.0  # with a margin to each side, so that the peaks of 1.4 and 1.9 are whole
LAG_SAMPLES = 8  # a period of the highest frequency, enough for a parabola to find a peak
BINS_A_STEP = 16  # of the farthest ratio that is tried, which leaves errors of under half a percent

# Set on the full-wave parts.
SMOOTH_TERMS = 4  # of the polynomial that takes up the main pulse; more would take up a thin wall's echo too
FREQUENCIES_A_TERM = 3  # with fewer, that polynomial leaves nothing
WEAKEST_ECHO = 0.005  # of its pulse, before absorption; weaker ones add time and no signal
# When a match is believed. Looser ones hear fainter echoes, and may take a wrong peak, and so a wrong index.
LEAST_SDS = 6.0  # above the noise
LEAST_SIZE = 0.2  # of the size that was foretold; the other polarisation has half
MOST_RIVAL = 0.6  # the next peak, against the best
LEAST_VIEWS = 3  # whose scatter is to tell the error


@dataclass(frozen=True)
class Match:
    index: float
    sd: float  # from the scatter between the views


class _Echoes(NamedTuple):
    """Arrays [echo], each against its main pulse."""

    beam: Indices
    size: Array
    lag_mm: Array
    inside_mm: Array  # its further way through plastic


def _without_main_pulse(beams: Beams, main: Phasors) -> Phasors:
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, main.shape[1]), SMOOTH_TERMS - 1)
    normal = np.abs(main) ** 2 @ (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)
    normal = normal.reshape(-1, SMOOTH_TERMS, SMOOTH_TERMS) + 1e-12 * np.eye(SMOOTH_TERMS)
    amounts = np.linalg.solve(normal, ((beams.pulses * main.conj()) @ terms)[..., None])[..., 0]
    return beams.pulses - main * (amounts @ terms.T)


def wall_echoes(beams: Beams, optics: Optics, room_mm: float) -> _Echoes:
    """Those that may be seen."""
    rays, found = beams.rays, []
    for pair, within in echo_pairs(beams.media):
        beam = np.flatnonzero(within)
        echo = beams.traced(beam, optics, pair)
        size = echo.fresnel * echo.overlap / (rays.fresnel * rays.overlap)[beam]
        lag, inside = echo.delay_mm - rays.delay_mm[beam], echo.inside_mm - rays.inside_mm[beam]
        seen = (echo.crossings == rays.crossings[beam] + 2) & (size > WEAKEST_ECHO) & (lag > 0)
        seen &= beams.late_mm[beam] + lag < room_mm
        found.append((beam[seen], size[seen], lag[seen], inside[seen]))
    return _Echoes._make(np.concatenate(each) for each in zip(*found, strict=True))


def direct_pulses(beams: Beams, dispersion: Dispersion) -> Phasors:
    """[beam, frequency]: the air pulse as the plastic passes it, at the strength and phase that fit best."""
    inside_mm = beams.rays.inside_mm
    main = dispersion.band.air * dispersion.passed(inside_mm, -dispersion.lag_mm(inside_mm))
    return main * (np.sum(beams.pulses * main.conj(), axis=1) / np.sum(np.abs(main) ** 2, axis=1))[:, None]


def _correlate(beams: Beams, echoes: _Echoes, dispersion: Dispersion) -> tuple[Phasors, float]:
    """[echo, frequency]: what the main pulses leave, times each foretold echo. Also a perfect match's sum."""
    main = direct_pulses(beams, dispersion)
    rest = _without_main_pulse(beams, main)
    # A beam counts by how little else it holds: noise, and pulses that took other ways.
    weight = beams.trust / (np.mean(np.abs(rest) ** 2, axis=1) + 1e-6 * np.mean(np.abs(main) ** 2))
    foretold = (
        main[echoes.beam]
        * echoes.size.astype(np.float32)[:, None]
        * dispersion.passed(echoes.inside_mm, echoes.lag_mm)
    )
    products = (weight[:, None] * rest).astype(np.complex64)[echoes.beam] * foretold.conj()
    return products, float(weight[echoes.beam] @ np.sum(np.abs(foretold) ** 2, axis=1))


def _scores(products: Phasors, turns: Array, steps: Indices) -> Array:
    """The real part of the sum of all `products` times exp(-i turn step), for whole `steps`, by one FFT.

    The products are shared between the two nearest bins of their turn. That blurs them, which is then undone.
    """
    size = fft_size(BINS_A_STEP * np.abs(steps).max())
    places, flat, bins = turns.ravel() * (size / (2 * np.pi)), products.ravel(), np.zeros(size, complex)
    below = places.astype(int)
    moved = flat * (places - below)
    np.add.at(bins, below, flat - moved)
    np.add.at(bins[1:], below, moved)
    return np.fft.fft(bins).real[steps] / np.sinc(steps / size) ** 2


def _clear_peak(score: Array, perfect: float) -> int | None:
    peaks = 1 + np.flatnonzero((score[1:-1] > score[:-2]) & (score[1:-1] >= score[2:]) & (score[1:-1] > 0))
    if peaks.size == 0:
        return None
    best, *others = peaks[np.argsort(-score[peaks])]
    stands_out = score[best] > max(LEAST_SDS * np.sqrt(perfect / 2), LEAST_SIZE * perfect)
    has_rival = others and score[others[0]] > MOST_RIVAL * score[best]
    return best if stands_out and not has_rival else None


def _vertex(at_peak: Phasors, turns: Array, view: Indices) -> tuple[float, float]:
    """Of the parabola through the peak: its place in steps, and the sd of that from the views' scatter."""
    further = single_exp(0, -turns)
    by_echo = np.stack([(at_peak * each).real.sum(axis=1) for each in (further.conj(), 1, further)])
    before, middle, after = (np.bincount(view, each) for each in by_echo)  # [view]
    slopes, bend = (after - before) / 2, np.sum(2 * middle - before - after)
    off = slopes.sum() / bend
    slopes -= off * bend * middle / middle.sum()
    return off, float(np.linalg.norm(slopes) / bend)


def match_echoes(beams: Beams, dispersion: Dispersion, optics: Optics) -> Match | None:
    """The `optics` are the fit's. None if no echo lies within the traces, or none is clearly seen."""
    wavenumbers, echoes = dispersion.band.wavenumbers, wall_echoes(beams, optics, dispersion.band.room_mm)
    view = beams.view[echoes.beam]
    if np.unique(view).size < LEAST_VIEWS or wavenumbers.size < FREQUENCIES_A_TERM * SMOOTH_TERMS:
        return None
    products, perfect = _correlate(beams, echoes, dispersion)

    # The ratios n / (n - 1) are tried in steps that move the latest echo by a sample.
    ratio, phases = optics.index / (optics.index - 1), np.outer(echoes.lag_mm, wavenumbers)
    step = 2 * np.pi / LAG_SAMPLES / phases.max() * ratio
    most, least = (each / (each - 1) for each in PLASTICS)
    steps = np.arange(np.ceil((least - ratio) / step), (most - ratio) / step).astype(int)
    turns = phases * step / ratio
    if (best := _clear_peak(_scores(products, turns, steps), perfect)) is None:
        return None
    off, sd = _vertex(products * single_exp(0, -turns * steps[best]), turns, view)
    found = ratio + step * (steps[best] + off)
    return Match(float(found / (found - 1)), float(step * sd / (found - 1) ** 2))
