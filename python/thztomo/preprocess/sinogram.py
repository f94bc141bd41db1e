"""Cleaning a sinogram as in the paper: scaling, thresholding, a Gaussian filter and the logarithm."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS
from .._support.errors import InputError
from ..data.geometry import typical_step
from .features import Features
from .noise import estimate_noise

KINDS = ("amplitude", "intensity", "delay")
FIELD_POWER = {"amplitude": 1, "intensity": 2}
DEFAULT_FLOOR = 0.02  # of the field


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Sinogram:
    """One value for each beam, with the axes.

    Parameters
    ----------
    values : array [angle, offset]
        In the unit that `kind` says. NaN marks a missing value.
    angles_deg : array, degrees
        Of each row, counter-clockwise.
    offsets_mm : array, mm
        Of each column.
    kind : text
        `amplitude` (P / Pref), `intensity` (I / Iref), `delay` (ps), or `absorption` (line integrals Rf).
    """

    values: Array
    angles_deg: Array
    offsets_mm: Array
    kind: str = "intensity"

    def __post_init__(self) -> None:
        checks.choice(self.kind, "kind", (*KINDS, "absorption"))
        angles, offsets = (
            checks.axis(self.angles_deg, "angles_deg"),
            checks.axis(self.offsets_mm, "offsets_mm"),
        )
        values = checks.real_array(self.values, "the sinogram", (angles.size, offsets.size))
        vars(self).update(
            values=np.where(np.isinf(values), np.nan, values), angles_deg=angles, offsets_mm=offsets
        )

    def __repr__(self) -> str:
        return "Sinogram({}, {} angles, {} offsets)".format(self.kind, *self.values.shape)


def sinogram_of(features: Features, kind: str) -> Sinogram:
    values = {"amplitude": features.amplitude, "intensity": features.intensity, "delay": features.delay_ps}
    return Sinogram(
        values[checks.choice(kind, "data", KINDS)], features.angles_deg, features.offsets_mm, kind
    )


def air_level(sinogram: Sinogram) -> float:
    """The median of the outermost beams, on the side that is more like air."""
    sides = sinogram.values[:, [sinogram.offsets_mm.argmin(), sinogram.offsets_mm.argmax()]].T
    levels = [float(np.nanmedian(side)) for side in sides if np.isfinite(side).any()]
    if sinogram.kind in FIELD_POWER:
        return max(levels, default=np.nan)
    return min(levels, default=np.nan)


def _smooth(values: Array, offsets_mm: Array, sigma_mm: float) -> Array:
    weights = np.exp(-(((offsets_mm[:, None] - offsets_mm) / sigma_mm) ** 2) / 2)
    known = np.isfinite(values)
    return np.where(known, np.where(known, values, 0) @ weights / np.maximum(known @ weights, 1e-300), np.nan)


@checked
def clean_sinogram(sinogram: Sinogram, *, floor: float | None = None, smooth_mm: float = 0.0) -> Sinogram:
    """Scale to air, threshold, and smooth along the offsets with a Gaussian.

    If the outermost beams are within 10 % of the reference's field (0.2 ps of its time), they count as
    air and take out its drift. The field is then kept above `floor`, which tames rays lost to refraction,
    and below air plus three times the noise.

    Parameters
    ----------
    sinogram : Sinogram
        It is left as it is, and a new one is returned.
    floor : share of the field in air, optional
        0.02 by default. An intensity is kept above its square. Other kinds have no floor.
    smooth_mm : mm
        The standard deviation of the Gaussian; 0 for none.
    """
    values, air = sinogram.values.astype(float), air_level(sinogram)
    floor = DEFAULT_FLOOR if floor is None else checks.number(floor, "floor", above=0)
    if floor >= 1:
        raise InputError(f"floor is a share of the field in air and must be below 1, not {floor:g}")
    if sinogram.kind in FIELD_POWER:
        power = FIELD_POWER[sinogram.kind]
        values = np.abs(values) if sinogram.kind == "amplitude" else values
        values /= air if 0.9**power < air < 1.1**power else 1
        noise = estimate_noise(values) if max(values.shape) >= 7 else 0
        values = np.clip(values, floor**power, 1 + 3 * noise)
    elif sinogram.kind == "delay" and abs(air) < 0.2:
        values -= air
    if checks.number(smooth_mm, "smooth_mm", least=0) > 0:
        values = _smooth(values, sinogram.offsets_mm, smooth_mm)
    return Sinogram(values, sinogram.angles_deg, sinogram.offsets_mm, sinogram.kind)


@checked
def line_integrals(sinogram: Sinogram) -> Array:
    """Rf = -2 log(P / Pref) or -log(I / Iref), or, for delays, R(n - 1) = c * delay in mm.

    Parameters
    ----------
    sinogram : Sinogram
        Of any kind. A transmission must be above 0, as `clean_sinogram` leaves it.
    """
    if sinogram.kind not in FIELD_POWER:
        return sinogram.values * (C_MM_PER_PS if sinogram.kind == "delay" else 1)
    if (sinogram.values <= 0).any():
        raise InputError("a transmission of zero or less has no logarithm: call clean_sinogram first")
    return -2 / FIELD_POWER[sinogram.kind] * np.log(sinogram.values)


def unfold(values: Array) -> None:
    """Reverse every second view in place, as a stage that scans back and forth needs."""
    for view in values[1::2]:
        view[...] = view[::-1].copy()


def fill_gaps(values: Array, angles_deg: Array, offsets_mm: Array) -> Array:
    """Replace NaN by interpolation along the offsets, and an empty view from its neighbours."""
    known = np.isfinite(values)
    if not known.any():
        raise InputError("the sinogram holds no finite value: check the preprocessing")
    filled, order, seen = values.copy(), np.argsort(offsets_mm), known.any(axis=1)
    for view in np.flatnonzero(seen & ~known.all(axis=1)):
        good, gaps = order[known[view, order]], ~known[view]
        filled[view, gaps] = np.interp(offsets_mm[gaps], offsets_mm[good], values[view, good])
    if not seen.all():
        for column in filled.T:
            column[~seen] = np.interp(angles_deg[~seen], angles_deg[seen], column[seen], period=360)
    return filled


def even_offsets(offsets_mm: Array) -> tuple[Array, Array | None]:
    """Evenly spaced offsets, and the matrix [old, new] that interpolates to them if they differ."""
    even = np.linspace(offsets_mm[0], offsets_mm[-1], offsets_mm.size)
    step = typical_step(offsets_mm)
    if np.abs(even - offsets_mm).max() < 1e-3 * step:
        return even, None
    distinct, which = np.unique(offsets_mm, return_inverse=True)
    even = np.linspace(distinct[0], distinct[-1], min(round(np.ptp(distinct) / step) + 1, 8 * distinct.size))
    hats = np.array([np.interp(even, distinct, unit) for unit in np.eye(distinct.size)])
    return even, hats[which] / np.bincount(which)[which, None]
