"""Compilation and threads for the Numba twins.

Numba's own parallel layers are unsafe either after `fork` or under two Python threads, so the twins are
serial functions that release the GIL, spread over a small pool here.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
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
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process, as a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(thread_name_prefix="thztomo")


def split(kernel: Callable[..., None], count: int, threads: int, *arguments: Any) -> None:
    """Call `kernel(begin, end, *arguments)` on ranges that together cover `range(count)`."""
    parts = max(1, min(threads or default_threads("numba"), count))
    edges = [count * part // parts for part in range(parts + 1)]
    others = [_pool(os.getpid()).submit(kernel, *edges[i : i + 2], *arguments) for i in range(1, parts)]
    try:
        kernel(*edges[:2], *arguments)
    finally:
        for other in others:
            other.result()
