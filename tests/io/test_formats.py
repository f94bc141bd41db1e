"""The table of formats is all that a format needs."""

import json
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import thztomo as tt
from support import disc_scan
from thztomo.io import formats
from thztomo.io.arrays.variable import Variable
from thztomo.io.formats import FORMATS, Format, format_of


@contextmanager
def open_toy(path):
    arrays = {name: np.array(values) for name, values in json.loads(Path(path).read_text()[3:]).items()}
    yield [Variable(name, array.shape, array.dtype, array.copy) for name, array in arrays.items()]


def test_one_entry_adds_a_format(tmp_path, monkeypatch):
    scan, path = disc_scan(), tmp_path / "scan.toy"
    path.write_text("TOY" + json.dumps({name: array.tolist() for name, array in vars(scan).items()}))
    with pytest.raises(tt.InputError, match="not a scan"):
        tt.load_scan(path)
    toy = Format("Toy", lambda head: head.startswith(b"TOY"), open_toy, scan_suffixes=(".toy",))
    monkeypatch.setattr(formats, "FORMATS", (toy, *FORMATS))
    np.testing.assert_allclose(tt.load_scan(path).traces, scan.traces)
    assert "reference" in tt.load_traces(path)
    path.write_text("1 2\n3 4\n")
    with pytest.raises(tt.InputError, match="give Toy, "):
        tt.load_scan(path)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b"MATLAB 7.3".ljust(512) + formats.HDF5_MARK, "MATLAB 7.3"),
        (b"%PDF-".ljust(512) + formats.HDF5_MARK, "dotTHz, HDF5"),
        ("  0\nSECTION\n".encode("utf-16"), "DXF"),
        (b"time, field\n", "text"),
    ],
)
def test_the_content_tells_the_format(tmp_path, head, name):
    (path := tmp_path / "scan.npz").write_bytes(head)
    assert format_of(path).name == name
