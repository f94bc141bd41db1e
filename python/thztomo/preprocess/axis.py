"""Finding the rotation axis."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError, collecting_notices, notify
from ..data.geometry import Geometry
from .sinogram import even_offsets, fill_gaps

FINER = 16  # than the offsets, for the correlation
MOST_PAIRS = 90
CLOSE_DEG = 4.0  # views this near to opposite still show the same profile, shifted
LEAST_OFF_MM = 0.6  # sway moves a half circle's axis by less, and a THz beam hides it


def is_axis_off(off_mm: float, step_mm: float) -> bool:
    return abs(off_mm) > max(LEAST_OFF_MM, step_mm)


def _mirror_point(first: Array, second: Array) -> float:
    """The column about which rows of `second` best mirror those of `first`."""
    size = 2 * first.shape[1]
    spectrum = np.sum(np.fft.rfft(first, size) * np.fft.rfft(second, size), axis=0)
    match = np.fft.irfft(spectrum, FINER * size)
    best = int(match.argmax())
    before, top, after = match[np.arange(best - 1, best + 2) % match.size]
    return (best + (after - before) / (2 * (2 * top - before - after) or 1)) / FINER / 2


@checked
def find_axis(sinogram: ArrayLike, geometry: Geometry) -> float:
    """The offset reading at the rotation axis, in mm, from a scan over 180 or 360 degrees.

    Opposite views are mirror images about the axis, also under refraction. A half circle has no such
    pair: the nearest pairs at its ends are extrapolated, or, in coarse steps, the centre of mass is followed.
    Any kind of sinogram serves, if there is air beside the part.

    Parameters
    ----------
    sinogram : array [angle, offset], any unit
        NaN marks a missing value.
    geometry : Geometry
        The angles, and the offsets as the stage reads them.
    """
    values = checks.real_array(sinogram, "sinogram", geometry.sinogram_shape).astype(float)
    seen = np.isfinite(values).mean(axis=1) > 0.5
    angles = geometry.angles_deg[seen]
    offsets, resample = even_offsets(geometry.offsets_mm)
    values = fill_gaps(values[seen], angles, geometry.offsets_mm)
    values = values if resample is None else values @ resample
    edges = np.median(values[:, [0, -1]], axis=0)
    values -= edges[np.abs(edges - values.mean()).argmax()]
    if np.sum(values[:, 1:] * values[:, :-1]) <= 0.3 * np.sum(values**2):
        raise InputError("the sinogram shows no part, so the axis cannot be found: give its position")

    miss = (angles - angles[:, None]) % 360 - 180  # [first, second]
    first, second = np.unravel_index(np.abs(miss).argmin(), miss.shape)
    nearest = abs(miss[first, second])
    partner = np.abs(miss).argmin(axis=1)
    paired = np.flatnonzero(np.abs(miss).min(axis=1) <= min(nearest + 1, CLOSE_DEG))
    if nearest < 1e-3 or paired.size > angles.size / 2:
        paired = (
            paired if paired.size > angles.size / 2 else paired[np.abs(miss[paired, partner[paired]]) < 1e-3]
        )
        paired = paired[:: 1 + paired.size // MOST_PAIRS]
        column = _mirror_point(values[paired], values[partner[paired]])
    elif nearest <= CLOSE_DEG:
        # Twice as many pairs, each one step further from opposite, tell how the match drifts with the miss.
        way = np.sign(miss[first, second])
        inner = [
            np.where(each > 1e-6, each, np.inf).argmin()
            for each in ((way * (angles[first] - angles)) % 360, (way * (angles - angles[second])) % 360)
        ]
        near = _mirror_point(values[[first]], values[[second]])
        far = _mirror_point(values[[inner[0], first]], values[[second, inner[1]]])
        wider = (abs(miss[inner[0], second]) + abs(miss[first, inner[1]])) / 2
        column = near + (near - far) * nearest / (wider - nearest)
    else:
        if nearest > 45:
            notify(f"the views span only {180 - nearest:.0f} degrees, so the axis is uncertain")
        mass = values.sum(axis=1)
        design = np.stack(
            [np.ones_like(angles), np.cos(np.deg2rad(angles)), np.sin(np.deg2rad(angles))], axis=1
        )
        column = np.linalg.lstsq(design * mass[:, None], values @ np.arange(offsets.size))[0][0]
    return float(offsets[0] + column * (offsets[1] - offsets[0]))


def shown_axis(sinogram: Array, angles_deg: Array, offsets_mm: Array) -> tuple[float | None, bool]:
    """For a check, so with no error or notice: the axis if the views show one, and whether that is sure."""
    try:
        with collecting_notices() as doubts:
            axis_mm = find_axis(sinogram, Geometry(angles_deg, offsets_mm, 1, 1))
    except InputError:
        return None, False
    return axis_mm, not doubts
