"""Cross-sections stacked along the part."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._support import checks
from .._support.arguments import checked
from .._support.arrays import Array
from .._support.errors import InputError


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Volume:
    """A stack of slices, as `load_result` reads it.

    Attributes
    ----------
    image : array [slice, row, column]
        Each slice lies as the image of a `Reconstruction` does.
    z_mm : array, mm
        Each slice's place along the part, rising.
    pixel_mm : mm
        The side of one pixel.
    quantity : text
        What the image holds, as for a `Reconstruction`.
    """

    image: Array
    z_mm: Array
    pixel_mm: float
    quantity: str

    def __post_init__(self) -> None:
        image, z_mm = checks.numbers(self.image, "image"), checks.numbers(self.z_mm, "z_mm")
        if image.ndim != 3 or z_mm.ndim != 1:
            raise InputError(
                f"image has shape {image.shape} and z_mm {z_mm.shape}: give [slice, row, column] and [slice]"
            )
        vars(self).update(image=image, z_mm=z_mm)

    def __repr__(self) -> str:
        return "Volume({}, {} slices, {} x {} pixels of {:g} mm)".format(
            self.quantity, *self.image.shape, self.pixel_mm
        )

    @property
    def x_mm(self) -> Array:
        """Of each column's middle."""
        return self.pixel_mm * (np.arange(self.image.shape[2]) - (self.image.shape[2] - 1) / 2)

    @property
    def y_mm(self) -> Array:
        """Of each row's middle; row 0 is on top."""
        return self.pixel_mm * ((self.image.shape[1] - 1) / 2 - np.arange(self.image.shape[1]))
