"""Round pipes and rods of concentric layers, whose waves have a series in closed form.

In each layer the order m of the field is J_m(k r) + c_m H_m(k r). High orders of these overflow, so only
ratios are kept: the second term over the first, and each function's slope over its value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from .._support.arrays import Phasors
from ..data.drawing import signed_area
from ..data.faces import AIR, Face
from .medium import Medium
from .mueller import wave_angles

# In wavelengths. A polygon counts as a circle if its corners lie this near to one, and its sides this near.
# Either then moves a beam's field by less than 0.001.
CORNERS_OFF, SIDES_OFF = 1e-4, 1e-3
SPARE_ORDERS = 5  # beyond those that graze a face, in widths of the Bessel functions' fall there


def _orders(argument: float) -> int:
    return int(argument + SPARE_ORDERS * (1 + argument ** (1 / 3)))


class _Bessels(NamedTuple):
    """[order], at one argument."""

    regular: Phasors  # J' / J
    outgoing: Phasors  # H' / H
    logs: Phasors  # of J / H


def _bessels(z: complex, count: int) -> _Bessels:
    """From each order's ratio to the next, by the recurrence in the direction that is stable for it."""
    falling, rising = [0j], [complex(special.hankel1e(1, z) / special.hankel1e(0, z))]
    for order in range(max(count, _orders(abs(z))) + _orders(0), 0, -1):
        falling.append(1 / (2 * order / z - falling[-1]))
    for order in range(1, count):
        rising.append(2 * order / z - 1 / rising[-1])
    of_j, of_h, plain = np.array(falling[: -count - 1 : -1]), np.array(rising), np.arange(count) / z
    # The Wronskian gives J at order 0 from the ratios, so that both agree beside a zero of it.
    first = np.log(2j / (np.pi * z * (of_j[0] - of_h[0]) * special.hankel1e(0, z) ** 2)) - 2j * z
    return _Bessels(plain - of_j, plain - of_h, np.cumsum(np.append(first, np.log(of_j / of_h)[:-1])))


@dataclass(frozen=True)
class Rings:
    centre: complex  # 0 if it is on the axis
    radii_mm: tuple[float, ...]  # rising
    media: tuple[int, ...]  # within each

    def _scattered(self, medium: Medium) -> Phasors:
        """c_m in the air outside, for m from 0."""
        count = _orders(abs(medium.air) * self.radii_mm[-1])
        wavenumbers, scales = medium.wavenumbers.tolist(), medium.wavenumbers / medium.slope_ratios
        share, logs = np.zeros(count, complex), None
        for radius, inner, outer in zip(self.radii_mm, self.media, (*self.media[1:], AIR), strict=True):
            below, above = (_bessels(wavenumbers[each] * radius, count) for each in (inner, outer))
            if logs is not None:
                share *= np.exp(logs - below.logs)
            slope = scales[inner] / scales[outer] * (below.regular + share * below.outgoing) / (1 + share)
            share, logs = (slope - above.regular) / (above.outgoing - slope), above.logs
        return share * np.exp(above.logs)

    def far_matrix(self, medium: Medium, waves: int) -> Phasors:
        """As `Scattering.far`."""
        scattered, by_turn = self._scattered(medium), np.zeros(waves, complex)
        orders = np.arange(1 - scattered.size, scattered.size)
        np.add.at(by_turn, orders % waves, scattered[np.abs(orders)])
        far = linalg.circulant((-4j * np.fft.fft(by_turn)).astype(np.complex64))
        if self.centre:
            phases = np.exp(1j * medium.air * (self.centre * np.exp(-1j * wave_angles(waves))).imag)
            far *= np.outer(1 / phases, phases).astype(np.complex64)
        return far


def rings_in(faces: Sequence[Face], wavelength_mm: float) -> Rings | None:
    """If that is all they are, as far as these waves can tell."""
    centre, layers = complex(faces[0].points.mean()), []
    for face in faces:
        if not face.is_closed or (face.media != face.media[0]).any():
            return None
        corners = face.points - centre
        radii, middles = np.abs(corners), np.abs(corners + np.roll(corners, 1)) / 2
        if max(np.ptp(radii) / CORNERS_OFF, (radii.max() - middles.min()) / SIDES_OFF) > wavelength_mm:
            return None
        area = signed_area(corners)
        layers.append((float(np.sqrt(abs(area) / np.pi)), int(face.media[0, int(area < 0)])))
    radii_mm, media = zip(*sorted(layers), strict=True)
    return Rings(centre if abs(centre) > CORNERS_OFF * wavelength_mm else 0, radii_mm, media)
