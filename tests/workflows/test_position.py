"""A position along the part, from a scan's file to its results."""

import csv
import json
import pickle

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import thztomo as tt
from support import disc_scan


@pytest.mark.parametrize("position_m", [None, 0.0, -3.25, 12345.678])
@pytest.mark.parametrize("suffix", [".npz", ".thz"])
def test_a_scan_keeps_its_position(tmp_path, suffix, position_m):
    scan = tt.Scan(**vars(disc_scan(6)), position_m=position_m)
    tt.save_scan(tmp_path / f"scan{suffix}", pickle.loads(pickle.dumps(scan)))
    loaded = tt.load_scan(tmp_path / f"scan{suffix}")
    assert (loaded.position_m, loaded.offsets_mm.tolist()) == (position_m, scan.offsets_mm.tolist())


def test_a_scan_that_an_earlier_version_pickled():
    scan = tt.Scan.__new__(tt.Scan)
    scan.__setstate__((vars(disc_scan(6)), None))
    assert (scan.position_m, scan.angles_deg.size) == (None, 6)


@pytest.mark.parametrize("stated", [1.1, np.float32(1.1), [1.1], "1.1", np.bytes_("1.1")])
def test_as_other_programs_state_it(tmp_path, stated):
    arrays = vars(disc_scan(6))
    np.savez(tmp_path / "scan.npz", **arrays, position_m=stated)
    savemat(tmp_path / "scan.mat", arrays | {"position_m": 1.1})
    with h5py.File(tmp_path / "scan.h5", "w") as file:
        file.update(arrays)
        file.attrs["position_m"] = stated
    assert [tt.load_scan(path).position_m for path in tmp_path.iterdir()] == pytest.approx([1.1] * 3)


def test_what_is_no_position(tmp_path):
    arrays, path = dict(vars(disc_scan(6))), tmp_path / "scan.npz"
    with pytest.raises(tt.InputError, match="position_m must be a finite number"):
        tt.Scan(**arrays, position_m=np.inf)
    np.savez(path, **arrays, position_m="1,5")
    with pytest.warns(tt.Notice, match="has no position"):
        assert tt.load_scan(path).position_m is None
    offsets_mm = arrays.pop("offsets_mm")
    np.savez(path, **arrays, position_m=offsets_mm / 1000)
    assert (tt.load_scan(path).position_m, tt.load_scan(path).offsets_mm[0]) == (None, -10)
    np.savez(path, **arrays, position_m=[2.0])
    assert tt.load_scan(path, offsets_mm=offsets_mm).position_m == 2


def test_it_reaches_every_result(cli, product, tmp_path):
    scan = tt.Scan(**vars(tt.load_scan(product / "good.npz")), position_m=12.5)
    tt.save_scan(tmp_path / "scan.npz", scan)
    outputs = "--csv", tmp_path / "walls.csv", "--report", tmp_path / "report.html"
    line = "inspect", tmp_path / "scan.npz", "--recipe", product / "recipe.toml"
    assert json.loads(cli(*line, "--json", *outputs).out)["position_m"] == 12.5
    assert next(csv.DictReader((tmp_path / "walls.csv").read_text().splitlines()))["position_m"] == "12.5"
    assert "12.500 m" in (tmp_path / "report.html").read_text("utf-8")
    assert "at 12.500 m" in cli(*line).out
    assert tt.reconstruct(scan, method="fbp").settings["position_m"] == 12.5
