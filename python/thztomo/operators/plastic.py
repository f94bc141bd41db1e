"""A plastic whose absorption rises with frequency, and whose index falls as causality then demands.

For an absorption that grows as f^y, the Kramers-Kronig relations give the wavenumber

    k = k0 n + (alpha / 2) [(i + tan(pi y / 2)) x^y - tan(pi y / 2) x],      x = f / 0.5 THz,

where k0 is that of air, and n and alpha hold at 0.5 THz.
"""

from dataclasses import dataclass

import numpy as np

from .._support.checks import C_MM_PER_PS

STATED_THZ = 0.5
ABSORPTION_POWER = 1.5  # plastics lie between 1 and 2


def wavenumber(frequency_thz: float) -> float:
    """In air, in 1/mm."""
    return 2 * np.pi * frequency_thz / C_MM_PER_PS


@dataclass(frozen=True)
class Plastic:
    index: float
    alpha_per_mm: float

    def wavenumber(self, frequency_thz: float) -> complex:
        x, tangent = frequency_thz / STATED_THZ, np.tan(np.pi * ABSORPTION_POWER / 2)
        lossy = (1j + tangent) * x**ABSORPTION_POWER - tangent * x
        return complex(wavenumber(frequency_thz) * self.index + self.alpha_per_mm / 2 * lossy)
