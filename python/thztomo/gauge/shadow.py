"""Where the edges of a part's shadow should be."""

import numpy as np

from .._checks import Array

GRAZE = 0.12  # radians: about the divergence of a beam


def support(points: Array, radians: Array, wavenumber: float) -> tuple[Array, Array, Array]:
    """In each direction: how far the shadow reaches, the point that casts it, and the sd of that reach.

    Diffraction puts the shadow's edge (ka)^(1/3) / 2k beyond a surface of radius a. A flat side that the
    beam grazes counts as a large radius, and is trusted less.
    """
    aside = np.array([[GRAZE], [GRAZE / 3]])
    directions = np.concatenate([radians, *(radians - aside), *(radians + aside)])
    reach = np.stack([np.cos(directions), np.sin(directions)], axis=1) @ np.stack([points.real, points.imag])
    touching = reach.argmax(axis=1)
    reach = reach[np.arange(directions.size), touching].reshape(5, -1)
    radius = np.maximum(reach[1:3] + reach[3:] - 2 * reach[0] * np.cos(aside), 0) / aside**2
    beyond, narrowly = np.cbrt(wavenumber * radius) / (2 * wavenumber)
    return reach[0] + beyond, touching[: radians.size], 0.05 + 1.2 * np.abs(beyond - narrowly)


def sides(radians: Array, edges_mm: Array) -> tuple[Array, Array, Array]:
    """Each edge that was seen as a direction, the distance in that direction, and +-1 for its side."""
    seen = np.isfinite(edges_mm)
    sign = np.broadcast_to([-1.0, 1.0], edges_mm.shape)
    return (radians[:, None] + [np.pi, 0])[seen], (edges_mm * sign)[seen], sign[seen]
