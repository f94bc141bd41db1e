"""Cross-sections stacked along the part."""

from dataclasses import dataclass

import numpy as np

from .._support.arrays import Array


@dataclass(frozen=True, eq=False)
class Volume:
    image: Array
    """[slice, row, column]; each slice lies as the image of a `Reconstruction` does."""
    z_mm: Array
    """Each slice's place along the part, rising."""
    pixel_mm: float
    quantity: str
    """As for a `Reconstruction`."""

    @property
    def x_mm(self) -> Array:
        """Of each column's middle."""
        return self.pixel_mm * (np.arange(self.image.shape[2]) - (self.image.shape[2] - 1) / 2)

    @property
    def y_mm(self) -> Array:
        """Of each row's middle; row 0 is on top."""
        return self.pixel_mm * ((self.image.shape[1] - 1) / 2 - np.arange(self.image.shape[1]))
