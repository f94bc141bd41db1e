"""What a result says of the software, the drawing and the scan that it comes from."""

import copy
import csv
import hashlib
import json
import os
import pickle
import shutil
import time
from datetime import UTC, datetime, timedelta, timezone

import h5py
import numpy as np
import pytest

import thztomo as tt
from support import disc_scan, records
from thztomo.simulation import shapes

CHANGED = datetime(2024, 3, 1, 8, 30, tzinfo=UTC)
STATED = datetime(2023, 7, 9, 23, 15, 2, tzinfo=timezone(timedelta(hours=2)))


def changed_then(path):
    os.utime(path, (CHANGED.timestamp(), CHANGED.timestamp()))
    return path


def test_version(cli):
    done = cli("--version")
    assert (done.status, done.out) == (0, f"thztomo {tt.__version__}\n")


def test_json_csv_report_and_journal(cli, product, tmp_path):
    (folder := tmp_path / "in").mkdir()
    scan = changed_then(shutil.copy(product / "thin.npz", folder))
    (folder / "bad.npz").write_text("no scan"), changed_then(folder / "bad.npz")
    recipe, table, report = ("--recipe", product / "recipe.toml"), tmp_path / "w.csv", tmp_path / "r.html"
    done = cli("inspect", scan, *recipe, "--json", "--csv", table, "--traceable", "--report", report)
    cli("watch", folder, *recipe, "--once", "--settle-s", 0, "--patience-s", 0)
    expected = {
        "software_version": tt.__version__,
        "drawing_name": "part.dxf",
        "drawing_sha256": hashlib.sha256((product / "part.dxf").read_bytes()).hexdigest(),
        "scan_time": "2024-03-01T08:30:00.000+00:00",
    }
    row, journal = next(csv.DictReader(table.read_text().splitlines())), records(folder / "results.jsonl")
    assert [each["verdict"] for each in journal] == ["error", "fail"]
    for result in json.loads(done.out), row, *journal:
        assert {key: result[key] for key in expected} == expected
    assert (row["index"], journal[1]["index"], journal[1]["scan_time_source"]) == ("1.6", 1.6, "file")
    assert all(value[:10] in report.read_text("utf-8") for value in expected.values())


@pytest.mark.parametrize("name", ["scan.npz", "scan.thz"])
def test_a_stated_time_outlasts_copies_and_a_files_time_is_not_passed_on(tmp_path, name):
    scan, path = disc_scan(4), tmp_path / name
    tt.save_scan(path, tt.Scan(**vars(scan), taken=STATED))
    loaded = tt.load_scan(changed_then(path))
    assert loaded.taken == pickle.loads(pickle.dumps(loaded)).taken == copy.copy(loaded).taken == STATED
    tt.save_scan(path, scan)
    loaded = tt.load_scan(changed_then(path))
    assert (scan.taken, loaded.taken) == (None, CHANGED)
    tt.save_scan(path, loaded)
    assert tt.load_scan(path).taken > CHANGED


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"date": "2025-05-14", "time": "11:50:48"}, datetime(2025, 5, 14, 11, 50, 48).astimezone()),
        ({"time": np.array([b"2025-05-22 12:34:37"])}, datetime(2025, 5, 22, 12, 34, 37).astimezone()),
        ({"start_time": "2025-05-22T12:00:00Z"}, datetime(2025, 5, 22, 12, tzinfo=UTC)),
        ({"date": "2025-05-14", "time": ""}, CHANGED),
        ({"date": "03/04/2025", "time": "11:50:48"}, CHANGED),  # March or April
        ({"time": 20250514}, CHANGED),
        ({"start_time": "0001-01-01T00:00:00+01:00"}, CHANGED),
    ],
)
def test_times_as_dotthz_files_state_them(tmp_path, attributes, expected):
    tt.save_scan(path := tmp_path / "scan.thz", disc_scan(4))
    with h5py.File(path, "a") as file:
        file["Image"].attrs.update(attributes)
    assert tt.load_scan(changed_then(path)).taken == expected


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
@pytest.mark.parametrize("hour", [0, 1])
def test_the_files_time_tells_apart_the_hours_that_end_summer_time(tmp_path, monkeypatch, hour):
    true = datetime(2024, 10, 27, hour, 30, tzinfo=UTC)
    np.savez(path := tmp_path / "scan.npz", **vars(disc_scan(4)), taken="2024-10-27T02:30:00")
    os.utime(path, (true.timestamp() + 20,) * 2)
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3"), time.tzset()
            assert tt.load_scan(path).taken == true
    finally:
        time.tzset()


def test_an_inspector_gives_the_time_of_its_last_projection():
    scan = disc_scan(4)
    inspector = tt.Inspector(shapes.pipe(), like=scan, index=1.5, tolerance_mm=0.1)
    assert inspector.result().scan_time is None
    before = datetime.fromtimestamp(time.time(), UTC) - timedelta(milliseconds=1)
    inspector.push(0, scan.traces[0])
    after, result = datetime.now(UTC), inspector.result()
    assert before <= datetime.fromisoformat(result.scan_time) <= after
    assert (result.scan_time_source, result.drawing_name) == ("push", None)
    assert result.drawing_sha256 == shapes.pipe().sha256 != shapes.pipe(2.1).sha256
