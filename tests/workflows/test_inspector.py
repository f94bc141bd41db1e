import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import thztomo as tt
from thztomo.simulation import shapes
from thztomo.simulation.samples import SAMPLES


@pytest.fixture
def good(product):
    return tt.load_scan(product / "good.npz")


@pytest.fixture
def inspector(good):
    return tt.Inspector(shapes.chambers(), like=good, index=1.6, tolerance_mm=0.1)


def revolve(inspector, scan, views=slice(None), turns=0):
    for angle, traces in zip(scan.angles_deg[views], scan.traces[views], strict=True):
        inspector.push(angle + 360 * turns, traces)
    return inspector.result()


def figures(result):
    return [figure for wall in result.walls for figure in (wall.min_mm, wall.mean_mm, wall.max_mm)]


def test_unknown_until_there_is_enough(inspector, good):
    assert inspector.result().verdict == revolve(inspector, good, slice(12)).verdict == "unknown"
    assert revolve(inspector, good).verdict == "pass"
    inspector.reset()
    assert inspector.result().contours_mm == []


def test_a_warm_start_hides_no_sudden_change(inspector, good, product):
    thin = tt.load_scan(product / "thin.npz")
    empty = tt.Scan(np.broadcast_to(good.traces[:, :1], good.traces.shape), *list(vars(good).values())[1:])
    assert revolve(inspector, good).verdict == "pass"
    assert revolve(inspector, thin, slice(0, None, 2), turns=1).verdict != "pass"  # half old, half new
    thinned = revolve(inspector, thin, turns=1)
    assert thinned.verdict == "fail"
    assert figures(thinned) == pytest.approx(
        figures(tt.inspect(thin, shapes.chambers(), index=1.6, tolerance_mm=0.1)), abs=0.005
    )
    assert revolve(inspector, good, turns=2).verdict == "pass"
    assert revolve(inspector, empty, slice(2), turns=3).verdict == "unknown"
    assert "empty" in revolve(inspector, empty, turns=3).notes[0]
    assert revolve(inspector, good, turns=4).verdict == "pass"


def test_a_fit_that_follows_a_thinning_wall_does_not_lag(good):
    settings = {"index": 1.6, "tolerance_mm": 0.1}
    inspector = tt.Inspector(shapes.chambers(), like=good, **settings)
    for turn in range(6):
        scan = tt.simulate(
            shapes.chambers(top=1.5 - 0.015 * turn),
            rays="refracted",
            angles_deg=good.angles_deg,
            pulse=tt.Trace(good.time_ps, good.reference),
            rotation_deg=20 + 0.1 * turn,
            seed=turn,
        )
        followed = revolve(inspector, scan)
    assert figures(followed) == pytest.approx(
        figures(tt.inspect(scan, shapes.chambers(), **settings)), abs=0.004
    )


@pytest.mark.parametrize("name", ["triangle", "two_chamber", "pipe"])
def test_agrees_with_inspect_while_the_pulse_drifts(full_wave, name):
    part = full_wave(name, every=3)
    scan, options = part.scan, {"index": part.index, "tolerance_mm": 0.1}
    inspector = tt.Inspector(part.drawing, like=scan, **options)
    expected = figures(tt.inspect(scan, part.drawing, **options))
    assert figures(revolve(inspector, scan)) == expected
    later = full_wave(name, every=3, seed=1).scan
    for share, angle, traces in zip(np.linspace(0.2, 1, 120), later.angles_deg, later.traces, strict=True):
        drift = (1 - 0.2 * share) * np.exp(-2j * np.pi * np.fft.rfftfreq(1000, 0.1) * 1.5 * share)
        inspector.push(angle, np.fft.irfft(np.fft.rfft(traces) * drift))
    assert figures(inspector.result()) == pytest.approx(expected, abs=0.005)


def test_push_and_result_from_different_threads(inspector, good):
    revolve(inspector, good)
    with ThreadPoolExecutor(3) as pool:
        assert {
            result.verdict for result in pool.map(lambda k: revolve(inspector, good, turns=k), range(9))
        } == {"pass"}


def test_memory_is_flat_with_a_jittering_encoder(inspector, good):
    rng = np.random.default_rng(0)
    tracemalloc.start()
    for k in range(3000):
        inspector.push(8 * k + rng.normal(0, 0.01), good.traces[k % 45])
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < good.traces[0].nbytes


def test_the_live_image_and_bad_pushes(inspector, good):
    revolve(inspector, good)
    np.testing.assert_allclose(inspector.image().image, tt.reconstruct(good, method="fbp").image, atol=1e-5)
    for angle, traces in (0, good.traces[0].T), (np.nan, good.traces[0]):
        with pytest.raises(tt.InputError):
            inspector.push(angle, traces)
    assert inspector.result().verdict == "pass"


def test_views_expire_only_under_an_age_limit(inspector, good, monkeypatch):
    limited = tt.Inspector(shapes.chambers(), like=good, index=1.6, tolerance_mm=0.1, max_age_s=600)
    for clock in "monotonic", "time":  # of which the first stands still while the computer sleeps
        assert revolve(inspector, good).verdict == revolve(limited, good).verdict == "pass"
        monkeypatch.setattr(time, clock, partial(lambda now: now() + 601, getattr(time, clock)))
        result = revolve(limited, good, slice(3))
        assert (inspector.result().verdict, result.verdict) == ("pass", "unknown")
        assert "42 views are older than the limit of 600 s" in result.notes[-1]
        assert revolve(limited, good, slice(23)).verdict == "pass"
    with pytest.raises(tt.InputError, match="max_age_s"):
        tt.Inspector(shapes.chambers(), like=good, index=1.6, tolerance_mm=0.1, max_age_s=0)


def test_a_result_lies_between_its_oldest_and_its_newest_view(inspector, good):
    assert revolve(inspector, good).position_m is None
    for k in range(60):
        inspector.push(8 * k, good.traces[k % 45], position_m=k / 4)
    with pytest.raises(tt.InputError, match="position_m"):
        inspector.push(0, good.traces[0], position_m="far")
    result = inspector.result()
    assert (result.first_position_m, result.position_m) == (15 / 4, 59 / 4)


def test_a_new_air_pulse_with_other_tones():
    scan, drawing = tt.load_scan(SAMPLES["clip"].path), SAMPLES["clip"].drawing
    inspector = tt.Inspector(drawing, like=scan, index=1.6, tolerance_mm=0.1)
    before = revolve(inspector, scan)
    # An emitter that has lost its lowest frequencies, which no scale or shift of time undoes.
    frequencies = np.fft.rfftfreq(4 * scan.time_ps.size, scan.time_ps[1] - scan.time_ps[0])
    response = (1j * frequencies / (0.2 + 1j * frequencies)) ** 2
    traces, air = (
        np.fft.irfft(np.fft.rfft(each, 4 * scan.time_ps.size) * response)[..., : scan.time_ps.size]
        for each in (scan.traces, scan.reference)
    )
    for bad in np.zeros_like(air), air[1:]:
        with pytest.raises(tt.InputError, match="reference"):
            inspector.set_reference(bad)
    assert inspector.result().verdict == "pass"
    inspector.set_reference([air, air])
    assert inspector.result().verdict == "unknown"
    after = revolve(inspector, tt.Scan(**vars(scan) | {"traces": traces}))
    assert (after.verdict, after.measured_by) == ("pass", "waves")
    assert figures(after) == pytest.approx(figures(before), abs=0.02)
