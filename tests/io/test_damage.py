"""Only damage is called damage, and no damage takes a command down."""

import ast
import gc
import itertools
import os
import signal
import struct
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import numpy as np
import pytest
import tifffile

import thztomo as tt
from support import INTERRUPTIBLE, assert_same_scan, disc_scan, interrupt
from thztomo._support import stalls
from thztomo.cli._apart import read_apart
from thztomo.io.arrays.numpy_files import open_npy

SCAN = disc_scan(2)
AXES = ["--sinogram", "absorption", "--angles-deg", "0:170", "--offsets-mm", "-5:5", "--axes", "angle,offset"]
VALUES = np.random.default_rng(0).integers(0, 9, (18, 11)).astype("u2")

forking = pytest.mark.skipif(sys.platform != "linux", reason="the child must inherit the test's settings")


def test_a_file_in_use(cli, tmp_path):
    tt.save_scan(tmp_path / "scan.thz", SCAN)
    code = "import h5py, sys; file = h5py.File(sys.argv[1], 'a'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "scan.thz"], **pipes) as writer:
        writer.stdout.readline()
        done = cli("info", tmp_path / "scan.thz")
        writer.communicate(b"\n")
    assert (done.status, "another program has it open" in done.err, "is damaged" in done.err) == (
        2,
        True,
        False,
    )


def without_codecs(*arguments):
    """What a command says if neither it nor a process that it starts has them."""
    with TemporaryDirectory() as site:
        Path(site, "sitecustomize.py").write_text(
            "import sys\nsys.modules.update(hdf5plugin=None, imagecodecs=None)"
        )
        paths = os.pathsep.join(filter(None, [site, os.environ.get("PYTHONPATH")]))
        line, variables = [sys.executable, "-m", "thztomo", *arguments], os.environ | {"PYTHONPATH": paths}
        return subprocess.run(line, capture_output=True, text=True, env=variables).stderr


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
@pytest.mark.parametrize("codec", ["Blosc", "LZW"])
def test_codecs_are_read_through_the_extra_or_name_it(tmp_path, codec):
    path = tmp_path / "sinogram"
    if codec == "LZW":
        pytest.importorskip("imagecodecs")
        tifffile.imwrite(path, VALUES, compression="lzw")
    else:
        with h5py.File(path, "w") as file:
            file.create_dataset(
                "values", data=VALUES, **pytest.importorskip("hdf5plugin").Blosc(), chunks=(18, 11)
            )
            frame = struct.pack("<4B3I", 2, 1, 2, 2, VALUES.nbytes, VALUES.nbytes, VALUES.nbytes + 16)
            file["values"].id.write_direct_chunk((0, 0), frame + VALUES.tobytes())
    found = tt.load_sinogram(path, "absorption", angles_deg="0:170", offsets_mm="-5:5")
    np.testing.assert_array_equal(found.values, VALUES)
    assert (
        f"compressed with {codec}: install thztomo with its extra, pip install '.[codecs]'"
        in without_codecs("info", path, *AXES)
    )


def test_blosc_without_its_settings_does_not_reach_the_codec(cli, tmp_path):
    code = """import h5py, sys
with h5py.File(sys.argv[1], "w") as file:
    layout = dict(chunks=(18, 11), compression=32001, allow_unknown_filter=True)
    values = file.create_dataset("v", (18, 11), "u2", **layout)
    values.id.write_direct_chunk((0, 0), bytes(412))"""
    subprocess.run([sys.executable, "-c", code, tmp_path / "s.h5"], check=True)
    assert "'.[codecs]'" in without_codecs("info", tmp_path / "s.h5", *AXES)
    pytest.importorskip("hdf5plugin")
    assert "Blosc, but lacks its settings" in cli("info", tmp_path / "s.h5", *AXES).err


@pytest.mark.parametrize(
    ("start", "said"),
    [(b"\x89PNG\r\n", "PNG"), (b"%PDF-1.7", "PDF"), (b"\x1f\x8b\x08", "unpack it"), (b"TDSm", ".lvm")],
)
def test_foreign_formats_are_named(cli, tmp_path, start, said):
    (tmp_path / "file").write_bytes(start + bytes(99))
    assert said in cli("info", tmp_path / "file").err.rpartition("file is")[2]


