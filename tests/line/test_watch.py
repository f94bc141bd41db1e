"""`watch`, with real processes."""

import json
import os
import shutil
import subprocess
import sys
import time
import zipfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import tifffile

import thztomo as tt
from support import WINDOWS, ask_to_stop, get, records, until
from thztomo.line.journal.file import Journal

moving = pytest.mark.skipif(WINDOWS, reason="Windows lets nobody move an open file, or its folder")


@pytest.mark.slow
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
    ask_to_stop(process)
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


@pytest.fixture
def line(start, product, archive, tmp_path):
    """A running watch with a recipe of its own. `arrive` adds a scan, and `verdicts` reads the journal."""
    recipe, log, told = tmp_path / "recipe.toml", archive / "results.jsonl", tmp_path / "told.txt"
    shutil.copy(product / "recipe.toml", recipe), shutil.copy(product / "part.dxf", tmp_path)

    def arrive(name, part="good"):
        shutil.copy(product / f"{part}.npz", archive / name)

    def verdicts(path=log):
        return [(record["file"], record["verdict"]) for record in records(path)]

    def inspected(name, part="good"):
        arrive(name, part)
        until(lambda: f"{name}: " in told.read_text())

    arrive("first.npz")
    with told.open("w") as file:
        waits = "--settle-s", 0.1, "--patience-s", 0.3
        process = start("thztomo", "watch", archive, "--recipe", recipe, *waits, stdout=file, stderr=file)
    until(lambda: "first.npz: pass" in told.read_text())
    yield SimpleNamespace(
        **{"recipe": recipe, "log": log, "arrive": arrive, "verdicts": verdicts, "inspected": inspected},
        tells=lambda words: until(lambda: words in told.read_text()),
    )
    ask_to_stop(process)
    assert process.wait(60) == 0


@moving
def test_a_journal_that_is_deleted_rotated_or_replaced(line, archive):
    line.log.unlink()
    line.inspected("a.npz")
    rotated = line.log.rename(archive / "monday")
    line.inspected("b.npz", "thin")
    assert (line.verdicts(rotated), line.verdicts()) == ([("a.npz", "pass")], [("b.npz", "fail")])
    subprocess.run(["sed", "-i.bak", "s/top/lid/", line.log], check=True)
    line.inspected("c.npz")
    opened = line.log.read_text().rstrip()  # in an editor, which saves its copy later
    line.inspected("d.npz")
    (archive / ".saved").write_text(opened), (archive / ".saved").replace(line.log)
    line.tells("they are back")
    assert (line.verdicts(), "lid" in opened) == (
        [("b.npz", "fail"), ("c.npz", "pass"), ("d.npz", "pass")],
        True,
    )
    os.truncate(line.log, 0)
    line.inspected("e.npz")
    assert line.verdicts() == [("e.npz", "pass")]


@moving
def test_a_folder_that_is_away_and_a_journal_that_is_spoilt(line, archive):
    away = archive.rename(archive.with_name("away"))
    line.tells("watch waits")
    away.rename(archive)
    line.inspected("a.npz")
    (archive / ".other").write_text("mine\n"), (archive / ".other").replace(line.log)
    line.arrive("b.npz")
    line.tells("is not a result of thztomo")
    assert line.log.read_text() == "mine\n"
    line.log.unlink()
    line.tells("b.npz: pass")
    assert line.verdicts() == [("b.npz", "pass")]


@pytest.mark.skipif(not WINDOWS, reason="other systems let it be moved")
def test_a_journal_that_cannot_be_moved_can_be_copied_and_emptied(line, archive):
    with pytest.raises(PermissionError):
        line.log.unlink()
    monday = Path(shutil.copy(line.log, archive / "monday"))
    os.truncate(line.log, 0)
    line.inspected("a.npz", "thin")
    assert (line.verdicts(monday), line.verdicts()) == ([("first.npz", "pass")], [("a.npz", "fail")])


