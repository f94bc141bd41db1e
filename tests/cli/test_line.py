"""`watch` and `batch`, with real processes."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

import thztomo as tt
from support import disc_scan

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")


@pytest.fixture
def start():
    """Starts `python -m ...`, and kills whatever is left after the test."""
    with ExitStack() as stack:

        def call(*arguments):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *map(str, arguments)]))
            stack.callback(process.kill)
            return process

        yield call


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def records(path):
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def test_watch_survives_slow_writers_bad_files_and_kill_9(start, product, archive):
    log, whole = archive / "results.jsonl", (product / "thin.npz").read_bytes()
    line = "thztomo", "watch", archive, "--recipe", product / "recipe.toml", "--settle-s", 0.1, "--patience-s"
    (archive / "0 slow.npz").write_bytes(whole[:99999])
    for k in range(1, 7):
        shutil.copy(product / "good.npz", archive / f"{k}.npz")
    process = start(*line, 100)
    until(lambda: len(records(log)) >= 2)
    process.kill()
    process.wait()
    with log.open("a") as file:
        file.write('{"format_version": 1, "file": "6.n')  # as if killed in the middle of a line
    (archive / "0 slow.npz").write_bytes(whole)
    (archive / "bad.npz").write_text("no scan")
    process = start(*line, 0.5)
    until(lambda: len(records(log)) >= 8)
    assert start(*line, 0.5).wait(60) == 2  # a second watcher
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    expected = [("0 slow.npz", "fail"), *((f"{k}.npz", "pass") for k in range(1, 7)), ("bad.npz", "error")]
    assert sorted((record["file"], record["verdict"]) for record in records(log)) == expected


def test_watch_leaves_a_foreign_file_alone(cli, product, archive):
    (archive / "notes.txt").write_text("mine")
    assert (
        cli(
            "watch", archive, "--recipe", product / "recipe.toml", "--once", "-o", archive / "notes.txt"
        ).status
        == 2
    )
    assert (archive / "notes.txt").read_text() == "mine"


def test_batch_resumes_and_redoes_what_changed(cli, product, archive, tmp_path):
    line, log = (
        ("batch", "inspect", archive, "-o", tmp_path / "out", "--recipe", product / "recipe.toml"),
        tmp_path / "out/results.jsonl",
    )
    shutil.copy(product / "good.npz", archive / "part2.npz")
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
    assert cli(*line, "--tolerance-mm", 0.3).out.startswith("2 pass, 1 error")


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


def test_batch_on_a_cluster_that_loses_a_worker(start, product, archive, tmp_path):
    distributed = pytest.importorskip("distributed")
    for k in range(12):
        shutil.copy(product / "good.npz", archive / f"{k}.npz")
    local, log = (
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
        tmp_path / "out/results.jsonl",
    )
    start(
        "distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", tmp_path / "scheduler.json"
    )
    with distributed.Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120) as client:
        address = client.scheduler.address
        workers = [
            start("distributed.cli.dask_worker", address, *local, "--nthreads", 1, "--no-nanny")
            for _ in range(2)
        ]
        client.wait_for_workers(2, 120)
    process = start(
        "thztomo",
        "batch",
        "inspect",
        archive,
        "-o",
        log.parent,
        "--recipe",
        product / "recipe.toml",
        "--scheduler",
        address,
    )
    until(lambda: records(log))
    workers[0].kill()
    assert len(records(log)) < 12
    assert process.wait(200) == 0
    assert sorted(int(record["file"][:-4]) for record in records(log)) == list(range(12))
