import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from shapely import affinity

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


@pytest.mark.slow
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


def verdicts_after(change, inspector, good, start):
    """At each view of the changed part, for a turn."""
    order = np.roll(np.arange(good.angles_deg.size), -start)
    assert revolve(inspector, good, order).verdict == "pass"
    return [revolve(inspector, change, [view]) for view in order]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("drawn", "built"),
    [
        (shapes.chambers(), shapes.chambers(top=1.35)),
        (shapes.chambers(), shapes.chambers(web=1.15)),
        (shapes.chambers(), affinity.scale(shapes.chambers().shape, 1.04, 1)),
        (shapes.pipe(), shapes.pipe(off_centre=0.15)),  # which a fit would rather take for sway
    ],
    ids=["thin top", "thick web", "wide", "eccentric"],
)
@pytest.mark.parametrize("start", [0, 11])
def test_old_views_do_not_pass_a_new_part(good, drawn, built, start):
    rig = {
        "rays": "refracted",
        "angles_deg": good.angles_deg,
        "pulse": tt.Trace(good.time_ps, good.reference),
    }
    before, after = (
        tt.simulate(each, rotation_deg=20, seed=k, **rig) for k, each in enumerate((drawn, built))
    )
    limits = {"default": 0.1, "size": {"width": 0.5}}
    results = verdicts_after(
        after, tt.Inspector(drawn, like=before, index=1.6, tolerance_mm=limits), before, start
    )
    # For up to 56 degrees, beams may all run along the wall that has changed.
    assert "pass" not in [result.verdict for result in results[7:]]
    first = next(result for result in results if result.verdict != "pass")
    assert "not of the same part" in first.notes[0]
    assert results[-1].verdict == tt.inspect(after, drawn, index=1.6, tolerance_mm=limits).verdict
    assert "pass" not in [wall.status for wall in first.walls]


def test_nor_one_whose_change_only_waves_see():
    before, after = (tt.load_scan(SAMPLES[name].path) for name in ("clip", "clip-thin"))
    inspector = tt.Inspector(SAMPLES["clip"].drawing, like=before, index=1.6, tolerance_mm=0.1)
    assert revolve(inspector, before, np.roll(np.arange(60), -15)).verdict == "pass"
    assert "not of the same part" in revolve(inspector, after, slice(15, 17)).notes[0]


def test_a_short_bad_stretch_within_a_turn_does_not_pass(inspector, good, product):
    revolve(inspector, good, slice(22))
    revolve(inspector, tt.load_scan(product / "thin.npz"), slice(22, 25))
    assert revolve(inspector, good, slice(25, None)).verdict == "unknown"


def test_a_change_well_within_the_limits_passes(good, product):
    inspector = tt.Inspector(shapes.chambers(), like=good, index=1.6, tolerance_mm=0.5)
    assert revolve(inspector, good).verdict == "pass"
    assert revolve(inspector, tt.load_scan(product / "thin.npz"), slice(4)).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pipe", "triangle", "two_chamber"])
def test_the_views_of_a_steady_part_agree(full_wave, name):
    parts = [full_wave(name, every=2, line=True, noise=0.005, seed=seed) for seed in range(3)]
    inspector = tt.Inspector(parts[0].built, like=parts[0].scan, index=parts[0].index, tolerance_mm=0.07)
    assert [revolve(inspector, part.scan).verdict for part in parts] == ["pass"] * 3
