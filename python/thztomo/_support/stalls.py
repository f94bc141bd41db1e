"""Ending a worker process that a damaged file has sent into an endless loop inside a library."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

LEAST_S = 10.0  # of processor time in one call; a slow disk or share uses none
SLOWEST_BYTES_PER_S = 5e6  # of any codec
LOOK_S = 0.5


@contextmanager
def ended_by_stall(path: Path) -> Iterator[None]:
    """Kill this process if, while it reads `path`, one call computes for too long without returning.

    A Python signal handler runs only between calls, and puts off the deadly signal each time. Windows has no
    such timers, and other threads get no signals: there this does nothing.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    limit_s = LEAST_S + (os.path.getsize(path) if os.path.isfile(path) else 0) / SLOWEST_BYTES_PER_S

    def put_off(*_: object) -> None:
        signal.setitimer(signal.ITIMER_PROF, limit_s)

    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.signal(signal.SIGVTALRM, put_off)
    put_off()
    signal.setitimer(signal.ITIMER_VIRTUAL, LOOK_S, LOOK_S)
    try:
        yield
    finally:
        signal.signal(signal.SIGVTALRM, signal.SIG_IGN)
        for timer in signal.ITIMER_VIRTUAL, signal.ITIMER_PROF:
            signal.setitimer(timer, 0)
