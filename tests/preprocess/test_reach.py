"""Whether a sinogram reaches the air. The parts are discs, whose chords are a closed form."""

import numpy as np
import pytest

import thztomo as tt
from thztomo._support.errors import collecting_notices

ANGLES = np.arange(0, 360, 4)
KINDS = {"absorption": lambda f: f, "delay": lambda f: 20 * f, "intensity": lambda f: np.exp(-f)}


def is_told(kind, first, last, centre=(0, 0), bore=0, alpha=0.1, drift=0.0, noise=0.002):
    offsets, turn = np.arange(first, last + 0.1, 0.5), np.deg2rad(ANGLES)[:, None]
    off = offsets - centre[0] * np.cos(turn) - centre[1] * np.sin(turn)
    chords = sum(way * 2 * np.sqrt(np.maximum(radius**2 - off**2, 0)) for way, radius in ((1, 6), (-1, bore)))
    values = KINDS[kind](alpha * chords + drift + noise * np.random.default_rng(0).standard_normal(off.shape))
    with collecting_notices() as notices:
        tt.reconstruct(tt.Sinogram(values, ANGLES, offsets, kind), method="fbp")
    return "does not reach the air" in " ".join(notices)


@pytest.mark.parametrize("kind", KINDS)
def test_a_part_that_is_wider_than_the_scan_gets_a_notice(kind):
    assert is_told(kind, -6, 6, (4, -3))
    assert is_told(kind, -3, 15, (4, -3))
    assert is_told(kind, -10, 10, (4, -3))
    assert is_told(kind, -5, 5)
    assert is_told(kind, -5, 5, alpha=0.01, noise=0)
    assert is_told(kind, -3, 3)
    assert is_told(kind, -3.5, 3.5, bore=5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_tight_scan_noise_and_drift_do_not(kind):
    assert not is_told(kind, -6, 6)
    assert not is_told(kind, -11.5, 11.5, (4, -3), noise=0.05)
    assert not is_told(kind, -9, 9, alpha=0.01, drift=0.04, noise=0.001)
