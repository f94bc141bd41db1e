import numpy as np
import pytest

import thztomo as tt
from support import humid_pulse
from thztomo.gauge.rig.faults import time_fault
from thztomo.preprocess.pulse import Pulse
from thztomo.preprocess.vapour import read_clock

TIME = np.arange(1600) * 0.05


def noisy(field, sd=3e-4, seed=0):
    return field + np.random.default_rng(seed).normal(0, sd, field.size)


@pytest.mark.parametrize("true", [1, 1.003, 0.99, 1.03, 0.95])
@pytest.mark.parametrize(("depth", "width"), [(0.05, 0.003), (2, 0.003), (0.3, 0.01)])
def test_the_scale_from_faint_deep_and_wide_lines(true, depth, width):
    field = humid_pulse(TIME, depth, width)
    pulse = Pulse(noisy(-field - 0.1 * np.roll(field, 180) * (TIME > 9) + 3), TIME / true)
    assert pulse.clock.scale == pytest.approx(true, abs=4e-4)
    assert getattr(time_fault(pulse), "kind", None) == (None if true == 1 else "time_scale")


def test_an_uneven_time_axis_is_named():
    fine = np.arange(8000) * 0.01
    field = np.interp(TIME + 0.08 * np.sin(TIME / 5), fine, humid_pulse(fine))
    assert time_fault(Pulse(noisy(field), TIME)).kind == "time_ripple"


@pytest.mark.parametrize("sd", [0, 1e-4, 1e-2])
def test_dry_air_leaves_it_unchecked(sd):
    assert not any(read_clock(noisy(humid_pulse(TIME, 0), sd, seed), 0.05) for seed in range(20))


def test_an_antennas_own_ringing_is_no_clock():
    dry, f = np.fft.rfft(humid_pulse(TIME, 0), 4 * TIME.size), np.fft.rfftfreq(4 * TIME.size, 0.05)
    for at in np.arange(0.5, 1.8, 0.02):
        field = np.fft.irfft(dry * np.exp(-0.3 / (1 + 1j * (f - at) / 0.006)))[: TIME.size]
        assert time_fault(Pulse(noisy(field), TIME)) is None, at


@pytest.mark.parametrize("kept", [slice(400), slice(None, None, 20)])
def test_a_short_or_coarse_trace_leaves_it_unchecked(kept):
    assert read_clock(humid_pulse(TIME)[kept], np.diff(TIME[kept])[0]) is None


@pytest.mark.parametrize("true", [1, 1.01, 0.97])
@pytest.mark.parametrize(
    ("file", "unit", "humid"),
    [
        ("tdsxtract/reference.txt", "um", True),
        ("catx/20221025_163815_averageOver_1200_Air_Purged.dat", None, True),
        ("thzpy/Lactose.thz", None, False),
    ],
)
def test_measured_pulses(shared, file, unit, humid, true):
    *_, air = tt.load_traces(shared / "measured" / file, unit).values()
    clock = read_clock(air.field, np.diff(air.time_ps).mean() / true)
    assert (clock and clock.scale) == (pytest.approx(true, abs=0.001) if humid else None)
