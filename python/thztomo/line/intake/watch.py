"""Inspecting scans as they arrive in a folder."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..._support.errors import InputError, notify, system_fault
from ...data.stamp import at, iso
from ..journal.entries import Head, decoded
from ..journal.file import Journal, Record
from ..outlets.board import Board
from ..outlets.servers import Outlets
from ..recipe import Recipe
from .jobs import crashed, find_scans, inspect_file
from .live_recipe import LiveRecipe
from .pools import Apart
from .queue import Queue, Timing

POLL_S, AWAY_POLL_S = 0.1, 0.5


class Display(NamedTuple):
    board: Board
    outlets: Outlets
    announce: Callable[[str], None]  # is given each server's URL


class _Outage:
    """Something that may be away for a while. Its going and its return are each told once."""

    def __init__(self, back: str, timing: Timing) -> None:
        self._back, self._timing, self._message, self._since = back, timing, "", 0.0

    def report(self, error: OSError | InputError) -> None:
        message = system_fault(error) if isinstance(error, OSError) else str(error)
        self._since = self._since if self._message else time.monotonic()
        if self._timing.once and time.monotonic() - self._since >= self._timing.patience_s:
            raise InputError(message)
        if message != self._message:
            notify(f"{message}; watch waits, and no scan is lost")
        self._message = message

    def clear(self) -> None:
        if self._message:
            notify(self._back)
        self._message = ""


def _append(journal: Journal, record: Record, outage: _Outage, stopped: Callable[[], bool]) -> bytes | None:
    """Nothing else is inspected until this line is written. None if the watch is stopped first."""
    while True:
        try:
            line = journal.append(record)
        except (OSError, InputError) as error:
            outage.report(error)
            if stopped():
                return None
            time.sleep(AWAY_POLL_S)
        else:
            outage.clear()
            return line


@contextmanager
def _resumed(
    output: Path, queue: Queue, display: Display | None, names: tuple[list[str], list[str]]
) -> Iterator[Journal]:
    """The journal, once the queue and the servers know what it holds."""
    if display is None:
        with closing(Journal(output, queue.recall)) as journal:
            yield journal
        return
    board = display.board
    board.walls, board.sizes = names
    with (
        closing(Journal(output, queue.recall, board.recall)) as journal,
        display.outlets.showing(board) as urls,
    ):
        for url in urls.values():
            display.announce(url)
        yield journal


def watch(
    folder: Path,
    output: Path,
    make_recipe: Callable[[], Recipe],
    stopped: Callable[[], bool],
    timing: Timing,
    contours: bool = False,
    display: Display | None = None,
) -> Iterator[Record]:
    """Yield each record after it is on disk, and give a notice of what keeps scans waiting.

    A scan is read when it has settled. One that cannot be read may only be unfinished, so it is recorded as
    an error when the patience is over. A fault that is not the scan's is never recorded: the scan waits.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder: give the one that the scans arrive in")
    folder, recipes = folder.absolute(), LiveRecipe(make_recipe, timing.settle_s)
    away = _Outage("the folder and the journal are within reach again", timing)
    queue = Queue(timing)
    with _resumed(output, queue, display, recipes.first_names) as journal, closing(Apart()) as worker:
        while not stopped():
            began = time.monotonic()
            try:
                journal.follow()
                due = queue.due(find_scans(folder, [output, *recipes.current.files]))
            except (OSError, InputError) as error:
                away.report(error)
                time.sleep(AWAY_POLL_S)
                continue
            away.clear()
            looking_s = time.monotonic() - began
            recipes.refresh(queue.reconsider_errors)
            for path in due:
                if stopped() or not recipes.refresh(queue.reconsider_errors):
                    break
                began = time.monotonic()
                record = worker.call(partial(inspect_file, path, recipes.current, contours))
                record = record or crashed(path, recipes.current)
                record["arrived"] = iso(at(queue.waiting[path.name].arrived))
                if queue.is_final(path, record, began) and (line := _append(journal, record, away, stopped)):
                    if display:
                        display.board.add(line)
                    queue.recall(line, decoded(line, Head))
                    queue.settled(path.name, "error" in record)
                    yield record
            if timing.once and all(entry.hindrance for entry in queue.waiting.values()):
                if queue.waiting:
                    raise InputError(f"{len(queue.waiting)} scans could not be read yet: run it again")
                return
            # In a very full folder, looking must not take the cores from inspecting.
            time.sleep(min(max(POLL_S, 4 * looking_s), 1))
