"""Replacing a file that another program has open, which only Windows refuses."""

import os
import threading

import pytest

from support import WINDOWS
from thztomo._support import files

pytestmark = pytest.mark.skipif(not WINDOWS, reason="other systems replace a file that is open")


@pytest.mark.parametrize("held", ["old", "new"])
def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch, held):
    monkeypatch.setattr(files, "HELD_S", 60)
    (path := tmp_path / "table.csv").write_text("old")
    with files.atomic(path) as partial:
        partial.write_text("new")
        threading.Timer(0.5, (path if held == "old" else partial).open().close).start()
    assert (path.read_text(), os.listdir(tmp_path)) == ("new", ["table.csv"])


def test_a_file_that_stays_open_is_kept_and_the_cure_is_named(tmp_path):
    (path := tmp_path / "table.csv").write_text("old")
    with path.open(), pytest.raises(OSError, match=r"close it.*table\.csv"), files.atomic(path) as partial:
        partial.write_text("new")
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["table.csv"])
