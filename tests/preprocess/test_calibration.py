import numpy as np
import pytest
from scipy.special import ndtr

import thztomo as tt
from support import TIME, disc_chords, pulse

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")
SPANS = [
    np.arange(360),
    np.arange(180),
    np.arange(181),
    np.arange(0, 360, 7),
    np.arange(0, 180, 10),
    np.arange(200, 20, -2),
]


@pytest.mark.parametrize("angles", SPANS)
def test_the_axis_of_two_discs(angles):
    true = tt.Geometry(angles, np.arange(-35, 36) / 2 - 1.37)
    chords = disc_chords(true, 4, (5, 3)) + 2 * disc_chords(true, 2, (-6, 1))
    read = tt.Geometry(angles, true.offsets_mm + 1.37)
    assert tt.find_axis(chords, read) == pytest.approx(1.37, abs=0.04)
    assert tt.find_axis(1 - chords / 100, read) == pytest.approx(1.37, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("views", [180, 360])
@pytest.mark.parametrize("name", ["triangle", "two_chamber", "pipe"])
def test_the_axis_of_full_wave_scans(full_wave, name, views):
    scan = full_wave(name, axis_mm=0.8).scan
    sinogram = -np.log(tt.extract_features(scan).intensity[:views].clip(0.01))
    assert tt.find_axis(sinogram, tt.Geometry(scan.angles_deg[:views], scan.offsets_mm)) == pytest.approx(
        0.8, abs=0.1
    )


def test_no_axis_without_a_part():
    with pytest.raises(tt.InputError, match="no part"):
        tt.find_axis(
            np.random.default_rng(0).normal(1, 0.01, (360, 71)), tt.Geometry(np.arange(360), np.arange(71))
        )


@pytest.mark.parametrize("side", [1, -1])
def test_a_lopsided_beam_keeps_its_side(side):
    offsets = np.arange(-60, 61) / 10
    below = 0.7 * ndtr(-offsets / 0.5) + 0.3 * ndtr((-offsets - 1) / 0.8)  # the weight of rays r < 0
    passed = below if side > 0 else 1 - below
    beam = tt.measure_beam(tt.Scan(passed[None, :, None] * pulse(TIME), pulse(TIME), TIME, [0], offsets))
    x = beam.position_mm + 0.3
    expected = (0.7 / 0.5 * np.exp(-2 * x**2) + 0.3 / 0.8 * np.exp(-((x - 1) ** 2) / 1.28)) / np.sqrt(
        2 * np.pi
    )
    np.testing.assert_allclose(beam.weight, expected, atol=0.03)


@pytest.mark.parametrize(("frequency", "sigma"), [(0.5, 1.0), (1.0, 0.5)])
def test_the_measured_knife_edge(shared, cli, tmp_path, frequency, sigma):
    assert (
        cli(
            "beam",
            shared / "measured/thz-image-explorer/knife_edge_x.thz",
            "--frequency-thz",
            frequency,
            "-o",
            tmp_path / "w.json",
        ).status
        == 0
    )
    assert tt.load_beam(tmp_path / "w.json").fwhm_mm / 2.355 == pytest.approx(sigma, rel=0.25)
