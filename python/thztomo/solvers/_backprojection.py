"""Two ways to filter views, and to sum them over the image with linear interpolation between their offsets.

The direct one visits every pixel for every view, but serves eight symmetric views at once. The other sums the
views' spectra on a grid, and needs no symmetry. The one that should be quicker is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from .._support.arrays import Array
from .._support.errors import InputError
from .._support.fft import fft_size
from ..data.geometry import Geometry
from ..operators._plan import fold_angles
from ..operators._slices import COARSE, plan_slices

MOST_BINS = 2**17
# Linear interpolation repeats a view's spectrum beyond the Nyquist frequency, and edges owe some sharpness to
# that. Up to this multiple it is kept, which leaves a sharp image within 2 % of the direct one.
BAND = 1.5
# What the bench measures for a pixel of a fan, a tap of the direct filter, a gridded mode and a grid's cell.
PIXEL_NS, TAP_NS, MODE_NS, CELL_NS = 1.0, 0.25, 4.0, 1.2
# The share of the longest distance at which a wrapped one may land, and the period from which the taps there
# are faint enough. A corner is then off by 0.1 % of the part's value, if the part fills the detector.
LEAST_WRAPPED, LEAST_WRAPPING = 0.64, 128
MOST_CELLS = 2**28  # of the grid, whose cells the kernels number in 32 bits

Taps = Callable[[Array, float], Array]
"""The filter's weights at whole numbers of steps, for a step of so many mm."""
BackProjection = Callable[[Array, Array, int], None]
"""From a sinogram into an image, on a number of threads."""


@dataclass(frozen=True)
class ViewPlan:
    """Views folded into the first octant, as in `RayPlan`, and filtered onto `bins` even positions.

    Bin k is the sum of `kernel[k - m + offsets - 1] * weight * view[m]`. The pixel in row i and column j
    lies at bin `origin + j * per_column + i * per_row`. If the offsets are symmetric, opposite views are
    `folded` together.
    """

    pixels: int
    offsets: int
    bins: int
    folded: bool
    first_view: Array
    view: Array
    turn: Array
    weight: Array
    kernel: Array
    origin: Array
    per_column: Array
    per_row: Array


@dataclass(frozen=True)
class FilteredViews:
    """The views of a geometry at even offsets, with a weight for each and a filter."""

    geometry: Geometry
    offsets_mm: Array
    weights: Array
    taps: Taps

    @property
    def step_mm(self) -> float:
        return float(self.offsets_mm[-1] - self.offsets_mm[0]) / (self.offsets_mm.size - 1)

    @property
    def axis(self) -> float:
        """Its place, in steps from the first offset."""
        return float(-self.offsets_mm[0] / self.step_mm)

    @property
    def reach(self) -> float:
        """Of the image's corners from the axis, in steps."""
        return float(self.geometry.pixels * self.geometry.pixel_mm / np.sqrt(2) / abs(self.step_mm))

    @property
    def are_symmetric(self) -> bool:
        return abs(2 * self.axis - (self.offsets_mm.size - 1)) < 1e-6


def direct(views: FilteredViews, backend: str) -> BackProjection:
    pixels, offsets = views.geometry.pixels, views.offsets_mm.size
    fans = fold_angles(views.geometry.angles_deg)
    scale = views.geometry.pixel_mm / views.step_mm
    per_column, per_row = scale * np.cos(fans.radians), -scale * np.sin(fans.radians)
    origin = views.axis - (pixels - 1) / 2 * (per_column + per_row)

    # The filtered views reach beyond the detector to the corners, and to the kernels' 16-pixel tiles.
    last_column = -(-pixels // 16) * 16 - 1
    corners = [origin + j * per_column + i * per_row for i in (0, pixels - 1) for j in (0, last_column)]
    first, last = int(np.floor(np.min(corners))) - 1, int(np.max(corners)) + 3
    if max(-first, last) > MOST_BINS:
        raise InputError("the image and the offsets are out of all proportion: check their units")
    bins = -(-(last - first) // 8) * 8
    plan = ViewPlan(
        pixels=pixels,
        offsets=offsets,
        bins=bins,
        folded=views.are_symmetric,
        first_view=fans.first_view,
        view=fans.view,
        turn=fans.turn,
        weight=views.weights,
        kernel=views.taps(first + np.arange(1 - offsets, bins), abs(views.step_mm)),
        origin=origin - first,
        per_column=per_column,
        per_row=per_row,
    )
    return _kernels.kernels("fbp", backend).BackProjector(plan).apply


def _period(views: FilteredViews) -> float:
    """In so many steps, distances from an offset to a pixel have taps of their own.

    Only the longest, from the detector's ends to the image's far corners, wrap round to another faint tap.
    """
    offsets = views.offsets_mm.size
    longest = views.reach + offsets / 2 + abs(views.axis - (offsets - 1) / 2)
    shortened = max(offsets + round(np.sqrt(2) * views.reach), (1 + LEAST_WRAPPED) * longest, LEAST_WRAPPING)
    return min(offsets + 2 * views.reach + 4, shortened)


def gridded(views: FilteredViews, backend: str) -> BackProjection:
    size = fft_size(_period(views))
    lags = round(views.axis - (views.offsets_mm.size - 1) / 2) - size // 2 + np.arange(size)
    spectrum = np.fft.fft(np.roll(views.taps(lags, abs(views.step_mm)), lags[0]))
    modes = np.arange(int(BAND * size / 2) + 1)
    response = spectrum[modes] * np.sinc(modes / size) ** 2
    plan = plan_slices(views.geometry, views.offsets_mm, size, response, views.weights, COARSE, False)
    return _kernels.kernels("fourier", backend).Projector(plan).adjoint


def _gridding_pays(views: FilteredViews) -> bool:
    geometry = views.geometry
    side = BAND * COARSE.size(geometry.pixels) * geometry.pixel_mm / abs(views.step_mm)
    cells = max(side, COARSE.size(geometry.pixels)) ** 2 / 2
    if cells > MOST_CELLS or abs(views.axis) + views.reach > MOST_BINS:
        return False
    pixels = geometry.pixels**2 / (2 if views.are_symmetric else 1)
    fans = fold_angles(geometry.angles_deg).radians.size
    direct_ns = fans * (PIXEL_NS * pixels + TAP_NS * 2 * views.reach * views.offsets_mm.size)
    return MODE_NS * geometry.angles_deg.size * BAND * _period(views) / 2 + CELL_NS * cells < direct_ns


def quickest(views: FilteredViews, backend: str) -> BackProjection:
    return (gridded if _gridding_pays(views) else direct)(views, backend)
