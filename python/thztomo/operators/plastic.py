"""A plastic whose absorption rises with frequency, and whose index falls as causality then demands.

With k0 the wavenumber of air, and x = f / 0.5 THz, that of the plastic is

    k = k0 n + i loss x^1.5 + bend (x - x^1.5),

so n holds at 0.5 THz, and `loss` is half of alpha there. The Kramers-Kronig relations make `bend` equal
`loss` for this power. Real plastics have other powers, so the gauge measures both.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .._support.arrays import Array
from .._support.checks import C_MM_PER_PS

Frequency = TypeVar("Frequency", float, Array)

STATED_THZ = 0.5
ABSORPTION_POWER = 1.5  # plastics lie between 1 and 2


def wavenumber(frequency_thz: Frequency) -> Frequency:
    """In air, in 1/mm."""
    return 2 * np.pi * frequency_thz / C_MM_PER_PS


def dispersion_terms(air: Array | complex) -> tuple[Array, Array]:
    """The factors of `loss` and of `bend`, for wavenumbers of air that may be complex."""
    x = np.asarray(air) / wavenumber(STATED_THZ)
    return 1j * x**ABSORPTION_POWER, x - x**ABSORPTION_POWER


@dataclass(frozen=True)
class Plastic:
    index: float
    alpha_per_mm: float

    def wavenumber(self, frequency_thz: float) -> complex:
        air = wavenumber(frequency_thz)
        return complex(air * self.index + self.alpha_per_mm / 2 * sum(dispersion_terms(air)))