@pytest.mark.slow
def test_a_fault_that_is_not_the_scans_is_never_recorded(line, archive, product, tmp_path):
    scan = tt.load_scan(product / "good.npz")
    tt.save_scan(tmp_path / "whole.thz", scan)
    with h5py.File(archive / "held.thz", "w") as held, h5py.File(tmp_path / "whole.thz") as whole:
        for name in whole:
            whole.copy(name, held)
        held.attrs.update(whole.attrs), held.flush()
        line.tells("held.thz waits")
    line.tells("held.thz: pass")
    line.recipe.write_text(line.recipe.read_text() + '[read]\nreference = "air.txt"\n')
    line.arrive("a.npz")
    line.tells("air.txt does not exist")
    np.savetxt(tmp_path / "air.txt", np.c_[scan.time_ps, scan.reference], header="time_ps E")
    line.tells("a.npz: pass")
    assert [verdict for _, verdict in line.verdicts()] == ["pass"] * 3


@pytest.mark.slow
def test_an_edited_recipe_is_taken_up_or_said_not_to_be(line, archive, product):
    whole, arrays = line.recipe.read_text(), dict(np.load(product / "good.npz"))
    np.savez(archive / "odd.npz", clock=arrays.pop("time_ps"), **arrays)
    line.tells("odd.npz: error")
    line.recipe.write_text(whole.replace("0.1", "0.3"))
    line.inspected("a.npz", "thin")
    line.tells("the edited recipe is in use")
    line.recipe.write_text(whole.replace("tolerance", "tolerence"))
    line.inspected("b.npz", "thin")
    line.tells("the edited recipe is not taken up")
    line.recipe.write_text(whole + "[read]\ntime_step_ps = 0.1\n")
    line.inspected("c.npz", "thin")
    line.tells("odd.npz: pass")
    expected = {"first.npz": "pass", "a.npz": "pass", "b.npz": "pass", "c.npz": "fail", "odd.npz": "pass"}
    assert (dict(line.verdicts()), len(line.verdicts())) == (expected, 6)


def test_once_says_what_it_could_not_read_and_does_it_next_time(cli, product, archive, tmp_path):
    scan = tt.load_scan(shutil.copy(product / "good.npz", archive))
    line = (
        "watch",
        archive,
        "--recipe",
        product / "recipe.toml",
        "--reference",
        tmp_path / "air.txt",
        "--once",
    )
    done = cli(*line, "--settle-s", 0, "--patience-s", 0)
    assert (done.status, "air.txt does not exist" in done.err, records(archive / "results.jsonl")) == (
        2,
        True,
        [],
    )
    np.savetxt(tmp_path / "air.txt", np.c_[scan.time_ps, scan.reference], header="time_ps E")
    assert cli(*line, "--settle-s", 0).out == "good.npz: pass\n"


@pytest.fixture
def once(cli, product, archive):
    quick = "--once", "--settle-s", 0, "--patience-s", 0
    return lambda *more: cli("watch", archive, "--recipe", product / "recipe.toml", *quick, *more)


def test_what_is_plainly_no_scan_gets_no_verdict(once, product, archive):
    shutil.copy(product / "good.npz", archive / "a.scan")
    (archive / "b.scan").write_bytes(bytes(9999))  # after a crash
    litter = {
        "a.md5": b"0  a",
        "a.done": b"",
        "README": b"lot 7",
        "a.bmp": b"BM\0\0",
        "a.sig": bytes(range(99)),
    }
    for name, content in litter.items():
        (archive / name).write_bytes(content)
    with zipfile.ZipFile(archive / "lots.ods", "w") as sheet:
        sheet.writestr("content.xml", "7")
    tifffile.imwrite(archive / "preview.tif", np.zeros((9, 9), np.uint8))
    for name in "#recycle", "@Recently-Snapshot", "2026-03-01", "photos", "traces":
        (archive / name).mkdir()
    shutil.copy(product / "good.npz", archive / "2026-03-01")
    for k in range(9):
        (archive / f"photos/{k}.jpg").touch(), (archive / f"traces/{k}.txt").touch()
    done = once()
    verdicts = {record["file"]: record["verdict"] for record in records(archive / "results.jsonl")}
    assert verdicts == {"a.scan": "pass", "b.scan": "error", "traces": "error"}
    assert ("sub-folder 2026-03-01 are left out" in done.err, done.err.count("notice")) == (True, 2)


