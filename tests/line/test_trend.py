"""The statistics, against published examples, and the drift rule, on made-up walls."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from thztomo.data.stamp import at, iso

START_S = 1_750_000_000


def record(k, mean, limits=(1.9, 2.1), reach=0.0, **more):
    wall = {"name": "top", "nominal_mm": 2, "lower_mm": limits[0], "upper_mm": limits[1], "status": "unknown"}
    if mean is not None:
        status = "fail" if limits[0] is not None and mean < limits[0] else "pass"
        wall |= {"min_mm": mean - reach, "mean_mm": mean, "max_mm": mean + reach, "status": status}
    head = {
        "format_version": 1,
        "file": f"s{k}.npz",
        "signature": [1, k],
        "scan_time": iso(at(START_S + 60 * k)),
    }
    return head | {"verdict": wall["status"], "walls": [wall | {"uncertainty_mm": 0.02}]} | more


@pytest.fixture
def trend(cli, tmp_path):
    def call(lines, *options):
        (tmp_path / "results.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
        done = cli("trend", tmp_path / "results.jsonl", "--json", *options)
        assert done.status == 0, done.err
        return json.loads(done.out)

    return call


@pytest.fixture
def wall(trend):
    return lambda means, *more: trend(record(k, mean, *more) for k, mean in enumerate(means))["walls"][0]


def test_the_individuals_chart_of_the_nist_handbook(wall):
    """NIST/SEMATECH e-Handbook of Statistical Methods, section 6.3.2.2."""
    found = wall([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1], (40, 60))
    figures = [found[key] for key in ("mean_mm", "moving_range_mm", "lcl_mm", "ucl_mm")]
    assert figures == pytest.approx([50.81, 1.8778, 45.8159, 55.8041], abs=5e-5)
    assert (found["beyond_control_limits"], found["first_drift"]) == (0, None)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ((8, 20), [1, 0.6667]),
        ((8, None), [None, 1.3333]),
        ((None, 20), [None, 0.6667]),
        ((None, None), [None] * 2),
    ],
)
def test_the_indices_of_the_nist_handbook(wall, limits, expected):
    """Section 6.1.6, whose sample has a mean of 16 and a standard deviation of 2."""
    found = wall([14, 16, 18], limits)
    assert [found[key] for key in ("mean_mm", "sd_mm", "pp", "ppk")] == pytest.approx(
        [16, 2, *expected], abs=5e-5
    )


def test_extremes_and_samples_that_give_no_figure(wall):
    assert wall([14, 16, 18], (8, 20), 1)["ppk_extremes"] == pytest.approx(0.5)
    assert [wall([2.01] * 30)[key] for key in ("pp", "ppk", "beyond_control_limits", "drift")] == [
        None,
        None,
        0,
        None,
    ]
    assert [wall([2, None])[key] for key in ("count", "mean_mm", "sd_mm")] == [1, 2, None]
    assert [wall([None] * 9)[key] for key in ("count", "mean_mm", "drift")] == [0, None, None]


@pytest.mark.parametrize("scans", [15, 100, 3000])
@pytest.mark.parametrize(("way", "limits"), [(-1, (1.9, 2.1)), (1, (1.9, 2.1)), (-1, (1.9, None))])
def test_drift_is_flagged_while_the_wall_still_passes(wall, scans, way, limits):
    share = np.arange(-30, 1.1 * scans).clip(0) / scans
    means = 2 + 0.1 * way * share + np.random.default_rng(scans).normal(0, 0.005, share.size)
    found = wall(means.tolist(), limits)
    first = int(found["first_drift"]["file"][1:-4])
    assert (0.1 < share[first] < 0.6, found["drift"]) == (True, "thinner" if way < 0 else "thicker")
    assert wall(means[: first + 1].tolist(), limits)["drift"] == found["drift"]  # it needed no later scan


@pytest.mark.parametrize(
    "shape",
    [
        np.zeros(2000),
        np.full(200, -0.06),
        0.15 * np.isin(np.arange(200), [0, 60, 120, 121]),
        np.linspace(0.07, 0, 200),
        np.linspace(0, -0.01, 200),
    ],
    ids=["steady", "off centre", "odd scans", "towards the middle", "harmless"],
)
def test_what_is_no_drift(wall, shape):
    assert (
        wall((2 + shape + np.random.default_rng(1).normal(0, 0.004, shape.size)).tolist())["first_drift"]
        is None
    )


def test_the_warning_ends_when_the_wall_is_put_right(wall):
    thinning = np.linspace(2, 1.93, 60).tolist()
    assert (wall([*thinning, None])["drift"], wall(thinning + [2.002] * 4)["drift"]) == ("thinner", None)


def test_order_errors_second_results_and_other_products(trend, tmp_path):
    error = {key: value for key, value in record(2, 2).items() if key != "walls"}
    lines = [
        record(3, 2.03),
        record(0, 1.5),
        record(1, 2.01),
        error | {"verdict": "error", "error": "<b>torn"},
    ]
    lines += [record(0, 2.0), record(4, 2.3, (2.2, None)), record(5, 2.0, drawing_name="other.dxf")]
    found = trend(lines, "-o", tmp_path / "trend.html")
    assert [each["count"] for each in found["walls"]] == [3, 1, 1]
    assert (found["walls"][0]["moving_range_mm"], found["scans"]) == (pytest.approx(0.015), 6)
    assert [(each["file"], each["error"]) for each in found["errors"]] == [("s2.npz", "<b>torn")]
    page = (tmp_path / "trend.html").read_text("utf-8")
    assert (page.count('class="sign error"'), "&lt;b&gt;torn" in page, "//" in page) == (1, True, False)
    assert trend(lines, "--since", lines[2]["scan_time"], "--until", lines[0]["scan_time"])["scans"] == 2


def test_a_long_journal_gives_a_short_page_that_keeps_the_one_failure(trend, tmp_path):
    trend(
        (record(k, 1.8 if k == 777 else 2 + 0.001 * (k % 7)) for k in range(20_000)),
        "-o",
        tmp_path / "t.html",
    )
    page = (tmp_path / "t.html").read_text("utf-8")
    assert (len(page) < 200_000, page.count('class="sign fail"'), page.count("s777.npz")) == (True, 1, 2)


def test_a_journal_of_the_first_release_and_one_that_is_being_written(cli, tmp_path):
    stored = Path(__file__).parents[1] / "io/version_1/results.jsonl"
    (log := tmp_path / "results.jsonl").write_bytes(stored.read_bytes() + b'{"format_version": 1, "fi')
    size, top = os.path.getsize(log), json.loads(cli("trend", log, "--json").out)["walls"][0]
    assert (top["lower_mm"], top["mean_mm"], os.path.getsize(log)) == (1.4, 1.2994, size)
    assert "1.500 +- 0.1" in cli("trend", log, "-o", tmp_path / "t.html").out


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", (), "no result yet"),
        (json.dumps(record(0, float("inf"))) + "\n", (), "line 1"),
        ("file,verdict\n", (), "line 1, is not a result"),
        (json.dumps(record(0, 2)).replace('"mean_mm": 2', '"mean_mm": "thick"') + "\n", (), "line 1"),
        (json.dumps(record(0, 2, walls=[])), (), "no result with walls"),
        (json.dumps(record(0, 2)), ("--since", "2100-01-01"), "widen --since"),
        (json.dumps(record(0, 2)), ("--since", "Monday"), "takes a time"),
        (json.dumps(record(0, 2)), ("-o", "trend.png"), "end the name in .html"),
    ],
)
def test_bad_input(cli, tmp_path, content, options, words):
    (tmp_path / "results.jsonl").write_text(content)
    done = cli("trend", tmp_path / "results.jsonl", *options)
    assert (done.status, words in done.err, done.out) == (2, True, "")


def timed(means, own_s, arrived_s):
    return [
        record(k, mean, scan_time=iso(at(START_S + own)), signature=[1, int((START_S + arrived) * 1e9)])
        for k, (mean, own, arrived) in enumerate(zip(means, own_s, arrived_s, strict=True))
    ]


THINNING, K = [2.0] * 12 + np.linspace(1.99, 1.93, 8).tolist(), np.arange(20)


@pytest.mark.parametrize(
    ("own_s", "arrived_s"),
    [
        (60 * K - 3600 * (K >= 12), 60 * K),
        (np.floor(0.7 * K) - 86400 * 900 * (K >= 12), 0.7 * K),
        (60 * K - 500 * (K >= 12), 60 * K),
        (60 * K, 60 * K - 3600 * (K >= 12)),
        (60 * K, 60 * K - 500 * (K >= 12)),
        (60 * K + 1e9 * (K == 3), 60 * K),
        (0 * K, 60 * K),
        (60 * K, 9e4 + 0.01 * np.random.default_rng(0).permutation(20)),
        (1.0 * K, 9e4 + 0.01 * ((K + 8) % 20)),
    ],
    ids=[
        "set back",
        "reset",
        "overlap",
        "files set back",
        "files overlap",
        "ahead",
        "stuck",
        "copied",
        "blocks",
    ],
)
def test_the_drift_warning_survives_wrong_clocks(trend, own_s, arrived_s):
    wall = trend(timed(THINNING, own_s.tolist(), arrived_s.tolist()))["walls"][0]
    assert (wall["drift"], wall["first_scan"]["file"]) == ("thinner", "s0.npz")


@pytest.mark.parametrize("stated", ["0001-01-01T00:00:00+01:00", "9999-12-31T23:59:59-12:00", "1601-01-01"])
def test_a_clock_that_was_never_set(trend, tmp_path, stated):
    lines = [record(0, 2, scan_time=stated, time=iso(at(START_S))), record(1, 2)]
    found = trend(lines, "-o", tmp_path / "trend.html")
    assert found["walls"][0]["first_scan"] == {"file": "s0.npz", "scan_time": iso(at(START_S))}


def test_a_drawing_that_is_saved_again_is_one_product_and_one_that_is_replaced_is_two(trend):
    checksums = [("a", None), ("a", "box"), ("b", "box"), ("c", "wider box"), ("a", "box"), ("d", None)]
    lines = [
        record(k, 2, drawing_sha256=file, shape_sha256=shape) for k, (file, shape) in enumerate(checksums)
    ]
    found = [(wall["count"], wall["drawing_sha256s"]) for wall in trend(lines)["walls"]]
    assert found == [(4, ["a", "b"]), (1, ["c"]), (1, ["d"])]


def along(verdicts, positions, turn_m=None, **more):
    """From a letter for each scan: pass, fail, unknown or error."""
    for k, (letter, position_m) in enumerate(zip(verdicts, positions, strict=True)):
        line = record(k, {"p": 2.0, "f": 1.8}.get(letter), order=[k, k], position_m=position_m, **more)
        line |= {"first_position_m": position_m - turn_m} if turn_m else {}
        yield line | ({"verdict": "error", "error": "torn", "walls": []} if letter == "e" else {})


@pytest.mark.parametrize(
    ("verdicts", "positions", "turn_m", "expected"),
    [
        ("ppp", [0, 1, 2], None, []),
        ("pff", [None] * 3, None, []),
        ("pufupup", range(7), None, [("fail", 0, 1, 3, 4), ("unknown", 4, 5, 5, 6)]),
        ("fpf", range(3), None, [("fail", None, 0, 0, 1), ("fail", 1, 2, 2, None)]),
        ("ppffp", range(1, 6), 0.75, [("fail", 1.25, 2.25, 4, 5)]),
        ("ppffp", range(9, 4, -1), -0.75, [("fail", 8.75, 7.75, 6, 5)]),
        ("ppfffp", [7, 8, 9, 0, 1, 2], None, [("fail", 8, 9, 9, None), ("fail", None, 0, 1, 2)]),
        ("ppffpp", [0, 1, 2, 1.999, 3, 4], None, [("fail", 1, 2, 1.999, 3)]),
        ("pefp", [0, None, 2, 3], None, [("fail", 0, 2, 2, 3)]),
        ("ppep", [0, 1, None, 3], None, [("error", 1, None, None, 3)]),
    ],
    ids=[
        "sound",
        "no positions",
        "two",
        "open ends",
        "turns",
        "counts down",
        "reset",
        "stands",
        "torn",
        "lone",
    ],
)
def test_the_stretches_that_did_not_pass(trend, tmp_path, verdicts, positions, turn_m, expected):
    found = trend(along(verdicts, positions, turn_m), "-o", tmp_path / "trend.html")["stretches"]
    keys = "verdict", "cut_from_m", "from_m", "to_m", "cut_to_m"
    assert [tuple(each[key] for key in keys) for each in found] == expected
    assert ('id="stretches"' in (tmp_path / "trend.html").read_text("utf-8")) == bool(expected)


def test_a_stretch_names_the_walls_that_fail_in_it(trend, cli, tmp_path):
    found = trend(along("puffup", range(10, 16)))
    assert found["stretches"][0]["walls"] == [{"name": "top", "from_m": 12, "to_m": 13}]
    assert (found["stretches"][0]["scans"], found["walls"][0]["first_fail"]["position_m"]) == (4, 12)
    row = cli("trend", tmp_path / "results.jsonl").out.splitlines()[-1]
    assert row.split() == ["fail", "11.000", "m", "14.000", "m", "10.000", "m", "15.000", "m", "top"]


@pytest.mark.parametrize(
    ("count", "heading"), [(7, "Too few scans to judge drift: 7 of"), (8, "No drift is seen")]
)
def test_too_few_scans_are_no_proof_of_steadiness(trend, cli, tmp_path, count, heading):
    lines = [record(k, 2.0) for k in range(count)] + [record(99, None)]
    assert trend(lines, "-o", tmp_path / "trend.html")["walls"][0]["too_few_for_drift"] == (count < 8)
    assert f"<h1>{heading}" in (tmp_path / "trend.html").read_text("utf-8")
    assert ("Too few" in cli("trend", tmp_path / "results.jsonl").out) == (count < 8)
