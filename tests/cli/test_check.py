import json

import numpy as np
import pytest
from scipy.special import ndtr

import thztomo as tt
from support import TIME, humid_pulse, misread, pulse
from thztomo.data.inspection import Inspection, Wall
from thztomo.gauge.rig.capability import capabilities
from thztomo.simulation import shapes

LONG = np.arange(1400) * 0.05


@pytest.fixture
def check(cli, tmp_path):
    """Saves each scan or (time, field), and gives what `check --json` says of them."""

    def run(*arguments):
        words = []
        for k, each in enumerate(arguments):
            if isinstance(each, tt.Scan):
                tt.save_scan(each := tmp_path / f"{k}.npz", arguments[k])
            elif isinstance(each, tuple):
                np.savetxt(each := tmp_path / f"{k}.txt", np.transpose(arguments[k]), header="time_ps field")
            words.append(each)
        done = cli("check", *words, "--json")
        assert done.status != 2, done.err
        found = json.loads(done.out)
        found["kinds"] = {fault["kind"] for fault in found["faults"]}
        assert done.status == bool(found["kinds"])
        return found

    return run


def test_a_star_that_the_shell_has_left_stands_for_its_files(cli, tmp_path):
    (folder := tmp_path / "run [1]").mkdir()
    for k in range(3):
        np.savetxt(
            folder / f"{k}.txt", np.c_[LONG, (1 + k / 100) * humid_pulse(LONG)], header="time_ps field"
        )
    named, starred = (
        cli("check", *each, "--json") for each in (sorted(folder.iterdir()), [folder / "*.txt"])
    )
    assert (starred.status != 2, starred.out) == (True, named.out)
    assert "*.dat does not exist" in cli("check", folder / "*.dat", "--json").err


def test_an_air_pulse_alone(check):
    found = check((LONG / 1.02, humid_pulse(LONG)))
    assert (found["kinds"], found["time_scale"]) == ({"time_scale"}, pytest.approx(1.02, abs=5e-4))
    found = check((LONG / 1.02, humid_pulse(LONG)), "--time-scale", 1.01)
    assert found["options"] == {"time_scale": pytest.approx(1.02, abs=5e-4)}
    assert check((LONG / 1.02, humid_pulse(LONG)), "--time-scale", 1.02)["kinds"] == set()
    assert check((LONG, pulse(LONG).clip(max=0.7)))["kinds"] == {"clipped"}


def test_repeats_of_a_dry_pulse_in_closed_form(check):
    rng = np.random.default_rng(0)
    late, gains = rng.normal(0, 0.02, 12), rng.normal(1, 0.01, 12)
    fields = gains[:, None] * pulse(LONG - late[:, None]) + rng.normal(0, 0.002, (12, LONG.size))
    found = check(*[(LONG, field) for field in fields])
    assert (found["kinds"], found["time_scale"], "unchecked" in found["remarks"][-1]) == (set(), None, True)
    expected = {"width_ps": 0.626, "peak_thz": 0.45, "noise": 0.002}
    expected |= {"jitter_ps": late.std(ddof=1), "gain_sd": gains.std(ddof=1)}
    assert {name: found["pulse"][name] for name in expected} == pytest.approx(expected, rel=0.08)


def rod_scan(sway=0.2, jitter=0.02, drift=1.0, noise=0.002, axis=2.0, angles=np.arange(0, 360, 2)):  # noqa: B008
    """An opaque rod off the axis, in a Gaussian beam of 2 mm."""
    rng, offsets = np.random.default_rng(1), np.arange(-30, 31) / 2
    middles = axis + 2 * np.cos(np.deg2rad(angles)) + rng.normal(0, sway, angles.size)
    passed = ndtr((np.abs(offsets - middles[:, None]) - 4) / 0.85)[..., None]
    late = np.linspace(0, drift, angles.size)[:, None, None] + rng.normal(0, jitter, passed.shape)
    traces = passed * pulse(TIME - late) + rng.normal(0, noise, (*passed.shape[:2], TIME.size))
    return tt.Scan(traces.astype(np.float32), pulse(TIME), TIME, angles, offsets)


def test_the_figures_of_a_scan_in_closed_form(check):
    found = check(rod_scan())
    expected = {"beam_fwhm_mm": 2.0, "axis_mm": 2.0, "sway_mm": 0.2, "drift_ps": 1.0, "widest_gap_deg": 2}
    assert {name: found["scan"][name] for name in expected} == pytest.approx(expected, rel=0.15)
    assert (found["pulse"]["jitter_ps"], found["pulse"]["noise"]) == pytest.approx((0.02, 0.002), rel=0.1)
    assert (found["kinds"], "--axis-mm 2.0" in "".join(found["remarks"]).replace("1.9", "2.0")) == (
        set(),
        True,
    )


@pytest.mark.parametrize(
    ("rig", "kind"),
    [
        ({"sway": 1.1}, "sway"),
        ({"jitter": 0.16}, "jitter"),
        ({"drift": 4.5}, "drift"),
        ({"noise": 0.12}, "noise"),
        ({"axis": 11}, "no_air"),
        ({"angles": np.arange(100)}, "coverage"),
    ],
)
def test_each_unsteadiness_is_named(check, rig, kind):
    assert kind in check(rod_scan(**rig))["kinds"]


