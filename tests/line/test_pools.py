import os
import signal
import time
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import pytest

import thztomo as tt
from thztomo.cli._shared import until_signal
from thztomo.line.intake import pools
from thztomo.line.intake.pools import Apart, on_processes, worker_count


def test_a_file_that_kills_its_worker_is_singled_out():
    sources = ["1", "__import__('os')._exit(1)", "2", "3"]
    assert dict(on_processes(eval, sources, 2)) == dict(zip(sources, [1, None, 2, 3], strict=True))


def test_a_worker_apart_is_replaced_when_it_dies_or_hangs():
    with closing(Apart(limit_s=10)) as worker:
        assert worker.call(partial(os._exit, 1)) is None
        worker._limit_s = 1
        assert worker.call(partial(time.sleep, 100)) is None
        assert worker.call(partial(abs, -2)) == 2


@pytest.mark.parametrize("name", [name for name in ("SIGINT", "SIGBREAK") if hasattr(signal, name)])
def test_a_key_that_stops_the_line_lets_its_workers_finish(name):
    press = partial(signal.raise_signal, getattr(signal, name))
    with until_signal() as stopped, closing(Apart()) as worker:
        before = worker.call(os.getpid)
        worker.call(press), press()
        assert (stopped(), worker.call(os.getpid)) == (True, before)


def test_there_is_a_worker_for_each_core_up_to_what_windows_allows(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "96")
    monkeypatch.setattr(pools, "sys", SimpleNamespace(platform="linux"))
    assert [worker_count(None), worker_count(3), worker_count(70)] == [96, 3, 70]
    monkeypatch.setattr(pools, "sys", SimpleNamespace(platform="win32"))
    assert [worker_count(None), worker_count(3), worker_count(61)] == [61, 3, 61]
    with pytest.warns(tt.Notice, match="Windows allows 61 workers"):
        assert worker_count(70) == 61
