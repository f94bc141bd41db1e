"""Reading in a process of its own, because a damaged file can crash or hang the HDF5 and MATLAB libraries."""

import faulthandler
import multiprocessing
import os
import pickle
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from .._errors import InputError, collecting_notices, notify
from .._support.stalls import ended_by_stall
from ..io._guard import format_of

Result = TypeVar("Result")

RISKY_KINDS = ("hdf5", "matlab-hdf5", "matlab")
LOOKED_AT = 8  # of a folder's files, which are mostly alike
KILLED = -9  # as the system does when memory runs out


def _is_risky(path: Path) -> bool:
    try:
        if path.is_dir():
            return any(_is_risky(each) for each in islice(path.iterdir(), LOOKED_AT) if each.is_file())
        return format_of(path) in RISKY_KINDS
    except (InputError, OSError):
        return False  # the reader will say why


def _child(work: Callable[[], Any], largest: Path, line: socket.socket, other_end: socket.socket) -> None:
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.disable()
    result = error = None
    with collecting_notices() as notices, ended_by_stall(largest):
        try:
            result = work()
        except Exception as raised:
            error = raised
    with suppress(OSError), line.makefile("wb") as stream:
        pickle.dump((result, error, notices), stream, pickle.HIGHEST_PROTOCOL)


def read_apart(work: Callable[[], Result], *paths: Path | None) -> Result:
    """What `work` makes of these files, with its notices and errors. Other formats need no process."""
    risky = [path for path in paths if path is not None and _is_risky(path)]
    if not risky:
        return work()
    ours, theirs = socket.socketpair()
    # A fork costs no time, but only on Linux is it safe.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    child = context.Process(
        target=_child, args=(work, max(risky, key=os.path.getsize), theirs, ours), daemon=True
    )
    with ours, ours.makefile("rb") as stream:
        with theirs:
            child.start()
        try:
            result, error, notices = pickle.load(stream)
        except (EOFError, pickle.UnpicklingError):
            child.join()
            if child.exitcode == KILLED:
                raise MemoryError from None
            raise InputError(
                f"{' or '.join(map(str, risky))} is damaged, so that the library that reads it "
                "crashed or hung: save or copy it again"
            ) from None
        finally:
            child.kill()
            child.join()
    for message in notices:
        notify(message)
    if error is not None:
        raise error
    return result
