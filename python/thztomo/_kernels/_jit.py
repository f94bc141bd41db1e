"""Compilation and threads for the Numba twins.

Numba's own parallel layers are unsafe either after `fork` or under two Python threads, so the twins are
serial functions that release the GIL, spread over a small pool here.
"""

import os
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cache
from typing import Any

import numba

from . import default_threads


def jit(function: Callable[..., Any]) -> Callable[..., Any]:
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(**options)(function)


@cache
def _pool(process: int) -> Executor:
    """One pool for each process, as a forked child has none of its parent's threads."""
    from concurrent.futures import ThreadPoolExecutor  # which fails once the main thread has ended

    return ThreadPoolExecutor(thread_name_prefix="thztomo")


def split(kernel: Callable[..., None], count: int, threads: int, *arguments: Any) -> None:
    """Call `kernel(begin, end, *arguments)` on ranges that together cover `range(count)`."""
    parts = max(1, min(threads or default_threads("numba"), count))
    own_end = count
    others: list[Future[None]] = []
    for part in range(parts - 1, 0, -1):
        begin = count * part // parts
        try:
            others.append(_pool(os.getpid()).submit(kernel, begin, own_end, *arguments))
        except RuntimeError as error:
            if "shutdown" not in str(error):
                raise
            break  # Python closes all pools when the main thread ends, so the rest is done here
        own_end = begin
    try:
        kernel(0, own_end, *arguments)
    finally:
        for other in others:
            other.result()
