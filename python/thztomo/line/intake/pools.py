"""Running one function over many files, on local processes. Results come as they finish."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..._support.cores import usable_cores
from ..._support.errors import notify
from ..._support.signals import FROM_THE_KEYS

Result = TypeVar("Result")
Outcomes = Iterator[tuple[Path, Result | None]]  # the result is None if the file takes its worker down
MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there
HUMBLE = 5  # a niceness that leaves it a quarter of a shared core: more would starve it on a busy computer


def worker_count(wanted: int | None) -> int:
    """By default one for each usable core, also where the core has no OpenMP and so only one thread."""
    workers = wanted or usable_cores()
    if sys.platform != "win32" or workers <= MOST_ON_WINDOWS:
        return workers
    if wanted:
        notify(f"Windows allows {MOST_ON_WINDOWS} workers, not {wanted}: for more, use --scheduler")
    return MOST_ON_WINDOWS


def start_worker(humble: bool) -> None:
    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    for number in FROM_THE_KEYS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    if humble and hasattr(os, "nice"):
        os.nice(HUMBLE)


def _pool(workers: int, humble: bool = False) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), start_worker, (humble,))


def on_one_thread(work: Callable[[], Result]) -> Result:
    from ... import _kernels
    from ..._support.blas import serial_blas

    with _kernels.single_thread(), serial_blas():
        return work()


class Apart:
    """One worker process, so that a file that crashes or hangs a library does not stop the caller.

    It starts with its first work. A `humble` one takes a single core, and gives way to others on that.
    """

    def __init__(self, limit_s: float = 1800, humble: bool = False) -> None:
        self._pool, self._limit_s, self._humble = _pool(1, humble), limit_s, humble
        self._caller = ThreadPoolExecutor(1)

    def submit(self, work: Callable[[], Result]) -> "Future[Result | None]":
        return self._caller.submit(self.call, partial(on_one_thread, work) if self._humble else work)

    def call(self, work: Callable[[], Result]) -> Result | None:
        """None if the work hangs, or takes down two workers: the first may have died of something else."""
        for _ in range(2):
            try:
                worker = self._pool.submit(os.getpid).result()
                return self._pool.submit(work).result(self._limit_s)
            except BrokenProcessPool:
                self._pool = _pool(1, self._humble)
            except TimeoutError:
                os.kill(worker, signal.SIGTERM)
                self._pool = _pool(1, self._humble)
                break
        return None

    def close(self) -> None:
        self._caller.shutdown()
        self._pool.shutdown()


def on_processes(work: Callable[[Path], Result], paths: Sequence[Path], workers: int) -> Outcomes[Result]:
    left = dict.fromkeys(paths)
    while left:
        pool = _pool(min(workers, len(left)))
        try:
            futures = {pool.submit(work, path): path for path in left}
            for future in as_completed(futures):
                result, path = future.result(), futures.pop(future)
                del left[path]
                yield path, result
        except BrokenProcessPool:
            if len(paths) == 1:
                yield paths[0], None
                return
            # Those that were being worked on are tried alone, to find out which one it was.
            for path in list(left)[:workers]:
                del left[path]
                yield from on_processes(work, [path], 1)
        finally:
            pool.shutdown(cancel_futures=True)
