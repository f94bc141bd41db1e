import json

import numpy as np
import pytest

import thztomo as tt
from support import TIME, C, pulse
from thztomo._support.errors import collecting_notices

pytestmark = pytest.mark.filterwarnings("ignore::thztomo.Notice")
TIME_PS = np.arange(1600) * 0.05
F_THZ = np.fft.rfftfreq(4 * TIME_PS.size, 0.05) + 1e-9


def through_slab(index, thickness_mm, lobes=3, noise=1e-5, early_ps=0.0, echoing=1):
    """The closed form for a complex `index` at each frequency, and the true mean index."""
    u, rng = (TIME_PS - 10) / 0.3, np.random.default_rng(lobes)
    air, index = (1 - u * u if lobes == 3 else u) * np.exp(-u * u / 2), index + 0 * F_THZ
    delay = np.exp(-2j * np.pi * F_THZ * ((index - 1) * thickness_mm / C - early_ps))
    echo = echoing * ((index - 1) / (index + 1)) ** 2 * np.exp(-4j * np.pi * F_THZ * index * thickness_mm / C)
    slab = 4 * index / (index + 1) ** 2 * delay / (1 - echo)
    fields = np.fft.irfft(np.fft.rfft(air, 2 * F_THZ.size - 2) * slab)[: air.size], air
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


@pytest.mark.parametrize("lobes", [2, 3])
@pytest.mark.parametrize("index", [1.53, 1.75 - 0.02j, 3.42])
@pytest.mark.parametrize("thickness", [0.02, 0.05, 0.13, 0.25, 0.45, 0.55])
def test_a_film_whose_echoes_overlap_its_pulse(thickness, index, lobes):
    sample, air, true = through_slab(index, thickness, lobes)
    with collecting_notices() as notices:
        found = tt.measure_material(sample, air, thickness_mm=thickness)
    assert (found.index, found.gauge_index, notices) == (*[pytest.approx(true, abs=0.015)] * 2, [])
    assert found.alpha_per_mm == pytest.approx(-4 * np.pi * 0.75 / C * np.imag(index), abs=0.03 / thickness)


@pytest.mark.parametrize("early_ps", [-0.025, 0.015])
def test_drift_on_a_film_is_within_the_uncertainty_and_no_gain(early_ps):
    sample, air, true = through_slab(1.53, 0.025, early_ps=early_ps)
    with collecting_notices() as notices:
        found = tt.measure_material(sample, air, thickness_mm=0.025)
    assert (0.1 < abs(found.index - true) < found.index_uncertainty, notices) == (True, [])
    assert "amplify" in measured(tt.Trace(TIME_PS, 1.3 * sample.field), air, 0.025)[1]


@pytest.mark.parametrize("lobes", [2, 3])
@pytest.mark.parametrize(
    ("index", "thickness"), [(1.53, 0.3), (1.35, 4), (3.42, 0.5), (DISPERSIVE, 0.4), (DISPERSIVE, 1.5)]
)
def test_the_thickness_from_the_echo(index, thickness, lobes):
    sample, air, true = through_slab(index, thickness, lobes, noise=5e-4)
    found = tt.measure_material(sample, air, thickness_mm="auto")
    assert found.thickness_mm == pytest.approx(thickness, abs=0.004)
    assert abs(found.index - true) < found.index_uncertainty < 0.15
    assert found.thickness_uncertainty_mm < 0.03 + 0.02 * thickness


@pytest.mark.parametrize(
    ("index", "thickness", "more"),
    [(1.6, 1, {"echoing": 0}), (DISPERSIVE, 1, {"echoing": 0}), (1.6, 8, {}), (1.03, 5, {"noise": 1e-3})],
)
def test_no_thickness_without_an_echo(index, thickness, more):
    with pytest.raises(tt.InputError, match=r"no echo.*as a number"):
        tt.measure_material(*through_slab(index, thickness, **more)[:2], thickness_mm="auto")


@pytest.mark.parametrize(
    ("file", "measurement", "thickness"),
    [
        *(("PLA_DR", f"PLA_{mm}mm", mm) for mm in (0.91, 1.64, 2.34)),
        ("Lactose", "LM05_PE95/Reference", 2.56),
    ],
)
def test_the_thickness_of_measured_slabs(shared, cli, file, measurement, thickness):
    arguments = "material", shared / f"measured/thzpy/{file}.thz", "--measurement", measurement
    found = json.loads(cli(*arguments, "--thickness-mm", "auto", "--json").out)
    assert abs(found["thickness_mm"] - thickness) < min(found["thickness_uncertainty_mm"], 0.035)
    assert "from the echo" in cli(*arguments, "--thickness-mm", "auto").out
    assert "a number or auto" in cli(*arguments, "--thickness-mm", "thin").err