@pytest.mark.parametrize("name", ["scan.npz", "scan.thz"])
def test_a_fault_of_ours_is_not_blamed_on_the_file(cli, tmp_path, monkeypatch, name):
    tt.save_scan(tmp_path / name, SCAN)
    monkeypatch.setattr("thztomo.io.scans.cube.arrange", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        tt.load_scan(tmp_path / name)
    if sys.platform == "linux":
        done = cli("info", tmp_path / name)
        assert (done.status, "a fault in thztomo, not in your files" in done.err) == (2, True)


@pytest.mark.parametrize(
    "work",
    [
        pytest.param(partial(signal.raise_signal, signal.SIGSEGV), id="crash"),
        pytest.param(partial(sum, range(10**12)), id="hang", marks=forking),
    ],
)
def test_a_library_that_crashes_or_hangs(tmp_path, monkeypatch, work):
    monkeypatch.setattr(stalls, "LEAST_S", 1)
    tt.save_scan(tmp_path / "scan.thz", SCAN)
    with pytest.raises(tt.InputError, match=r"scan\.thz is damaged.*crashed or hung"):
        read_apart(work, tmp_path / "scan.thz")


class Unborn:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_reader_that_dies_as_it_starts_is_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr("thztomo.cli._apart.FORKS", False)
    tt.save_scan(tmp_path / "scan.thz", SCAN)
    with pytest.raises(tt.InputError, match="crashed or hung"):
        read_apart(Unborn(), tmp_path / "scan.thz")


def test_ctrl_c_ends_the_wait_for_a_library(tmp_path):
    code = """
import functools, pathlib, signal, sys
from thztomo.cli._apart import read_apart
signal.signal(signal.SIGINT, signal.default_int_handler)
work = "import time; print(flush=True); time.sleep(300)"
read_apart(functools.partial(exec, work), pathlib.Path(sys.argv[1]))
"""
    tt.save_scan(tmp_path / "scan.thz", SCAN)
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | INTERRUPTIBLE
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "scan.thz"], **options) as process:
        process.stdout.readline()
        interrupt(process)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]


@pytest.mark.slow
@forking
def test_long_work_in_short_calls_is_no_hang(tmp_path, monkeypatch):
    def work():
        while os.times().user < 2:
            sum(range(10**5))
        return tt.load_scan(tmp_path / "scan.thz")

    monkeypatch.setattr(stalls, "LEAST_S", 1)
    tt.save_scan(tmp_path / "scan.thz", SCAN)
    assert_same_scan(read_apart(work, tmp_path / "scan.thz"), SCAN)


@pytest.mark.slow
@forking
def test_no_damaged_byte_of_an_hdf5_file_is_our_fault(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(stalls, "LEAST_S", 1)
    with h5py.File(path := tmp_path / "scan.h5", "w") as file:
        file.update(vars(SCAN))
        file["offsets_mm"].attrs["units"] = "mm"
    whole, rng, statuses = path.read_bytes(), np.random.default_rng(0), []
    for at in rng.integers(8, 2000, 120):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        done = cli("convert", path, "-o", tmp_path / "out.npz")
        statuses.append(done.status)
        assert "fault in thztomo" not in done.err, at
    assert set(statuses) == {0, 2}


def test_a_file_is_not_damaged_because_other_source_is_parsed_while_its_header_is(tmp_path, monkeypatch):
    """A collection of garbage is where another thread gets in. Python 3.11.7 then loses its count."""
    np.save(tmp_path / "sinogram.npy", values := np.arange(12.0).reshape(3, 4))
    parse, turns = ast.parse, itertools.cycle([True, False])

    def parse_other(*_):
        parse("1")

    def disturbed(*arguments, **options):
        thresholds = gc.get_threshold()
        gc.callbacks.append(parse_other)
        gc.set_threshold(int(next(turns)))
        try:
            return parse(*arguments, **options)
        finally:
            gc.set_threshold(*thresholds)
            gc.callbacks.remove(parse_other)

    monkeypatch.setattr(ast, "parse", disturbed)
    with open_npy(tmp_path / "sinogram.npy") as (variable,):
        np.testing.assert_array_equal(variable.load(), values)
