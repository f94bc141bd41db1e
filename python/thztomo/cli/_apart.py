"""Reading in a process of its own: a damaged file can crash or hang the HDF5 and MATLAB libraries, and a
second core can read one file while the first reads another."""

import faulthandler
import multiprocessing
import os
import pickle
import select
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Generic, TypeVar

from .._support.cores import usable_cores
from .._support.errors import InputError, collecting_notices, notify
from .._support.stalls import ended_by_stall
from ..io.formats import format_of

Result = TypeVar("Result")
Other = TypeVar("Other")

LOOKED_AT = 8  # of a folder's files, which are mostly alike
FORKS = sys.platform == "linux"  # a fork costs no time, but only there is it safe
LOOK_S = 0.2
KILLED = -9  # as the system does when memory runs out


def _is_risky(path: Path) -> bool:
    try:
        if path.is_dir():
            return any(_is_risky(each) for each in islice(path.iterdir(), LOOKED_AT) if each.is_file())
        return format_of(path).may_crash
    except (InputError, OSError):
        return False  # the reader will say why


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """Work that is done, but whose notices and error have not been told yet."""

    result: Any
    error: Exception | None
    notices: list[str]

    @staticmethod
    def of(work: Callable[[], Result]) -> "Outcome[Result]":
        with collecting_notices() as notices:
            try:
                return Outcome(work(), None, notices)
            except Exception as error:
                return Outcome(None, error, notices)

    def told(self) -> Result:
        for message in self.notices:
            notify(message)
        if self.error is not None:
            raise self.error
        return self.result


def _child(
    work: Callable[[], Any], largest: Path | None, line: socket.socket, other_end: socket.socket
) -> None:
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.disable()
    guard: AbstractContextManager[None] = ended_by_stall(largest) if largest else nullcontext()
    with guard:
        outcome = Outcome.of(work)
    with suppress(OSError), line, line.makefile("wb") as stream:
        pickle.dump(outcome, stream, pickle.HIGHEST_PROTOCOL)


@contextmanager
def _started(
    work: Callable[[], Result], largest: Path | None
) -> Iterator[Callable[[], Outcome[Result] | None]]:
    """Gives a function that waits for the outcome, which is None if the process crashed or hung."""

    def wait() -> Outcome[Result] | None:
        # On Windows, Ctrl-C does not end a wait, and the parent holds the child's end until it is fetched.
        while not select.select([ours], [], [], LOOK_S)[0]:
            if not child.is_alive() and not select.select([ours], [], [], LOOK_S)[0]:
                return None
        try:
            return pickle.load(stream)
        except (EOFError, pickle.UnpicklingError, ConnectionError):  # Windows resets a dead process's socket
            child.join()
            if child.exitcode == KILLED:
                raise MemoryError from None
            return None

    ours, theirs = socket.socketpair()
    context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
    child = context.Process(target=_child, args=(work, largest, theirs, ours), daemon=True)
    with ours, ours.makefile("rb") as stream:
        with theirs:
            child.start()
        try:
            yield wait
        finally:
            child.kill()
            child.join()


def read_apart(work: Callable[[], Result], *paths: Path | None) -> Result:
    """What `work` makes of these files, with its notices and errors. Other formats need no process."""
    risky = [path for path in paths if path is not None and _is_risky(path)]
    if not risky:
        return work()
    with _started(work, max(risky, key=os.path.getsize)) as wait:
        outcome = wait()
    if outcome is None:
        raise InputError(
            f"{' or '.join(map(str, risky))} is damaged, so that the library that reads it "
            "crashed or hung: save or copy it again"
        )
    return outcome.told()


def side_by_side(
    first: Callable[[], Result], second: Callable[[], Other]
) -> tuple[Result, Callable[[], Other]]:
    """The result of `first`, and a function that gives that of `second`.

    Where it is quicker, both are done at once. Notices and errors still come as if they had taken turns.
    """
    with ExitStack() as stack:
        try:
            wait = stack.enter_context(_started(first, None)) if FORKS and usable_cores() > 1 else None
        except OSError:  # the system has no process to spare
            wait = None
        if wait is None:
            return first(), second
        ahead, outcome = Outcome.of(second), wait()
    return (outcome or Outcome.of(first)).told(), ahead.told
