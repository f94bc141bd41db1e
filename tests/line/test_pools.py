import os
import time
from contextlib import closing
from functools import partial

from thztomo.line.pools import Apart, on_processes


def test_a_file_that_kills_its_worker_is_singled_out():
    sources = ["1", "__import__('os')._exit(1)", "2", "3"]
    assert dict(on_processes(eval, sources, 2)) == dict(zip(sources, [1, None, 2, 3], strict=True))


def test_a_worker_apart_is_replaced_when_it_dies_or_hangs():
    with closing(Apart(limit_s=10)) as worker:
        assert worker.call(partial(os._exit, 1)) is None
        worker._limit_s = 1
        assert worker.call(partial(time.sleep, 100)) is None
        assert worker.call(partial(abs, -2)) == 2
