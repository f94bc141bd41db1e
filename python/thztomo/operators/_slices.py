"""Planning projections by the Fourier slice theorem: a view's spectrum is a line through the image's.

    image <-> its spectrum on a square grid <-> each view's spectrum <-> views

The outer steps are FFTs. The middle one is gridding: a point of a line is the sum of the 4 x 4 cells about
it, weighted by a Kaiser-Bessel kernel, and the image is first divided by that kernel's transform. Images are
real, so only the right half of the grid is kept. No angle is moved, so any angles take the same time.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre, polynomial

from .._support.arrays import Array
from .._support.fft import fft_size
from ..data.geometry import Geometry

# As in cpp/simd/loops.hpp: the kernel's width in cells, the degree of its pieces, and the views in a vector.
TAPS, DEGREE, LANES = 4, 5, 16
# A vector's views come from this many far sectors. Where two footprints overlap, a load waits for a store.
SECTORS = 8
LEAST_GRID = 32  # so that the kernel's transform is flat across one pixel
MARGIN = TAPS // 2 + 1  # cells beyond the farthest point, one of them for rounding


@dataclass(frozen=True)
class Axis:
    """mode[k] = factor[k] * sum over m of taper[m] * sample[m] * exp(-2 pi i (first_mode + k) m / size)"""

    size: int
    first_mode: int
    taper: Array
    factor: Array


@dataclass(frozen=True)
class SlicePlan:
    """Mode k of the view in a slot lies k * (`across`, `down`) cells from the grid's origin.

    It is multiplied by `weight`, and conjugated where `sign` is -1: that line is mirrored into the right
    half. Slots SECTORS apart hold neighbouring lines. A `view` of -1 fills a vector. `kernel[power, tap]`
    are polynomials in the place between two cells, from -1/2 to 1/2.
    """

    along_rows: Axis
    along_columns: Axis
    along_views: Axis
    view: Array
    across: Array
    down: Array
    weight: Array
    sign: Array
    kernel: Array


class Gridding(NamedTuple):
    """The grid's oversampling, and the kernel's beta that suits it (Beatty, Nishimura and Pauly, 2005)."""

    oversampling: float
    beta: float

    def size(self, pixels: int) -> int:
        return fft_size(max(self.oversampling * pixels, LEAST_GRID))

    def taps(self, cells: Array) -> tuple[Array, Array]:
        """For places on a grid: the cells [place, tap] about each, and their weights."""
        below = np.floor(cells).astype(int)
        weights = polynomial.polyval(cells - below - 0.5, _kernel(self.beta)).T
        return below[:, None] + np.arange(TAPS) - 1, weights

    def transform(self, cycles_a_cell: Array) -> Array:
        """The kernel's."""
        places, weights = _quadrature(self)
        return np.sum(np.cos(2 * np.pi * np.outer(cycles_a_cell, places)) * weights, axis=1)


FINE = Gridding(2, 9.0)  # leaves errors of 5e-4
COARSE = Gridding(1.5, 8.1)  # for filtered views, whose sum is small beyond the image; 1e-3 there


@cache
def _kernel(beta: float) -> Array:
    """Its pieces meet, and end at zero, so a point on a cell's edge may be rounded to either side."""
    places = np.cos(np.linspace(0, np.pi, DEGREE + 1)) / 2
    apart = (np.arange(TAPS) - (TAPS - 1) / 2 - places[:, None]) / (TAPS / 2)
    values = np.i0(beta * np.sqrt(1 - apart**2)) - 1
    return polynomial.polyfit(places, values / values.max(), DEGREE)


@cache
def _quadrature(gridding: Gridding) -> tuple[Array, Array]:
    nodes, shares = legendre.leggauss(2 * DEGREE)
    cells, weights = gridding.taps((nodes + 1) / 2)
    return (cells - (nodes[:, None] + 1) / 2).ravel(), (weights * shares[:, None] / 2).ravel()


def _image_axis(gridding: Gridding, pixels: int, first: int, last: int, square_pixels: bool) -> Axis:
    size, middle = gridding.size(pixels), (pixels - 1) / 2
    cycles = np.arange(first, last + 1) / size
    factor = np.exp(2j * np.pi * cycles * middle) * (np.sinc(cycles) if square_pixels else 1)
    return Axis(size, first, 1 / gridding.transform((np.arange(pixels) - middle) / size), factor)


def plan_slices(
    geometry: Geometry,
    offsets_mm: Array,
    size: int,
    response: Array,
    weights: Array,
    gridding: Gridding,
    square_pixels: bool,
) -> SlicePlan:
    """For views at the even `offsets_mm`, which repeat after `size` of them.

    Back-projection multiplies the modes of a view by `response`, from mode 0 up, and the view by its entry in
    `weights`. Pixels are points unless they are `square_pixels`.
    """
    period_mm = size * (offsets_mm[-1] - offsets_mm[0]) / (offsets_mm.size - 1)
    modes = np.arange(response.size)
    phases = np.exp(-2j * np.pi * modes * offsets_mm[0] / period_mm)
    factor = np.where(modes > 0, 2, 1) * response * phases / size  # each mode stands for its negative too
    cells_a_mode = gridding.size(geometry.pixels) * geometry.pixel_mm / period_mm
    ways = cells_a_mode * np.exp(-1j * np.deg2rad(geometry.angles_deg % 360))
    sign = np.where(ways.real < 0, -1.0, 1.0)
    view = np.argsort(np.angle(sign * ways), kind="stable")
    view = np.pad(view, (0, -view.size % LANES), constant_values=-1).reshape(SECTORS, -1).T.ravel()
    reach = int(abs(cells_a_mode) * modes[-1]) + MARGIN
    return SlicePlan(
        along_rows=_image_axis(gridding, geometry.pixels, -MARGIN, reach, square_pixels),
        along_columns=_image_axis(gridding, geometry.pixels, -reach, reach, square_pixels),
        along_views=Axis(size, 0, np.ones(offsets_mm.size), factor),
        view=view,
        across=(sign * ways.real)[view],
        down=(sign * ways.imag)[view],
        weight=np.where(view < 0, 0, weights[view]),
        sign=sign[view],
        kernel=_kernel(gridding.beta),
    )