def test_clipped_missing_and_empty_traces(check):
    scan = rod_scan()
    for traces, kinds in (
        (scan.traces.clip(max=0.97), {"clipped"}),
        ((rod_scan(noise=0.005).traces * 75).round() / 75, set()),
        (scan.traces * (np.arange(61) % 7 > 0)[:, None], {"dropouts"}),
        (scan.traces[:, [0, 1, 2, -3, -2, -1] * 10 + [0]], set()),
    ):
        assert check(tt.Scan(**vars(scan) | {"traces": traces}))["kinds"] == kinds
    few = {"traces": scan.traces[:, ::10], "offsets_mm": scan.offsets_mm[::10]}
    assert "coverage" in check(tt.Scan(**vars(scan) | few))["kinds"]


@pytest.mark.slow
def test_all_scales_at_once_and_their_cure(check, cli, humid_scan, product, tmp_path):
    scan, known = (
        misread(humid_scan, 1.01, 0.98, 1.03, True),
        ("--drawing", product / "part.dxf", "--index", 1.6),
    )
    found = check(scan, *known, "-o", tmp_path / "check.png")
    assert found["kinds"] == {"back_and_forth", "time_scale", "angle_scale", "offset_scale"}
    true = {"time_scale": 1.01, "angle_scale": 0.98, "offset_scale": 1.03, "back_and_forth": True}
    assert found["options"] == pytest.approx(true, abs=0.003)
    assert (tmp_path / "check.png").read_bytes().startswith(b"\x89PNG")
    done = cli("check", tmp_path / "0.npz", *known, "-o", tmp_path / "check.png")
    flags = done.out.partition("files with ")[2].splitlines()[0].split()
    assert (done.out.startswith("NOT FIT"), check(scan, *known, *flags)["kinds"]) == (True, set())


def test_a_known_part_gives_the_time_in_dry_air_and_the_angles_of_half_a_circle(check, product):
    rig = {"pulse": tt.Trace(TIME, pulse(TIME)), "angles_deg": np.arange(0, 180, 4)}
    scan = misread(tt.simulate(shapes.chambers(), rays="refracted", **rig), time=1.02, angle=1.04)
    assert (check(scan)["time_scale"], check(scan)["angle_scale"]) == (None, None)
    found = check(scan, "--drawing", product / "part.dxf", "--index", 1.6)
    assert found["options"] == pytest.approx({"time_scale": 1.02, "angle_scale": 1.04}, abs=0.006)


@pytest.mark.slow
def test_a_gauge_study(check, product, tmp_path):
    rig = {"pulse": tt.Trace(TIME, pulse(TIME)), "angles_deg": np.arange(0, 180, 10), "noise": 0}
    clean, rng = tt.simulate(shapes.chambers(top=1.53), rays="refracted", **rig), np.random.default_rng(0)
    noises = (rng.normal(0, 0.005, clean.traces.shape).astype(np.float32) for _ in range(25))
    scans = [tt.Scan(**vars(clean) | {"traces": clean.traces + noise}) for noise in noises]
    found = check(*scans, "--recipe", product / "recipe.toml", "-o", tmp_path / "check.png")
    top, *others = found["walls"]
    assert (found["kinds"], top["scans"], top["capable"]) == ({"capability"}, 25, False)
    assert (top["bias_mm"], top["cg"] > 1.33) == (pytest.approx(0.03, abs=0.004), True)
    assert all(wall["capable"] and abs(wall["bias_mm"]) < 0.005 for wall in others)
    assert check(*scans[:3], "--recipe", product / "recipe.toml")["walls"][0]["cg"] is None


def test_cg_and_cgk_by_hand():
    def study(*limits):
        means = [2.003] * 12 + [2.007] * 12 + [2.005]  # the sd is 0.002
        return capabilities([Inspection("pass", [Wall("top", 2, *limits, mean_mm=mm)], []) for mm in means])[
            0
        ]

    found = study(0.1)
    assert (found.bias_mm, found.repeatability_mm, found.cg, found.cgk) == pytest.approx(
        (0.005, 0.002, 10 / 3, 2.5)
    )
    assert (found.capable, study(0.05).capable, study(None).cg) == (True, False, None)


@pytest.mark.slow
def test_another_parts_drawing_is_an_error_but_hides_no_fault(check, cli, product, tmp_path):
    known = "--recipe", product / "recipe.toml", "--by", "rays"
    assert check(rod_scan(noise=0.12), *known)["kinds"] == {"noise"}
    tt.save_scan(tmp_path / "rod.npz", rod_scan())
    done = cli("check", tmp_path / "rod.npz", *known, "--json")
    assert (done.status, "does not fit the scan" in done.err) == (2, True)


def test_what_cannot_be_checked_is_refused(cli, product, tmp_path):
    np.savetxt(air := tmp_path / "air.txt", np.c_[TIME, pulse(TIME)], header="time_ps field")
    for arguments, words in (
        ((product / "part.dxf",), "give scans or air pulses"),
        ((product / "good.npz", air), "checked apart"),
        ((air, "--recipe", product / "recipe.toml"), "holds no scan"),
        ((product / "good.npz", "--index", 1.6), "no drawing"),
        ((product / "good.npz", "--time-scale", 0), "time_scale"),
    ):
        done = cli("check", *arguments, "--json")
        assert (done.status, words in done.err) == (2, True), done.err
