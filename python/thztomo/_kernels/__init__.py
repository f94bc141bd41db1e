"""The choice between the compiled core and its Numba twins.

Kernels come in topics. `_core.<topic>` and `numba_<topic>.py` hold the same functions, which take
native C-contiguous arrays and a thread count (0 for the default).
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from types import ModuleType

from .._support import checks
from .._support.cores import affinity_kept, cpu_quota, usable_cores
from .._support.errors import InputError, notify

BACKENDS = ("auto", "cpp", "numba")

_usual_threads = ContextVar("threads", default=0)


@cache
def core() -> ModuleType | None:
    """The compiled module, if this installation has one."""
    try:
        with affinity_kept():
            module = import_module("._core", __name__)
    except ImportError:
        return None
    if cpu_quota():
        module.limit_default_threads(usable_cores())
    return module


@cache
def _fall_back() -> str:
    notify("the C++ core is not installed, so Numba runs instead; reinstall with a compiler for full speed")
    return "numba"


def resolve(backend: str = "auto") -> str:
    """'cpp' or 'numba'. The variable THZTOMO_BACKEND, if set, decides what 'auto' means."""
    if checks.choice(backend, "backend", BACKENDS) == "auto":
        backend = checks.choice(os.environ.get("THZTOMO_BACKEND") or "auto", "THZTOMO_BACKEND", BACKENDS)
    if backend == "auto":
        return "cpp" if core() else _fall_back()
    if backend == "cpp" and not core():
        raise InputError("the C++ backend is not installed: reinstall with a compiler, or choose 'numba'")
    return backend


def kernels(topic: str, backend: str = "auto") -> ModuleType:
    if resolve(backend) == "cpp":
        return getattr(core(), topic)
    return import_module(f".numba_{topic}", __name__)


def thread_count(threads: int | None) -> int:
    """A user's thread count as the kernels take it."""
    return _usual_threads.get() if threads is None else min(checks.count(threads, "threads"), 4096)


@contextmanager
def single_thread() -> Iterator[None]:
    """Make one thread the default, for a worker that has one core of many."""
    token = _usual_threads.set(1)
    try:
        yield
    finally:
        _usual_threads.reset(token)


def default_threads(backend: str = "auto") -> int:
    if resolve(backend) == "cpp" and (module := core()):
        return module.default_threads()
    return usable_cores()


def usual_threads() -> int:
    """For work that Python spreads itself, when no user has said."""
    return thread_count(None) or default_threads()


def describe() -> dict[str, str | int]:
    """Backend, instruction set and threads, as `thztomo info` shows them."""
    backend = resolve()
    module = core() if backend == "cpp" else None
    return {
        "backend": backend,
        "instruction_set": module.instruction_set() if module else "chosen by Numba",
        "threads": default_threads(),
    }