def test_a_faulty_pattern_is_the_error_of_the_folder_of_traces_and_holds_up_no_other_scan(
    once, product, archive
):
    shutil.copy(product / "good.npz", archive / "a.npz"), (archive / "traces").mkdir()
    (archive / "traces/0_1.txt").touch()
    printed = once("--pattern", "{angle}.txt").out
    assert ("a.npz: pass" in printed, "traces: error" in printed, "needs {angle}" in printed) == (True,) * 3


@pytest.mark.slow
def test_a_scan_counts_once_whatever_its_name_or_time(once, cli, product, archive):
    def counted():
        printed = once().out
        return printed, json.loads(cli("trend", archive / "results.jsonl", "--json").out)["scans"]

    for name, part in ("a.npz", "good"), ("b.npz", "thin"):
        os.utime(shutil.copy(product / f"{part}.npz", archive / name), (1e9 + 0.5,) * 2)
    assert counted() == ("a.npz: pass\nb.npz: fail\n", 2)  # though their sizes and times are equal
    (archive / "a.npz").rename(archive / "c.npz")
    assert counted() == ("", 2)
    os.utime(archive / "c.npz", (1e9,) * 2), shutil.copy2(archive / "b.npz", archive / "d.npz")
    assert counted() == ("d.npz: fail\n", 2)
    shutil.copy(archive / "b.npz", archive / "sent again.npz")
    assert counted() == ("sent again.npz: fail\n", 3)
    np.savez(archive / "e.npz", **np.load(product / "good.npz"), taken="2024-01-01T08:00:00Z")
    shutil.copy(archive / "e.npz", archive / "f.npz")
    assert counted()[1] == 4
    for count in 5, 6:  # the scanner fails twice in the same way
        (archive / "empty.npz").touch()
        assert counted()[1] == count


def test_the_newest_scan_goes_before_a_backlog_that_is_then_done_too(start, product, archive):
    pytest.importorskip("uvicorn")
    for k in range(6):
        os.utime(shutil.copy(product / "thin.npz", archive / f"{k}.npz"), (1e9 + 60 * k,) * 2)
    os.utime(shutil.copy(product / "good.npz", archive / "3b.npz"), (time.time() - 5,) * 2)
    line = "watch", archive, "--recipe", product / "recipe.toml", "--settle-s", 0, "--serve", 0
    page = start("thztomo", *line, stderr=subprocess.PIPE, text=True).stderr.readline().split()[1]
    until(lambda: len(records(archive / "results.jsonl")) == 7)
    assert [record["file"][:-4] for record in records(archive / "results.jsonl")] == ["3b", *"543210"]
    status, latest = (json.loads(get(f"{page}api/{what}").text) for what in ("status", "latest"))
    assert (status["verdict"], status["why"], latest["file"]) == ("pass", None, "3b.npz")


@pytest.mark.skipif(WINDOWS, reason="Windows has no limit on the size of a process's files")
def test_a_line_that_does_not_fit_the_disk_leaves_no_half(tmp_path):
    code = """
import resource, sys, pathlib
from thztomo.line.journal.file import Journal
journal = Journal(pathlib.Path(sys.argv[1]))
for name, room in ("a", -1), ("b", 70), ("c", -1):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, -1))
    try:
        journal.append({"file": name, "signature": [1, 2]})
    except OSError as error:
        print(error.strerror)
"""
    out = subprocess.check_output([sys.executable, "-B", "-c", code, tmp_path / "log"], text=True)
    assert ("free some space" in out, [record["file"] for record in records(tmp_path / "log")]) == (
        True,
        ["a", "c"],
    )


@moving
@pytest.mark.parametrize("move", ["folder away", "deleted", "copied"])
def test_a_journal_that_moves_just_after_a_write_has_the_line_once(archive, monkeypatch, move):
    log, away, fsync = archive / "log", archive.with_name("away"), os.fsync

    def moved(descriptor):
        monkeypatch.setattr(os, "fsync", fsync)
        if move == "copied":
            shutil.copy(log, away), away.replace(log)
        else:
            log.unlink() if move == "deleted" else archive.rename(away)

    with closing(Journal(log)) as journal:
        monkeypatch.setattr(os, "fsync", moved)
        if move == "folder away":
            with pytest.raises(OSError, match="cannot be written"):
                journal.append({"file": "a", "signature": [1, 2]})
            away.rename(archive)
        journal.append({"file": "a", "signature": [1, 2]})
    assert [record["file"] for record in records(log)] == ["a"]
