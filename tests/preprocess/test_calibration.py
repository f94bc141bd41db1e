import json

import numpy as np
import pytest
from scipy.special import ndtr

import thztomo as tt
from support import TIME, C, disc_chords, pulse
from thztomo._support.errors import collecting_notices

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


@pytest.mark.parametrize("views", [180, 360])
@pytest.mark.parametrize("name", ["triangle", "two_chamber", "pipe"])
def test_the_axis_of_full_wave_scans(full_wave, name, views):
    scan = full_wave(name, axis_mm=0.8).scan
    sinogram = -np.log(tt.extract_features(scan).intensity[:views].clip(0.01))
    assert tt.find_axis(sinogram, tt.Geometry(scan.angles_deg[:views], scan.offsets_mm)) == pytest.approx(
        0.8, abs=0.1
    )


TIME_PS = np.arange(1600) * 0.05
F_THZ = np.fft.rfftfreq(TIME_PS.size, 0.05) + 1e-9


def through_slab(index, thickness_mm, lobes=3, noise=1e-5, early_ps=0.0):
    """The closed form for a complex `index` at each frequency, and the true mean index."""
    u, rng = (TIME_PS - 10) / 0.3, np.random.default_rng(lobes)
    air, index = (1 - u * u if lobes == 3 else u) * np.exp(-u * u / 2), index + 0 * F_THZ
    delay = np.exp(-2j * np.pi * F_THZ * ((index - 1) * thickness_mm / C - early_ps))
    fields = np.fft.irfft(np.fft.rfft(air) * 4 * index / (index + 1) ** 2 * delay), air
    traces = [tt.Trace(TIME_PS, each + noise * rng.standard_normal(each.size)) for each in fields]
    return *traces, index.real[(F_THZ >= 0.5) & (F_THZ <= 1.001)].mean()


def measured(sample, air, thickness_mm):
    with collecting_notices() as notices:
        return tt.measure_material(sample, air, thickness_mm=thickness_mm).index, " ".join(notices)


DISPERSIVE = np.sqrt(2.45 + 0.4 / (1 + 1j * F_THZ / 0.9))  # about as PLA


@pytest.mark.parametrize("lobes", [2, 3])
@pytest.mark.parametrize(
    ("index", "thickness"), [(1.6, 0.1), (1.03, 9), (3.42, 1), (DISPERSIVE, 1), (DISPERSIVE, 6)]
)
def test_a_turned_sign_is_mended_and_told_and_a_sound_slab_gets_no_notice(index, thickness, lobes):
    sample, air, true = through_slab(index, thickness, lobes)
    assert measured(sample, air, thickness) == (pytest.approx(true, abs=0.004), "")
    found, told = measured(tt.Trace(TIME_PS, -sample.field), air, thickness)
    assert (found, "other sign" in told, "cycle" in told) == (pytest.approx(true, abs=0.004), True, False)


@pytest.mark.parametrize("lobes", [2, 3])
@pytest.mark.parametrize("doping", [0.3, 1, 3, 10, 20])
@pytest.mark.parametrize("thickness", [0.15, 0.3])
def test_a_conductor_is_right_or_doubted(doping, thickness, lobes):
    sample, air, true = through_slab(
        np.sqrt(11.7 - doping / (F_THZ**2 - 1.1j * F_THZ)), thickness, lobes, 1e-8
    )
    found, told = measured(sample, air, thickness)
    assert abs(found - true) < 0.15 or (doping > 10 and "off by a cycle" in told)


@pytest.mark.parametrize("strength", [0.001, 0.004, 0.006, 0.01, 0.015])
@pytest.mark.parametrize("line_thz", [0.45, 0.6, 0.8])
def test_a_deep_absorption_line_is_passed_or_doubted(strength, line_thz):
    index = np.sqrt(2.6 + strength / (line_thz**2 - F_THZ**2 + 0.025j * F_THZ))
    sample, air, true = through_slab(index, 2, noise=1e-4)
    found, told = measured(sample, air, 2)
    assert abs(found - true) < 0.01 if not told else "off by a cycle" in told and strength > 0.001


def test_a_lost_delay_does_not_pass_for_a_foam():
    found, told = measured(*through_slab(DISPERSIVE, 1, early_ps=2)[:2], 1)
    assert (found < 1.06, "absorbs like a solid" in told) == (True, True)
    assert measured(*through_slab(1.045 - 0.002j, 12)[:2], 12)[1] == ""


def test_no_axis_without_a_part():
    with pytest.raises(tt.InputError, match="no part"):
        tt.find_axis(
            np.random.default_rng(0).normal(1, 0.01, (360, 71)), tt.Geometry(np.arange(360), np.arange(71))
        )


@pytest.mark.parametrize(("index", "thickness"), [(1.55, 2.0), (3.4, 6.0)])
def test_a_slab_with_an_echo_in_another_window(index, thickness):
    delay, kept = (index - 1) * thickness / C, 4 * index / (index + 1) ** 2 * np.exp(-0.2 * thickness / 2)
    time = TIME + delay - 3.03
    sample = tt.Trace(
        time, kept * (pulse(time - delay) + 0.05 * pulse(time - delay - 2 * index * thickness / C))
    )
    found = tt.measure_material(sample, tt.Trace(TIME, pulse(TIME)), thickness_mm=thickness)
    assert (found.index, found.alpha_per_mm, found.delay_ps) == pytest.approx((index, 0.2, delay), abs=0.003)
    with pytest.raises(tt.InputError, match="not later"):
        tt.measure_material(tt.Trace(TIME, pulse(TIME)), sample, thickness_mm=thickness)


@pytest.mark.parametrize(("thickness", "delay"), [(0.91, 1.872), (1.64, 3.462), (2.34, 4.989)])
def test_measured_pla(shared, cli, thickness, delay):
    done = cli(
        "material",
        shared / "measured/thzpy/PLA_DR.thz",
        "--measurement",
        f"PLA_{thickness}mm",
        "--thickness-mm",
        thickness,
        "--json",
    )
    found = json.loads(done.out)
    assert 1.61 < found["index"] < 1.67
    assert found["peak_delay_ps"] == pytest.approx(delay, abs=0.03)


def test_the_measured_pe_pellet_is_held_against_the_air(shared, cli):
    done = cli(
        "material",
        shared / "measured/thzpy/Lactose.thz",
        "--measurement",
        "LM05_PE95/Reference",
        "--thickness-mm",
        2.56,
        "--json",
    )
    assert json.loads(done.out)["index"] == pytest.approx(1.459, abs=0.005)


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
