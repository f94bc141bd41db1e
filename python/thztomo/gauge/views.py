"""What the gauge takes from a scan: each pulse's strength and delay, and the edges of the shadow."""

from dataclasses import dataclass

import numpy as np

from .._checks import C_MM_PER_PS, Array
from ..preprocess.features import noise_variance
from ..preprocess.noise import finite_median
from ..preprocess.pulse import Column, Pulse

MOST_VIEWS = 60
USUAL_SIGMA_MM = 0.85
MOST_DRIFT_PS = 5.0


@dataclass(frozen=True)
class Views:
    """Arrays [view, offset], with the offsets rising and the drift of the air pulse taken out."""

    radians: Array
    offsets_mm: Array
    gain: Array  # the main pulse against the air pulse; NaN for a masked trace
    delay_mm: Array  # c times its delay
    edges_mm: Array  # [view, low or high side]: where half the beam passes; NaN if that is not seen
    sigma_mm: float  # of the beam weight
    focus_mm: float  # the same in the focus
    noise: float  # of `gain`
    wavenumber: float


def thinned(angles_deg: Array) -> Array:
    """At most MOST_VIEWS directions, from both sides in turn: more add time but no accuracy."""
    degrees = np.round(angles_deg % 360, 6)
    order = np.lexsort((degrees, degrees % 180))
    if order.size <= MOST_VIEWS:
        return order
    steps = np.arange(MOST_VIEWS)
    return order[steps * order.size // MOST_VIEWS + steps % 2 * (order.size >= 2 * MOST_VIEWS)]


def shaded(table: Array, pulse: Pulse) -> Array:
    """For each view, whether something is in the beam."""
    gain = table[..., Column.GAIN] / pulse.air[Column.GAIN]
    return (
        np.count_nonzero(gain < 0.7 * np.fmax(np.fmax.reduce(gain, axis=1, keepdims=True), 0.4), axis=1) > 1
    )


def widest_gap_deg(angles_deg: Array) -> float:
    """Between neighbouring directions; opposite views look along the same rays."""
    directions = np.sort(angles_deg % 180)
    return float(np.diff(directions, append=directions[0] + 180).max()) if directions.size else 180.0


def _rough_air(gain: Array, delay_ps: Array) -> tuple[Array, Array]:
    """Gain and delay of each view's air, from the side where the pulse is stronger and earlier."""
    gains, delays = (
        np.stack([finite_median(each[:, :3]), finite_median(each[:, -3:])]) for each in (gain, delay_ps)
    )
    merit = np.where(
        (gains > 0.4) & (np.abs(delays) < MOST_DRIFT_PS), np.log(np.maximum(gains, 0.4)) - delays / 4, -np.inf
    )
    side = merit.argmax(axis=0), np.arange(len(gain))
    seen = np.isfinite(merit[side])
    if not seen.any():
        return np.ones(len(gain)), np.zeros(len(gain))
    level, time = np.median(gains[side][seen]), np.median(delays[side][seen])
    # A view whose edges are both shaded takes the others' air.
    seen &= gains[side] > 0.8 * level
    return np.where(seen, gains[side], level), np.where(seen, delays[side], time)


def _edge_samples(air: Array) -> tuple[Array, Array, Array]:
    """From the left: the first dark column, and the probit and weight of those on the slope."""
    from scipy.special import ndtri

    # One weak shot amid air is no shadow.
    dark = (air < 0.35) & ~(np.roll(air, -1, axis=1) > 0.9)
    first = np.where(dark.any(axis=1), dark.argmax(axis=1), 0)
    before = np.arange(air.shape[1]) < first[:, None]
    bright = before & (air >= 0.95)
    last_bright = np.where(bright.any(axis=1), air.shape[1] - 1 - bright[:, ::-1].argmax(axis=1), -1)
    slope = before & (np.arange(air.shape[1]) > last_bright[:, None]) & (air >= 0.35)
    probit = np.zeros_like(air)
    probit[slope] = ndtri(air[slope])
    return np.where((before & (air > 0.7)).any(axis=1), first, 0), probit, slope * np.exp(-(probit**2))


def _shadow(air: Array, offsets_mm: Array) -> tuple[Array, float, float]:
    """The edges, and the beam's usual and least sigma, from the air pulse that each trace still has."""
    sides = [(_edge_samples(air), offsets_mm), (_edge_samples(air[:, ::-1]), -offsets_mm[::-1])]
    rates = [
        (-np.diff(probit, axis=1) / np.maximum(np.diff(at), 1e-9))[weight[:, 1:] * weight[:, :-1] > 0]
        for (_, probit, weight), at in sides
    ]
    rate = np.concatenate(rates)
    # The sharpest edges are those in the focus.
    sigma, focus = (
        1 / np.clip(np.quantile(rate, [0.5, 0.9]), 0.2, 10) if rate.size >= 4 else [USUAL_SIGMA_MM] * 2
    )
    edges = []
    for (first, probit, weight), at in sides:
        between = (at[first] + at[first - 1]) / 2
        mean = ((weight * (at + sigma * probit)).sum(axis=1) + 1e-6 * between) / (weight.sum(axis=1) + 1e-6)
        edges.append(np.where(first > 0, mean, np.nan))
    return np.stack([edges[0], -edges[1]], axis=1), sigma, focus


def views_of(table: Array, pulse: Pulse, angles_deg: Array, offsets_mm: Array) -> Views:
    """From the kernel's columns [view, offset, column]."""
    offsets, order = np.unique(offsets_mm, return_index=True)
    gain = table[:, order, Column.GAIN] / pulse.air[Column.GAIN]
    delay = (table[:, order, Column.MATCH_AT] - pulse.air[Column.MATCH_AT]) * pulse.step_ps
    level, time = _rough_air(gain, delay)
    gain, delay = gain / level[:, None], delay - time[:, None]
    air = np.where(np.abs(delay) > pulse.lobe_ps / 3, 0, gain)
    edges, sigma, focus = _shadow(air, offsets)

    # Diffraction bends the delay near an edge, so the air that counts is well away from it.
    clear = (air > 0.9) & ((offsets < edges[:, :1] - 3.5 * sigma) | (offsets > edges[:, 1:] + 3.5 * sigma))
    count = clear.sum(axis=1)
    delay -= (np.where(clear, delay, 0).sum(axis=1) / np.maximum(count, 1))[:, None]
    if (count > 0).any():
        delay[count == 0] += (time - np.median(time[count > 0]))[count == 0, None].clip(-0.05, 0.05)
    noise = (
        np.sqrt(noise_variance(table, pulse)) * pulse.match_noise / pulse.air[Column.GAIN] / np.median(level)
    )
    wavenumber = pulse.radians_per_ps / C_MM_PER_PS
    return Views(
        np.deg2rad(angles_deg),
        offsets,
        gain,
        delay * C_MM_PER_PS,
        edges,
        sigma,
        focus,
        float(noise),
        wavenumber,
    )
