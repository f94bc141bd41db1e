"""What the gauge takes from a scan: each pulse's strength and delay, and the edges of the shadow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._support import normal
from ..._support.arrays import Array
from ..._support.checks import C_MM_PER_PS
from ..._support.errors import InputError
from ..._support.quick import or_zero, quantile
from ...operators.refraction import Rays
from ...preprocess.features import noise_variance
from ...preprocess.noise import finite_median
from ...preprocess.pulse import Column, Fault, Pulse
from .dispersion import Dispersion

USUAL_VIEWS, MOST_VIEWS = 60, 120
VIEWS_A_SIGMA = 4  # of the part's reach: from one view to the next, its rim then moves by less than a sigma
LEAST_VIEWS, WIDEST_GAP_DEG = 6, 60
USUAL_SIGMA_MM, WIDEST_SIGMA_MM = 0.85, 5.0
MOST_DRIFT_PS = 5.0
EDGE_SIGMAS = -0.3, 0.8  # outside the edge of a shadow: where about half of the beam passes
DARK = 0.35  # of the air pulse: with less, a beam is in the shadow
LEAST_EDGE_BEAMS = 10
LEAST_EDGE_PHASE = 0.02  # radians: even sharp corners hasten the pulse by twice that, on average
RAY_WAVENUMBER = 1e6  # 1/mm: so high that a shadow ends at the surface


class UnusableViews(InputError):
    """The scan is sound, but it does not show a part well enough."""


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
    diffracts: bool = True  # false for a scan that is known to be simulated with rays
    dispersion: Dispersion | None = None  # once a fit has shown it

    @property
    def shadow_wavenumber(self) -> float:
        return self.wavenumber if self.diffracts else RAY_WAVENUMBER

    @cached_property
    def step_mm(self) -> float:
        return float(np.ptp(self.offsets_mm)) / self.offsets_mm.size

    @property
    def reach_mm(self) -> float:
        """How far from offset 0 the shadow goes, or the offsets, where it goes past them."""
        return float(np.abs(np.where(np.isnan(self.edges_mm), self.offsets_mm[[0, -1]], self.edges_mm)).max())

    @cached_property
    def useful_views(self) -> int:
        """More would add time but no accuracy."""
        half_width = np.nanmax(np.diff(self.edges_mm), initial=0) / 2
        return int(np.clip(VIEWS_A_SIGMA * half_width / self.sigma_mm // 30 * 30, USUAL_VIEWS, MOST_VIEWS))

    def late_mm(self, rays: Rays) -> Array:
        """How much later than along these rays the pulses arrived."""
        lag = self.dispersion.lag_mm(rays.inside_mm) if self.dispersion else 0
        return or_zero(self.delay_mm) - rays.delay_mm - lag

    def __getitem__(self, chosen: Array) -> "Views":
        arrays = {name: getattr(self, name)[chosen] for name in ("radians", "gain", "delay_mm", "edges_mm")}
        return replace(self, **arrays)

    def about(self, axis_mm: float) -> "Views":
        """With the offsets counted from this reading."""
        return replace(self, offsets_mm=self.offsets_mm - axis_mm, edges_mm=self.edges_mm - axis_mm)


def thinned(angles_deg: Array, most: int = USUAL_VIEWS) -> Array:
    """At most so many directions, from both sides in turn: more add time but no accuracy."""
    degrees = np.round(angles_deg % 360, 6)
    order = np.lexsort((degrees, degrees % 180))
    if order.size <= most:
        return order
    steps = np.arange(most)
    return order[steps * order.size // most + steps % 2 * (order.size >= 2 * most)]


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


def filled_views(table: Array, pulse: Pulse, angles_deg: Array) -> tuple[Array, list[str]]:
    """The numbers of the sound views that show a part, and a doubt if some show none."""
    usable = np.flatnonzero(np.mean(table[..., Column.FAULT] == Fault.SOUND, axis=1) > 0.5)
    if (gap := widest_gap_deg(angles_deg[usable])) > WIDEST_GAP_DEG or usable.size < LEAST_VIEWS:
        raise UnusableViews(
            f"{usable.size} usable views leave a gap of {gap:.0f} degrees: "
            f"{LEAST_VIEWS} or more are needed, with no gap over {WIDEST_GAP_DEG}."
        )
    filled = usable[shaded(table, pulse)[usable]]
    empty = usable.size - filled.size
    if 2 * empty > usable.size:
        raise UnusableViews("The beam is empty: no part casts a shadow.")
    return filled, [f"There is no part in {empty} of {usable.size} views."] if empty else []


def with_edges(views: Views) -> Views:
    if np.isfinite(views.edges_mm).mean() < 0.3:
        raise UnusableViews(
            "The edges of the part are not seen: "
            "scan out into the air on both sides, and check the reference."
        )
    return views


def _diffracts(views: Views) -> bool:
    """Diffraction widens a shadow and hastens the pulse on its edge, in step. Simulated rays do neither."""
    at = views.offsets_mm
    outside = np.fmax(views.edges_mm[:, :1] - at, at - views.edges_mm[:, 1:]) / views.sigma_mm
    phases = views.delay_mm * views.wavenumber
    on_edge = (EDGE_SIGMAS[0] < outside) & (outside < EDGE_SIGMAS[1]) & (views.gain > DARK)
    phases = phases[on_edge & (np.abs(phases) < 1)]  # a later pulse has crossed the part
    if phases.size < LEAST_EDGE_BEAMS:
        return True
    return bool(phases.mean() - 3 * phases.std() / np.sqrt(phases.size) < -LEAST_EDGE_PHASE)


def _rough_air(gain: Array, delay_ps: Array) -> tuple[Array, Array]:
    """Gain and delay of each view's air, from the side where the pulse is stronger and earlier."""
    gains, delays = finite_median(np.array([[each[:, :3], each[:, -3:]] for each in (gain, delay_ps)]))
    merit = np.where(
        (gains > 0.4) & (np.abs(delays) < MOST_DRIFT_PS), np.log(np.maximum(gains, 0.4)) - delays / 4, -np.inf
    )
    side = merit.argmax(axis=0), np.arange(len(gain))
    seen = np.isfinite(merit[side])
    if not seen.any():
        return np.ones(len(gain)), np.zeros(len(gain))
    level, time = quantile(gains[side][seen]), quantile(delays[side][seen])
    # A view whose edges are both shaded takes the others' air.
    seen &= gains[side] > 0.8 * level
    return np.where(seen, gains[side], level), np.where(seen, delays[side], time)


