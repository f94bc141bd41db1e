"""How the library tells its user that something is wrong or was assumed."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Input that cannot be used. The message is one line with the cause and the cure."""


class Hindrance(InputError):
    """The file may be sound, but something else keeps it from being read: a lock, a codec, another file."""


class Notice(UserWarning):
    """Something was assumed, masked or looks suspicious, and the work went on."""


_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def _users_level() -> int:
    """How many frames lead from `notify` out of the package, so that a notice points at the user's line."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("thztomo.", "contextlib")):
        frame, level = frame.f_back, level + 1
    return level


def notify(message: str) -> None:
    if (notices := _collected.get()) is None:
        warnings.warn(message, Notice, stacklevel=_users_level())
    elif message not in notices:
        notices.append(message)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """Keep this thread's notices in a list. `warnings.catch_warnings` would take those of all threads."""
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def system_fault(error: OSError) -> str:
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)


def our_fault(error: Exception) -> str:
    return f"a fault in thztomo, not in your files ({type(error).__name__}: {error}): please report it"
