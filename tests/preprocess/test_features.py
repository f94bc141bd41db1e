import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thztomo as tt
from support import TIME, pulse
from thztomo.preprocess.pulse import Column, Pulse


def features(traces, backend="auto", reference=None):
    reference = pulse(TIME) if reference is None else reference
    scan = tt.Scan(np.array(traces)[None], reference, TIME[: reference.size], [0], np.arange(len(traces)))
    return tt.extract_features(scan, backend=backend)


@given(
    st.floats(0.05, 1.2),
    st.floats(-2, 22),
    st.floats(-3, 3),
    st.sampled_from([1, -1]),
    st.sampled_from(["f4", ">f8"]),
)
def test_a_scaled_delayed_pulse_on_a_baseline(backend, gain, delay, baseline, sign, dtype):
    found = features(
        [(sign * gain * pulse(TIME - delay) + baseline).astype(dtype)], backend, sign * pulse(TIME)
    )
    assert found.amplitude.item() == pytest.approx(gain, rel=0.01)
    assert found.intensity.item() == pytest.approx(gain**2, rel=0.01)
    assert found.delay_ps.item() == pytest.approx(delay, abs=0.002)
    assert found.peak_delay_ps.item() == pytest.approx(delay, abs=0.004)


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@given(st.integers(0, 10**6), st.integers(120, 400))
def test_the_twins_agree_on_any_trace(backend, seed, samples):
    rng = np.random.default_rng(seed)
    traces = pulse(TIME[:samples] - rng.uniform(-11, 31, (20, 1))) + rng.normal(0, 0.05, (20, samples))
    ours, twin = (features(traces, each, pulse(TIME[:samples])) for each in (backend, "numba"))
    for name in "amplitude", "intensity", "delay_ps", "peak_delay_ps":
        np.testing.assert_allclose(getattr(ours, name), getattr(twin, name), atol=1e-8)


def test_of_two_pulses_the_greater_counts(backend):
    found = features([0.3 * pulse(TIME) + 0.5 * pulse(TIME - 9)], backend)
    assert (found.amplitude.item(), found.delay_ps.item(), found.intensity.item()) == pytest.approx(
        (0.5, 9, 0.34), rel=0.01
    )


def test_bad_traces_are_masked_and_counted(backend):
    good = pulse(TIME)
    with pytest.warns(tt.Notice, match="3 of 4"):
        found = features([good, 0 * good, np.minimum(good, 0.6), np.where(TIME > 30, np.nan, good)], backend)
    assert found.masked == {"not_finite": 1, "dead": 1, "clipped": 1}
    np.testing.assert_allclose(found.amplitude[0], [1, np.nan, np.nan, np.nan])


def test_noise_is_measured_and_kept_out_of_the_intensity():
    found = features(0.1 * pulse(TIME) + np.random.default_rng(0).normal(0, 0.02, (400, TIME.size)))
    assert found.noise == pytest.approx(0.02, rel=0.03)
    assert found.intensity.mean() == pytest.approx(0.01, rel=0.1)


def test_references_are_averaged_without_bad_ones():
    scan = tt.Scan(np.zeros((1, 1, 400)), [pulse(TIME), 3 * pulse(TIME), TIME * np.nan], TIME, [0], [0])
    np.testing.assert_allclose(scan.reference, 2 * pulse(TIME))


def test_the_noise_of_a_sinogram_ignores_edges():
    clean = np.abs(np.arange(71) - 35 - 9 * np.sin(np.arange(360) / 57)[:, None]) < 12
    assert tt.estimate_noise(clean + np.random.default_rng(0).normal(0, 0.03, clean.shape)) == pytest.approx(
        0.03, rel=0.1
    )


def test_cleaning_scales_thresholds_smooths_and_keeps_the_mask():
    row = [0.95, 0.95, 0.475, 0, np.nan, 0.95]
    sinogram = tt.Sinogram([row, row], [0, 90], np.arange(6), "amplitude")
    cleaned = tt.clean_sinogram(sinogram, floor=0.1)
    np.testing.assert_allclose(tt.line_integrals(cleaned)[0], -2 * np.log([1, 1, 0.5, 0.1, np.nan, 1]))
    smooth = tt.clean_sinogram(sinogram, floor=0.1, smooth_mm=1).values[0]
    assert np.isnan(smooth).sum() == 1
    assert 0.2 < smooth[3] < 0.5


def test_coarse_time_steps_keep_a_pulses_strength_wherever_it_falls(backend):
    time, late = np.arange(100) * 0.45, np.linspace(0, 0.45, 10)
    air = Pulse(pulse(time, 9), time, backend)
    table = air.measure(pulse(time - late[:, None], 9))
    np.testing.assert_allclose(
        table[:, Column.GAIN], air.air[Column.GAIN], rtol=0.05
    )  # a parabola loses 13 %
    np.testing.assert_allclose(air.delay_mm(table[:, Column.MATCH_AT]), late * 0.2998, atol=0.003)
