"""The index from the walls' echoes.

A wall of thickness d delays the pulse by (n - 1) d, and its echo by 2 n d more. The fit has fixed the first,
so another index n' would scale each echo's lag by

    n' (n - 1) / n (n' - 1).

An echo has a few percent of its pulse, and is often weaker than the noise. So all the echoes that the fitted
rays foretell are matched at once, for each index in turn, against what the main pulses leave of the spectra.
"""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .beams import Beams
from .dispersion import Dispersion

PLASTICS = 1.3, 2.0  # with a margin to each side, so that the peaks of 1.4 and 1.9 are whole
SMOOTH_TERMS = 4  # of the polynomial in frequency that takes up the main pulse
WEAKEST_ECHO = 0.005  # of its pulse, before absorption
LAG_SAMPLES = 8  # a period of the highest frequency
# A match is believed if it stands so far above the noise, has so much of the size that was foretold (the
# other polarisation has half), and its next peak has no more than this share of it.
LEAST_SDS, LEAST_SIZE, MOST_RIVAL = 6.0, 0.2, 0.6
LEAST_VIEWS = 3  # whose scatter is to tell the error


@dataclass(frozen=True)
class Match:
    index: float
    sd: float  # from the scatter between the views


def _without_main_pulse(beams: Beams, main: Array) -> Array:
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, main.shape[1]), SMOOTH_TERMS - 1)
    normal = np.abs(main) ** 2 @ (terms[:, :, None] * terms[:, None]).reshape(len(terms), -1)
    normal = normal.reshape(-1, SMOOTH_TERMS, SMOOTH_TERMS) + 1e-12 * np.eye(SMOOTH_TERMS)
    amounts = np.linalg.solve(normal, ((beams.pulses * main.conj()) @ terms)[..., None])[..., 0]
    return beams.pulses - main * (amounts @ terms.T)


def _echoes(beams: Beams, room_mm: float) -> tuple[Array, Array, Array, Array]:
    """For each echo that may be seen: its beam, size, lag, and further way through plastic."""
    rays, found = beams.rays, []
    for passage in range(1, int(rays.crossings.max()) // 2 + 1):
        echo = beams.echo(passage)
        size, lag = echo.fresnel * echo.overlap / (rays.fresnel * rays.overlap), echo.delay_mm - rays.delay_mm
        seen = (
            (echo.crossings == rays.crossings + 2) & (size > WEAKEST_ECHO) & (beams.late_mm + lag < room_mm)
        )
        found.append((np.flatnonzero(seen), size[seen], lag[seen], (echo.inside_mm - rays.inside_mm)[seen]))
    beam, size, lag, inside = (np.concatenate(each) for each in zip(*found, strict=True))
    return beam, size, lag, inside


def _lag_step(wavenumbers: Array) -> float:
    return float(2 * np.pi / wavenumbers[-1] / LAG_SAMPLES)


def _at_lags(products: Array, wavenumbers: Array, lags_mm: Array) -> Array:
    """The real part of the sum of each row of `products` times exp(-i k lag), for that row's lags."""
    step = _lag_step(wavenumbers)
    grid = step * np.arange(np.floor(lags_mm.min() / step) - 1, lags_mm.max() / step + 3)
    turns = np.outer(wavenumbers, grid).astype(np.float32)
    products = products.astype(np.complex64)
    sums = products.real @ np.cos(turns) + products.imag @ np.sin(turns)
    place = (lags_mm - grid[0]) / step
    nearest = np.round(place).astype(int)
    off, flat = (place - nearest).astype(np.float32), nearest + grid.size * np.arange(len(sums))[:, None]
    before, middle, after = (sums.ravel()[flat + k] for k in (-1, 0, 1))
    return middle + off * (after - before) / 2 + off**2 * (after + before - 2 * middle) / 2


def match_echoes(beams: Beams, dispersion: Dispersion, index: float) -> Match | None:
    """`index` is that of the fit. None if no echo lies within the traces, or none is clearly seen."""
    band = dispersion.band
    beam, size, lag, inside = _echoes(beams, band.room_mm)
    if np.unique(beams.view[beam]).size < LEAST_VIEWS or band.wavenumbers.size < 3 * SMOOTH_TERMS:
        return None
    exponent = dispersion.exponent(beams.rays.inside_mm)
    exponent -= 1j * np.outer(dispersion.lag_mm(beams.rays.inside_mm), band.wavenumbers)
    main = band.air * np.exp(exponent)
    main *= (np.sum(beams.pulses * main.conj(), axis=1) / np.sum(np.abs(main) ** 2, axis=1))[:, None]
    rest = _without_main_pulse(beams, main)
    # A beam counts by how little else it holds: noise, and pulses that took other ways.
    weight = beams.trust / (np.mean(np.abs(rest) ** 2, axis=1) + 1e-6 * np.mean(np.abs(main) ** 2))
    foretold = main[beam] * size[:, None]
    foretold *= np.exp(dispersion.exponent(inside) + 1j * np.outer(lag, band.wavenumbers))
    products = weight[beam, None] * rest[beam] * foretold.conj()
    # The ratios n / (n - 1) are tried in steps that move the latest echo by a sample.
    ratio, step = index / (index - 1), _lag_step(band.wavenumbers) / lag.max() * index / (index - 1)
    most, least = (each / (each - 1) for each in PLASTICS)
    ratios = np.arange(least, most, step)
    by_echo = _at_lags(products, band.wavenumbers, np.outer(lag, ratios / ratio - 1))
    by_view = (np.unique(beams.view)[:, None] == beams.view[beam]) @ by_echo
    whole = float(weight[beam] @ np.sum(np.abs(foretold) ** 2, axis=1))

    score = by_view.sum(axis=0)
    peaks = 1 + np.flatnonzero((score[1:-1] > score[:-2]) & (score[1:-1] >= score[2:]) & (score[1:-1] > 0))
    if peaks.size == 0:
        return None
    best, *others = peaks[np.argsort(-score[peaks])]
    stands_out = score[best] > max(LEAST_SDS * np.sqrt(whole / 2), LEAST_SIZE * whole)
    if not stands_out or (others and score[others[0]] > MOST_RIVAL * score[best]):
        return None
    slopes = (by_view[:, best + 1] - by_view[:, best - 1]) / 2
    bend = 2 * score[best] - score[best - 1] - score[best + 1]
    off = slopes.sum() / bend
    slopes -= off * bend * by_view[:, best] / score[best]
    found = ratios[best] + step * off
    return Match(float(found / (found - 1)), float(step * np.linalg.norm(slopes) / bend / (found - 1) ** 2))
