"""The journal's lock. Windows is stood in for by the rules that its manual gives for `_locking`."""

import errno
import os
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

import thztomo as tt
from thztomo._support import locks
from thztomo.line.journal.file import Journal


class Msvcrt:
    LK_UNLCK, LK_NBLCK = 0, 2

    def __init__(self):
        self.owners = {}  # of each locked byte

    def locking(self, descriptor, mode, count):
        start = os.lseek(descriptor, 0, os.SEEK_CUR)
        for byte in range(start, start + count):
            if self.owners.get(byte) != {self.LK_NBLCK: None, self.LK_UNLCK: descriptor}[mode]:
                raise OSError(errno.EACCES, "Permission denied")
            if self.owners.pop(byte, None) is None:
                self.owners[byte] = descriptor


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", Msvcrt())
    return sys.modules["msvcrt"]


@pytest.mark.parametrize("system", ["this", "windows"])
def test_a_journal_has_one_writer_at_a_time(tmp_path, system, request):
    if system == "windows":
        request.getfixturevalue("windows")
    log = tmp_path / "results.jsonl"
    with closing(Journal(log)) as first:
        first.append({"file": "a", "signature": [1, 2]})
        for _ in range(2):  # one that is refused must not lift the lock
            with pytest.raises(tt.InputError, match="another process"):
                Journal(log)
        first.append({"file": "b", "signature": [1, 2]})
    first.close()
    with closing(Journal(log)) as second:
        assert [record["file"] for record in second.records()] == ["a", "b"]


def test_the_lock_on_windows_bars_no_reader_and_is_lifted(tmp_path, windows):
    with closing(Journal(log := tmp_path / "results.jsonl")) as journal:
        line = journal.append({"file": "a", "signature": [1, 2]})
        assert min(windows.owners) > 10**12
        assert log.read_bytes() == line
    assert not windows.owners
