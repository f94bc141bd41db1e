"""`batch`, on real processes and a real Dask cluster."""

import csv
import json
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile

import thztomo as tt
from support import as_scanned, disc_scan, records, thickness_at, until
from thztomo.simulation import shapes
from thztomo.simulation.samples import SAMPLES


@pytest.mark.slow
def test_batch_resumes_and_redoes_what_changed(cli, product, archive, tmp_path):
    line, log = (
        ("batch", "inspect", archive, "-o", tmp_path / "out", "--recipe", product / "recipe.toml"),
        tmp_path / "out/results.jsonl",
    )
    shutil.copy(product / "good.npz", archive / "part2.npz")
    for litter in "Thumbs.db", "desktop.ini", "~$table.xlsx", "results.jsonl.1.gz":
        (archive / litter).write_bytes(b"\xd0\xcf")
    assert cli(*line).status == 0
    shutil.copy(product / "thin.npz", archive / "part10.npz")
    (archive / "part11.npz").write_text("no scan")
    assert cli(*line).status == 1
    assert [record["file"] for record in records(log)].count("part2.npz") == 1
    rows = list(csv.DictReader((tmp_path / "out/table.csv").read_text().splitlines()))
    assert [(row["file"], row["verdict"]) for row in rows if row["wall"] in ("top", "")] == [
        ("part2.npz", "pass"),
        ("part10.npz", "fail"),
        ("part11.npz", "error"),
    ]
    assert (tmp_path / "out/trend.png").stat().st_size > 10000
    os.utime(archive / "part10.npz", (1e9, 1e9))
    cli(*line)
    first = next(csv.DictReader((tmp_path / "out/table.csv").read_text().splitlines()))
    assert (first["file"], first["scan_time"][:10], first["drawing_name"]) == (
        "part10.npz",
        "2001-09-09",
        "part.dxf",
    )
    trend = json.loads((tmp_path / "out/trend.json").read_text())
    assert (trend["walls"][0]["mean_mm"], trend["errors"][0]["file"]) == (
        pytest.approx(1.4, abs=0.01),
        "part11.npz",
    )
    assert "part11.npz" in (tmp_path / "out/trend.html").read_text("utf-8")
    assert cli(*line, "--tolerance-mm", 0.3).out.startswith("2 pass, 1 error")


@pytest.mark.slow
def test_a_renamed_scan_counts_once_in_the_trend_of_a_batchs_journal(cli, product, archive, tmp_path):
    scan = Path(shutil.copy(product / "good.npz", archive))
    for name in "b.npz", "c.npz":
        scan = scan.rename(archive / name)
        cli("batch", "inspect", archive, "-o", tmp_path / "out", "--recipe", product / "recipe.toml")
    assert json.loads(cli("trend", tmp_path / "out/results.jsonl", "--json").out)["scans"] == 1


def test_batch_stacks_heights_into_a_volume(cli, archive, tmp_path):
    for height, alpha in (10, 0.3), (2.5, 0.1), (5, 0.2):
        tt.save_scan(archive / f"z{height}.thz", disc_scan(alpha=alpha))
    assert (
        cli(
            "batch",
            "reconstruct",
            archive,
            "-o",
            tmp_path / "out",
            "--method",
            "fbp",
            "--heights-mm",
            "z{height}",
        ).status
        == 0
    )
    stored = np.load(tmp_path / "out/volume.npz")
    assert stored["z_mm"].tolist() == [2.5, 5, 10]
    np.testing.assert_allclose(stored["volume"][:, 18, 24], [0.1, 0.2, 0.3], atol=0.02)
    volume = tt.load_result(tmp_path / "out/volume.npz")
    for name in "z_mm", "y_mm", "x_mm", "pixel_mm", "quantity":
        np.testing.assert_array_equal(getattr(volume, name), stored[name])
    assert (volume.x_mm[24], volume.y_mm[18]) == (2, 1)  # the disc's centre
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out/volume.tif"), volume.image[[0, 1, 1, 2]])
    assert (tmp_path / "out/volume.png").stat().st_size > 10000


def table(folder):
    return list(csv.DictReader((folder / "table.csv").read_text().splitlines()))


@pytest.mark.slow
def test_slices_are_stacked_by_the_positions_that_they_state(cli, archive, tmp_path):
    line = "batch", "reconstruct", archive, "-o", tmp_path / "out", "--method", "fbp", "--heights-mm"
    for name, position_m in ("a", 1.002), ("b", 1.001):
        tt.save_scan(archive / f"{name}.npz", tt.Scan(**vars(disc_scan()), position_m=position_m))
    for heights, expected in ("0:5", [0, 5]), ("auto", [1001, 1002]):
        assert cli(*line, heights).status == 0
        assert tt.load_result(tmp_path / "out/volume.npz").z_mm.tolist() == expected
    done = cli(*line, "3:3")
    assert (done.status, "no volume.tif" in done.err, (tmp_path / "out/volume.tif").exists()) == (
        0,
        True,
        False,
    )
    tt.save_scan(archive / "c.npz", disc_scan())
    assert "c.npz states no position" in cli(*line, "auto").err


