"""What commands do when their output has nowhere to go. Most of this needs real processes."""

import codecs
import csv
import os
import shutil
import stat
import subprocess
import sys

import h5py
import pytest

import thztomo as tt
from support import WINDOWS, disc_scan

linux = pytest.mark.skipif(sys.platform != "linux", reason="Linux's devices and limits")


def thztomo(*arguments, **options):
    command = [sys.executable, "-m", "thztomo", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, timeout=200, **options)


@pytest.mark.parametrize(("part", "status"), [("good", 0), ("thin", 1)])
def test_a_reader_that_leaves_does_not_change_the_verdict(product, part, status):
    reader, writer = os.pipe()
    os.close(reader)
    done = thztomo("inspect", product / f"{part}.npz", "--recipe", product / "recipe.toml", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (status, "")


@linux
def test_a_full_standard_output_is_an_error():
    with open("/dev/full", "w") as full:
        done = thztomo("info", stdout=full)
    assert (done.returncode, done.stderr) == (2, "error: the output: No space left on device\n")


@linux
def test_a_full_disk_leaves_the_old_file(tmp_path):
    code = """
import resource, sys, numpy as np, thztomo as tt
scan = tt.load_scan("scan.npz")
image = tt.reconstruct(scan, method="fbp")
for name in sys.argv[1:]:
    for room in (0, 100, 3000) + (20000, 10**6) * (name[0] == "s"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
        try:
            tt.save_scan(name, scan) if name[0] == "s" else tt.save_result(name, image)
        except OSError as error:
            print(error.filename, "free some space" in error.strerror)
"""
    tt.save_scan(tmp_path / "scan.npz", disc_scan())
    tries = {"s.thz": 5, "s.npz": 5, "i.npz": 3, "i.tif": 3}
    for name in tries:
        (tmp_path / name).write_text("old")
    out = subprocess.check_output([sys.executable, "-B", "-c", code, *tries], cwd=tmp_path, text=True)
    assert out == "".join(f"{name} True\n" * count for name, count in tries.items())
    assert [path.read_text() for path in tmp_path.iterdir() if path.name != "scan.npz"] == ["old"] * 4


def test_an_unwritable_output_is_named(cli, product, tmp_path):
    outputs = [tmp_path / ("long" * 80 + ".npz")]
    if WINDOWS:
        outputs.append(tmp_path / "which?.npz")
    else:
        outputs += "/proc/out.npz", tmp_path / "link.npz"
        (tmp_path / "link.npz").symlink_to(tmp_path / "gone" / "out.npz")
    for output in outputs:
        done = cli("convert", product / "good.npz", "-o", output)
        assert (done.status, "write elsewhere" in done.err, "partial" in done.err) == (2, True, False)


@pytest.mark.skipif(WINDOWS, reason="files have no mode there")
@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("name", ["scan.npz", "scan.thz"])
def test_overwriting_keeps_the_mode(tmp_path, name, mode):
    (tmp_path / name).touch()
    (tmp_path / name).chmod(mode)
    tt.save_scan(tmp_path / name, disc_scan(2))
    assert stat.S_IMODE((tmp_path / name).stat().st_mode) == mode


@pytest.mark.skipif(not WINDOWS, reason="other systems replace a file that is open")
def test_a_table_that_stays_open_is_refused_before_the_work(cli, product, tmp_path):
    line = "inspect", product / "good.npz", "--recipe", product / "recipe.toml"
    with (tmp_path / "walls.csv").open("w"):
        done = cli(*line, "--report", tmp_path / "page.html", "--csv", tmp_path / "walls.csv")
    assert (done.status, "walls.csv" in done.err, "close it" in done.err) == (2, True, True)
    assert (done.out, os.listdir(tmp_path)) == ("", ["walls.csv"])


def test_names_that_the_code_page_lacks(cli, product, tmp_path):
    (folder := tmp_path / "\u65ad\u9762 \u0142\u00fc").mkdir()
    for name in "part.dxf", "recipe.toml":
        shutil.copy(product / name, folder)
    (folder / "limits.toml").write_text("tolerance_mm = 0.1\n[names]\ntop = '\u0142uk'", "utf-8")
    scan = folder / "\u0142.thz"
    assert cli("convert", product / "good.npz", "-o", scan).status == 0
    line = "--recipe", folder / "recipe.toml", "--tolerances", folder / "limits.toml"
    western = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "cp1252"}
    done = thztomo("inspect", scan, *line, "--report", folder / "a.html", stdout=subprocess.PIPE, **western)
    assert (done.returncode, "\\u0142uk" in done.stdout) == (0, True), done.stderr
    assert "\u0142uk" in (folder / "a.html").read_text("utf-8")


def test_excel_is_told_that_umlauts_are_unicode(cli, product, tmp_path):
    (tmp_path / "limits.toml").write_text("tolerance_mm = 0.1\n[names]\ntop = 'Au\u00dfenwand'", "utf-8")
    line = "--recipe", product / "recipe.toml", "--tolerances", tmp_path / "limits.toml"
    assert cli("inspect", product / "good.npz", *line, "--csv", tmp_path / "walls.csv").status == 0
    assert (tmp_path / "walls.csv").read_bytes().startswith(codecs.BOM_UTF8)
    rows = csv.DictReader((tmp_path / "walls.csv").read_text("utf-8-sig").splitlines())
    assert next(rows)["name"] == "Au\u00dfenwand"


def test_dotthz_lists_are_spaced_as_other_readers_split_them(tmp_path):
    tt.save_scan(tmp_path / "scan.thz", disc_scan(2))
    with h5py.File(tmp_path / "scan.thz") as file:
        assert file["Image"].attrs["dsDescription"].split(", ")[:2] == ["time", "dataset"]
        assert file["Image"].attrs["mdDescription"].split(", ")[:2] == ["width", "height"]
