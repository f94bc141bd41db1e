"""What keeps a single inspection short."""

import json
import os
import subprocess
import sys

import pytest

import thztomo as tt
from thztomo._support.errors import notify
from thztomo.cli import _apart
from thztomo.cli._apart import side_by_side

forking = pytest.mark.skipif(not _apart.FORKS, reason="work takes turns on this system")


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(_apart, "usable_cores", lambda: 2)


def faulty(name):
    def work():
        notify(f"{name} is odd")
        raise tt.InputError(f"{name} is bad")

    return work


@forking
def test_an_inspection_spares_itself_the_slow_imports(product, inspected):
    slow = "{'ezdxf', 'scipy.linalg', 'scipy.special', 'rich.console', 'matplotlib'} & set(sys.modules)"
    code = f"import sys, thztomo.cli as cli; cli.run(sys.argv[1:]); print({slow})"
    line = ["inspect", product / "good.npz", "--recipe", product / "recipe.toml", "--json"]
    environment = os.environ | {"OMP_NUM_THREADS": "2", "THZTOMO_BACKEND": "auto"}
    printed = subprocess.check_output([sys.executable, "-c", code, *line], text=True, env=environment)
    record, loaded = printed.splitlines()
    assert loaded == "set()" or tt.Radon(tt.Geometry([0, 90], [0, 1])).backend == "numba"
    for key in "verdict", "drawing_name", "drawing_sha256":
        assert json.loads(record)[key] == getattr(inspected, key)


@forking
def test_work_side_by_side_has_two_processes(two_cores):
    first, second = side_by_side(os.getpid, os.getpid)
    assert first != second() == os.getpid()


def test_notices_and_errors_come_in_turn(two_cores):
    with pytest.warns(tt.Notice) as seen, pytest.raises(tt.InputError, match="first is bad"):
        side_by_side(faulty("first"), faulty("second"))
    assert [str(each.message) for each in seen if each.category is tt.Notice] == ["first is odd"]
    first, second = side_by_side(lambda: 7, faulty("second"))
    assert first == 7
    with pytest.warns(tt.Notice, match="second is odd"), pytest.raises(tt.InputError, match="second is bad"):
        second()


@forking
def test_work_is_done_here_if_the_other_process_fails(two_cores, monkeypatch):
    def refuse():
        raise BlockingIOError

    parent = os.getpid()
    assert side_by_side(lambda: 7 if os.getpid() == parent else os._exit(1), int)[0] == 7
    monkeypatch.setattr(os, "fork", refuse)
    assert side_by_side(os.getpid, int)[0] == parent
