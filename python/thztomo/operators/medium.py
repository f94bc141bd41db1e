"""The air and the materials as waves of one frequency see them."""

from dataclasses import dataclass

import numpy as np

from .._support.arrays import Phasors

POLARISATIONS = ("E", "H")  # the field that lies along the extrusion axis


@dataclass(frozen=True)
class Medium:
    """At one frequency. Wavenumbers are in 1/mm; the imaginary part absorbs.

    One in air stands for a complex frequency, which is that of traces that have been faded out.
    """

    air: complex
    materials: tuple[complex, ...]
    polarisation: str = "E"

    @property
    def wavenumbers(self) -> Phasors:
        """[medium]"""
        return np.array([self.air, *self.materials], complex)

    @property
    def slope_ratios(self) -> Phasors:
        """[medium]: the field's slope across a face, over this, is the same on both sides."""
        return (self.wavenumbers / self.air) ** (2 if self.polarisation == "H" else 0)

    @property
    def wavelength_mm(self) -> float:
        """In the densest material."""
        return 2 * np.pi / max(each.real for each in self.materials)
