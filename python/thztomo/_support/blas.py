"""Keeping BLAS to one thread for small matrices: its idle threads spin on the cores that the kernels need."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController

_lock, _limits, _users = threading.Lock(), ExitStack(), 0
_limited: set[bool] = set()  # the arguments of the controllers whose limits are in force


@cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    """One knows only the libraries that were loaded before it, and SciPy has a BLAS of its own."""
    if with_scipy:
        import_module("scipy.linalg")
    return ThreadpoolController()


@contextmanager
def serial_blas(with_scipy: bool = True) -> Iterator[None]:
    """The first thread to enter sets the limit, and the last to leave lifts it.

    Work that is not `with_scipy` is spared the import of its linear algebra.
    """
    global _users
    controller = _controller(with_scipy)
    with _lock:
        if with_scipy not in _limited:
            _limits.enter_context(controller.limit(limits=1, user_api="blas"))
            _limited.add(with_scipy)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limits.close()
                _limited.clear()