@pytest.mark.slow
def test_a_taper_over_six_slices(cli, product, archive, tmp_path):
    good = tt.load_scan(product / "good.npz")
    rig = {
        "rays": "refracted",
        "angles_deg": good.angles_deg,
        "pulse": tt.Trace(good.time_ps, good.reference),
    }
    for k in 3, 0, 5, 1, 4, 2:  # so that the files' times tell nothing
        tt.save_scan(archive / f"z{200 * k}.npz", tt.simulate(shapes.chambers(top=1.5 - 0.03 * k), **rig))
    out = tmp_path / "out"
    line = "batch", "inspect", archive, "-o", out, "--recipe", product / "recipe.toml"
    for heights, scale in ("0:2000", 2), ("z{height}", 1):
        assert cli(*line, "--heights-mm", heights).status == 1
        trend = json.loads((out / "trend.json").read_text())
        assert trend == json.loads(cli("trend", out / "results.jsonl", "--json").out)
        (stretch,) = trend["stretches"]
        found = [stretch[key] for key in ("cut_from_m", "from_m", "to_m")] + [stretch["cut_to_m"]]
        assert (trend["scans"], found) == (6, [0.4 * scale, 0.6 * scale, scale, None])
    assert len({(each["file"], each["time"]) for each in records(out / "results.jsonl")}) == 6  # fitted once
    assert {row["file"]: row["position_m"] for row in table(out)}["z600.npz"] == "0.6"
    page = (out / "trend.html").read_text("utf-8")
    assert ("Too few scans to judge drift: 6 of the 8" in page, "No drift" in page) == (True, False)
    assert stretch["walls"][0]["name"] == "top"
    assert 0.8 <= stretch["walls"][0]["from_m"] <= 1  # at 1.38 mm, it is about its uncertainty too thin


@pytest.mark.slow
def test_the_table_of_sections_holds_their_walls(cli, archive, tmp_path):
    shutil.copy(SAMPLES["box"].path, archive)
    (archive / "broken.npz").write_text("no scan")
    cli("batch", "reconstruct", archive, "-o", tmp_path / "out", "--method", "shape", "--index", 1.53)
    *walls, broken = sorted(table(tmp_path / "out"), key=lambda row: row["file"])
    assert list(broken)[:5] == ["file", "verdict", "image", "notes", "format_version"]
    assert (broken["verdict"], broken["wall"], [row["wall"] for row in walls]) == ("error", "", list("12345"))
    for row in walls:
        true_mm = thickness_at(as_scanned(SAMPLES["box"]), (float(row["x_mm"]), float(row["y_mm"])))
        assert float(row["thickness_mm"]) == pytest.approx(true_mm, abs=0.03)


@pytest.fixture
def cluster(start, product, archive, tmp_path):
    """A scheduler on the loopback address, and the command line of a batch on it."""
    distributed = pytest.importorskip("distributed")
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    start(
        "distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", tmp_path / "scheduler.json"
    )
    with distributed.Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120) as client:
        address = client.scheduler.address

        def workers(count, threads=1, **options):
            line = "distributed.cli.dask_worker", address, *local, "--nthreads", threads, "--no-nanny"
            started = [start(*line, **options) for _ in range(count)]
            client.wait_for_workers(count, 120)
            return started

        line = "batch", "inspect", archive, "-o", tmp_path / "out", "--recipe", product / "recipe.toml"
        yield SimpleNamespace(
            workers=workers, line=(*line, "--scheduler", address), log=tmp_path / "out/results.jsonl"
        )


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(start, cluster, product, archive):
    for k in range(12):
        shutil.copy(product / "good.npz", archive / f"{k}.npz")
    workers = cluster.workers(2)
    process = start("thztomo", *cluster.line)
    until(lambda: records(cluster.log))
    workers[0].kill()
    assert len(records(cluster.log)) < 12
    assert process.wait(200) == 0
    assert sorted(int(record["file"][:-4]) for record in records(cluster.log)) == list(range(12))


@pytest.mark.slow
def test_a_cluster_with_no_worker_or_one_that_lacks_the_package(cli, cluster, product, archive, tmp_path):
    shutil.copy(product / "good.npz", archive)
    done = cli(*cluster.line, "--patience-s", 3.5)
    assert (done.status, "waiting up to 3.5 s" in done.err, "no worker: start some" in done.err) == (
        2,
        True,
        True,
    )
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['thztomo'] = None\n")
    cluster.workers(1, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    done = cli(*cluster.line)
    assert (done.status, "a Dask worker lacks thztomo" in done.err, records(cluster.log)) == (2, True, [])


@pytest.mark.slow
def test_threaded_workers_keep_each_notice_with_its_scan(cli, cluster, product, archive):
    arrays = dict(np.load(product / "good.npz"))
    for k in range(8):
        traces = arrays["traces"].copy()
        traces[0, :k] = np.nan
        np.savez(archive / f"{k}.npz", **arrays | {"traces": traces})
    cluster.workers(1, threads=4)
    cli(*cluster.line)
    masked = {
        record["file"]: [note.split()[0] for note in record["notes"] if "masked" in note]
        for record in records(cluster.log)
    }
    assert masked == {f"{k}.npz": [str(k)] * (k > 0) for k in range(8)}
