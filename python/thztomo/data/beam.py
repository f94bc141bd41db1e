"""The weight w of the rays across a focused beam."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError

FWHM_PER_SIGMA = 2 * np.sqrt(2 * np.log(2))


@checked
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Beam:
    """w as a table: linear between its points, zero outside them, and scaled to integrate to 1.

    Parameters
    ----------
    position_mm : array, mm
        A ray's offset minus the beam's, so that a lopsided table keeps its side.
    weight : array, any scale
        w at each position, not negative. It is kept in 1/mm.
    """

    position_mm: Array
    weight: Array

    def __init__(self, position_mm: ArrayLike, weight: ArrayLike) -> None:
        position, values = checks.axis(position_mm, "position_mm"), checks.axis(weight, "weight")
        if position.size != values.size or np.unique(position).size != position.size or position.size < 2:
            raise InputError("a beam needs one weight for each of at least two different positions")
        if values.min() < 0 or values.max() == 0:
            raise InputError("a beam's weights cannot be negative or all zero: clip the noise at zero")
        order = np.argsort(position)
        values = values[order] / np.trapezoid(values[order], position[order])
        vars(self).update(position_mm=checks.axis(position[order], ""), weight=checks.axis(values, ""))

    @classmethod
    @checked
    def gaussian(cls, fwhm_mm: float) -> Beam:
        """A Gaussian weight of the field, not of the power.

        Parameters
        ----------
        fwhm_mm : mm
            The full width at half maximum.
        """
        sigmas = np.linspace(-4.5, 4.5, 901)
        sigma_mm = checks.number(fwhm_mm, "fwhm_mm", above=0) / FWHM_PER_SIGMA
        return cls(sigmas * sigma_mm, np.exp(-(sigmas**2) / 2))

    @cached_property
    def fwhm_mm(self) -> float:
        """The distance between the outermost points at half the greatest weight."""
        x, w = self.position_mm, self.weight / self.weight.max()
        first, last = np.flatnonzero(w >= 0.5)[[0, -1]]
        rise, fall = [max(first - 1, 0), first], [min(last + 1, x.size - 1), last]
        return float(np.interp(0.5, w[fall], x[fall]) - np.interp(0.5, w[rise], x[rise]))

    def __repr__(self) -> str:
        return f"Beam(FWHM {self.fwhm_mm:.3g} mm)"


def ray_weights(beam: Beam, offsets_mm: Array, rays_mm: Array, step_mm: float) -> Array:
    """[offset, ray]: the integral of w over the strip, `step_mm` wide, that each ray stands for."""
    x, w = beam.position_mm, beam.weight
    widths = np.diff(x)
    before = np.concatenate([[0], np.cumsum(widths * (w[1:] + w[:-1]) / 2)])
    edges = np.append(rays_mm, rays_mm[-1] + step_mm) - step_mm / 2
    at = np.clip(edges - offsets_mm[:, None], x[0], x[-1])
    k = np.clip(np.searchsorted(x, at) - 1, 0, x.size - 2)
    into = at - x[k]
    return np.diff(before[k] + into * (w[k] + (w[k + 1] - w[k]) * into / (2 * widths[k])), axis=1)
