from types import SimpleNamespace

import numpy as np
import pytest

from support import C
from thztomo.gauge.plastic.water import water_mm

F_THZ = np.linspace(0.2, 1.5, 100)
K = 2 * np.pi * F_THZ / C
WATER = (
    3.5 + 73.4 / (1 - 2j * np.pi * F_THZ * 8.2) + 1.45 / (1 - 2j * np.pi * F_THZ * 0.18)
)  # two relaxations


def found_mm(passed, trust=1.0, gain=1.0):
    """From 20 beams that pass this share of what dry, clear plastic would."""
    ones, band = np.ones(20), SimpleNamespace(wavenumbers=K, air=np.ones(K.size))
    rays, pulses = SimpleNamespace(fresnel=0.9 * ones, overlap=ones), np.outer(0.9 * gain * ones, passed)
    beams = SimpleNamespace(rays=rays, pulses=pulses, trust=trust * ones, view=np.zeros(20, int))
    spectra = SimpleNamespace(band=band, views=SimpleNamespace(drift=np.log([[gain, 1]])))
    return water_mm(beams, spectra, SimpleNamespace(diffracts=True, noise=1e-4, wavenumber=K[30]))


def through_film(mm):
    """Twice, between air and an index of 1.53, to first order in its thickness."""
    return np.abs(1 - 1j * K * mm * (WATER + 1.53) / 2.53) ** -2


@pytest.mark.parametrize("mm", [0.01, 0.02])
def test_a_film_is_found_but_not_by_beams_near_corners(mm):
    assert found_mm(through_film(mm), gain=0.7) == pytest.approx(mm, rel=0.25)
    assert found_mm(through_film(mm), trust=0.1) == 0


@pytest.mark.parametrize("power", [1.25, 1.5, 2])
def test_a_dry_plastic_is_not_wet_however_it_absorbs_or_drifts(power):
    assert found_mm(np.exp(-2 * F_THZ**power), gain=0.6) == 0


def test_a_loss_that_is_the_same_at_all_frequencies_is_not_water():
    assert found_mm(np.full(K.size, 0.6)) == 0