def _edge_samples(air: Array) -> tuple[Array, Array, Array]:
    """From the left: the first dark column, and the probit and weight of those on the slope."""
    # One weak shot amid air is no shadow.
    dark = (air < DARK) & ~np.roll(air > 0.9, -1, axis=1)
    first = np.where(dark.any(axis=1), dark.argmax(axis=1), 0)
    before = np.arange(air.shape[1]) < first[:, None]
    bright = before & (air >= 0.95)
    last_bright = np.where(bright.any(axis=1), air.shape[1] - 1 - bright[:, ::-1].argmax(axis=1), -1)
    slope = before & (np.arange(air.shape[1]) > last_bright[:, None]) & (air >= DARK)
    probit, weight = np.zeros((2, *air.shape))
    probit[slope] = found = normal.probit(air[slope])
    weight[slope] = np.exp(-(found**2))
    return np.where((before & (air > 0.7)).any(axis=1), first, 0), probit, weight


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
        1 / np.clip([quantile(rate), quantile(rate, 0.9)], 1 / WIDEST_SIGMA_MM, 10)
        if rate.size >= 4
        else [USUAL_SIGMA_MM] * 2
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
        delay[count == 0] += (time - quantile(time[count > 0]))[count == 0, None].clip(-0.05, 0.05)
    noise = (
        np.sqrt(noise_variance(table, pulse)) * pulse.match_noise / pulse.air[Column.GAIN] / quantile(level)
    )
    wavenumber = pulse.radians_per_ps / C_MM_PER_PS
    views = Views(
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
    return replace(views, diffracts=_diffracts(views))
