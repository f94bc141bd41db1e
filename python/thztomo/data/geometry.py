"""Where the rays and the pixels are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks, sense
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError

MAX_PIXELS = 8192


@checked
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Geometry:
    """Parallel rays x cos(angle) + y sin(angle) = offset over a square image centred on the axis.

    Angles and offsets may be uneven, repeated and in any order. Left out, `pixel_mm` and `pixels` make
    the image span the offsets, by default with pixels as wide as the offset step.

    Parameters
    ----------
    angles_deg : array, degrees
        Of each view, counter-clockwise.
    offsets_mm : array, mm
        Of each ray, from the rotation axis.
    pixels : count, optional
        Along each side of the image, at most 8192.
    pixel_mm : mm, optional
        The side of one pixel.
    """

    angles_deg: Array
    offsets_mm: Array
    pixels: int
    pixel_mm: float

    def __init__(
        self,
        angles_deg: ArrayLike,
        offsets_mm: ArrayLike,
        pixels: int | None = None,
        pixel_mm: float | None = None,
    ) -> None:
        angles = checks.axis(angles_deg, "angles_deg")
        offsets = checks.axis(offsets_mm, "offsets_mm")
        sense.check_angles(angles)
        if pixels is not None:
            pixels = checks.count(pixels, "pixels")
        if pixel_mm is not None:
            pixel_mm = checks.number(pixel_mm, "pixel_mm", above=0)
        if pixels is None or pixel_mm is None:
            step = typical_step(offsets)
            width = 2 * np.abs(offsets).max() + step
            pixel_mm = pixel_mm or (step if pixels is None else float(width / pixels))
            pixels = pixels or max(1, int(np.ceil(width / pixel_mm - 1e-3)))
        if pixels > MAX_PIXELS:
            raise InputError(f"an image {pixels} pixels wide is over the limit of {MAX_PIXELS}: use fewer")
        vars(self).update(angles_deg=angles, offsets_mm=offsets, pixels=pixels, pixel_mm=pixel_mm)

    @property
    def image_shape(self) -> tuple[int, int]:
        return self.pixels, self.pixels

    @property
    def sinogram_shape(self) -> tuple[int, int]:
        return self.angles_deg.size, self.offsets_mm.size

    @property
    def x_mm(self) -> Array:
        """x at the centre of each column."""
        return (np.arange(self.pixels) - (self.pixels - 1) / 2) * self.pixel_mm

    @property
    def y_mm(self) -> Array:
        """y at the centre of each row, falling from row 0."""
        return self.x_mm[::-1]

    @property
    def extent_mm(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top, as Matplotlib's `imshow` takes them."""
        half = self.pixels * self.pixel_mm / 2
        return -half, half, -half, half

    @cached_property
    def _key(self) -> tuple[bytes, bytes, int, float]:
        return self.angles_deg.tobytes(), self.offsets_mm.tobytes(), self.pixels, self.pixel_mm

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Geometry) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        angles, offsets = self.sinogram_shape
        return f"Geometry({angles} angles, {offsets} offsets, {self.pixels} pixels of {self.pixel_mm:g} mm)"


def typical_step(offsets_mm: Array) -> float:
    """The median distance between neighbouring, distinct offsets."""
    steps = np.diff(np.sort(offsets_mm))
    steps = steps[steps > 1e-2 * steps.mean()] if steps.size else steps
    if steps.size == 0:
        raise InputError("all rays have the same offset: at least two different offsets are needed")
    return float(np.median(steps))


def with_offsets(geometry: Geometry, offsets_mm: Array) -> Geometry:
    """The same angles and image with other rays. The angles are not questioned a second time."""
    other = object.__new__(Geometry)
    vars(other).update(
        angles_deg=geometry.angles_deg,
        offsets_mm=checks.axis(offsets_mm, "offsets_mm"),
        pixels=geometry.pixels,
        pixel_mm=geometry.pixel_mm,
    )
    return other
