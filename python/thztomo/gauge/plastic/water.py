"""Water on the part, as a cooling bath leaves it.

A plastic's loss vanishes towards 0 THz, as a power of the frequency. A film of water takes much the same
share at any frequency of a pulse. So a loss that does not start from 0 shows such a film. The power is taken
to be low, so that no dry plastic seems wet; one that absorbs strongly then hides a thin film.
"""

import numpy as np

from ..readings.readings import Spectra
from ..readings.views import Views
from .beams import LEAST_BEAMS, Beams

# Set on the full-wave parts, of which one is wet.
LOWEST = 0.8  # of the pulse's mean frequency; below it the wide beam loses more at corners
PURE = 0.6  # of a beam's trust; one that is nearer to a corner loses as much there as water takes
LEAST_FREQUENCIES = 10  # above the noise
LEAST_POWER = 1.25
LEAST_LOSS = 0.17  # nepers at 0 THz; dry parts have up to 0.1
# Of that loss, up to the mean frequency: water's loss rises, and that of simulated rays does not.
LEAST_RISE = 0.15
MM_A_NEPER = 0.045  # of a film that a beam crosses twice
WATER_INDEX = 2.3


def water_mm(beams: Beams, spectra: Spectra, views: Views) -> float:
    """The film's thickness, or 0 if none is seen."""
    band, trust = spectra.band, beams.trust * (beams.trust > PURE)
    if not views.diffracts or np.count_nonzero(trust) < LEAST_BEAMS:
        return 0.0
    noise = views.noise * np.sqrt(2) * np.linalg.norm(band.air)  # of a spectrum
    weights = (
        trust / (beams.rays.fresnel * beams.rays.overlap * np.exp(spectra.views.drift[beams.view, 0])) ** 2
    )
    power = weights @ np.abs(beams.pulses) ** 2 / weights.sum() - noise**2
    used = (power > noise**2) & (band.wavenumbers > LOWEST * views.wavenumber)
    if np.count_nonzero(used) < LEAST_FREQUENCIES:
        return 0.0
    arrived = np.sqrt(power[used] * weights.sum() / trust.sum())  # as if nothing were reflected
    slope, start = np.polyfit(
        band.wavenumbers[used] ** LEAST_POWER, np.log(np.abs(band.air[used]) / arrived), 1, w=arrived
    )
    is_water = start > LEAST_LOSS and slope * views.wavenumber**LEAST_POWER > LEAST_RISE * start
    return float(MM_A_NEPER * start) if is_water else 0.0
