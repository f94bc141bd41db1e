"""Scans of any pipe of concentric layers, in seconds, from the series solution that the tests use.

stored = series_pipe(16, [Layer("pe", 2.0, 2.1, 1.53, 0.03), Layer("pa", 0.8, 0.62, 1.75, 0.6)], "H")
part = full_wave.part_of(stored, **full_wave.LINE)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from tests.series import far_by_turn, scattered_orders

import thztomo as tt
from thztomo.operators.focus import beams_of, waves_needed
from thztomo.operators.plastic import Plastic, wavenumber

from .profiles import RAYLEIGH_MM, stored

AIR_MM = 7.0  # of offsets beside the pipe
STEP_SIGMAS = 1.05  # of the beam at the highest frequency: offsets that are further apart cannot be swayed
VIEWS = 120


class Layer(NamedTuple):
    """Layers of one name are of one material."""

    name: str
    drawn_mm: float
    built_mm: float
    index: float
    alpha_per_mm: float


def _drawing(names: Sequence[str], radii: np.ndarray, centre: complex) -> tt.Drawing:
    discs = [shapely.Point(centre.real, centre.imag).buffer(radius, 256) for radius in radii]
    rings = shapely.difference(discs[:-1], discs[1:])
    return tt.Drawing({name: shapely.union_all(rings[np.equal(names, name)]) for name in names})


def _transfer(
    air: float,
    orders: np.ndarray,
    radius_mm: float,
    rayleigh_mm: float,
    offsets_mm: np.ndarray,
    seen: np.ndarray,
) -> np.ndarray:
    """[view, offset], as `transfer_at` gives it. Each view has `seen` the centre at its offset + i depth."""
    waves = waves_needed(air, rayleigh_mm, radius_mm, np.abs(offsets_mm).max() + np.abs(seen).max())
    beams = beams_of(air, rayleigh_mm, waves, np.zeros(1), offsets_mm)
    count = beams.waves.shape[1]
    numbers = np.arange(count) - count // 2
    turns = far_by_turn(orders, np.arange(count) * 2 * np.pi / waves).astype(np.complex64)
    far, directions = turns[np.abs(numbers[:, None] - numbers)], 1j * np.exp(2j * np.pi * numbers / waves)
    at_centre = np.exp(1j * air * (seen[:, None] * directions.conj()).real).astype(np.complex64)[..., None]
    scattered = (far @ (beams.emitted * at_centre)) * (beams.received * at_centre.conj())
    return (1 + 1j * scattered.sum(axis=1)).conj()


def series_pipe(
    radius_mm: float,
    layers: Sequence[Layer],
    polarisation: str = "E",
    highest_thz: float = 0.95,
    centre_mm: complex = 0.6 - 0.4j,
    rayleigh_mm: float = RAYLEIGH_MM,
) -> dict[str, np.ndarray]:
    """The arrays of a stored part. The `layers` run from the outside in."""
    names, drawn_mm, built_mm, *_ = zip(*layers, strict=True)
    plastics = {layer.name: Plastic(layer.index, layer.alpha_per_mm) for layer in layers}
    if any(plastics[layer.name] != Plastic(layer.index, layer.alpha_per_mm) for layer in layers):
        raise ValueError("layers of one name differ in their plastic: give them two names")
    drawn, built = (radius_mm - np.cumsum([0, *each]) for each in (drawn_mm, built_mm))
    frequencies, angles_deg = np.arange(1, round(100 * highest_thz) + 1) / 100, np.arange(VIEWS) * 360 / VIEWS
    step_mm = np.floor(20 * STEP_SIGMAS * np.sqrt(rayleigh_mm / (2 * wavenumber(highest_thz)))) / 20
    half = int((radius_mm + abs(centre_mm) + AIR_MM) / step_mm)
    offsets_mm, seen = step_mm * np.arange(-half, half + 1), centre_mm * np.exp(-1j * np.deg2rad(angles_deg))

    def transfer(frequency_thz: float) -> np.ndarray:
        air, inside = wavenumber(frequency_thz), [plastics[name].wavenumber(frequency_thz) for name in names]
        orders = scattered_orders(air, inside, built, polarisation)
        return _transfer(air, orders, radius_mm, rayleigh_mm, offsets_mm, seen)

    field = np.stack([transfer(frequency) for frequency in frequencies], axis=-1)
    parts = _drawing(names, drawn, 0j), _drawing(names, built, centre_mm)
    return stored(field, frequencies, offsets_mm, *parts, [*plastics.values()]) | {"angles_deg": angles_deg}
