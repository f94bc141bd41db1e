"""One scan at a time in a worker's hands, and whether what comes of it is to be recorded.

A scan that cannot be read may only be unfinished, so it is recorded as an error when the patience is over. A
fault that is not the scan's is never recorded: the scan waits.
"""

import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Protocol

from ..._support.errors import notify
from ..._support.files import signature
from ...data.stamp import LAST_S, at, iso
from ..journal.file import Record
from ..journal.seen import Earlier, Seen
from ..recipe import Recipe
from .folder import Folder
from .jobs import HINDERED, crashed, identify_file, inspect_file
from .queue import Queue, Timing, Waiting, next_try


class Worker(Protocol):
    def submit(self, work: Callable[[], Record]) -> "Future[Record | None]":
        """The result is None if the work takes the worker down."""


class Desk:
    """A file's checksum is taken first, so that a scan which was only renamed is not inspected again."""

    _scan: Waiting
    _recipe: Recipe

    def __init__(
        self, worker: Worker, folder: Folder, queue: Queue, seen: Seen, timing: Timing, contours: bool
    ) -> None:
        self._worker, self._folder, self._queue, self._seen = worker, folder, queue, seen
        self._timing, self._contours = timing, contours
        self.future: Future[Record | None] | None = None
        self._began, self._content, self._told = 0.0, "", ""

    def begin(self, scan: Waiting, recipe: Recipe) -> None:
        self._scan, self._recipe, self._began, self._content = scan, recipe, time.monotonic(), ""
        self.future = self._worker.submit(partial(identify_file, self._folder.path / scan.file.name, recipe))

    def _earlier(self) -> tuple[Earlier | None, bool]:
        """The same scan in the journal, and whether its file there has gone."""
        file = self._scan.file
        if (earlier := self._seen.earlier(file.name, file.signature[-1], self._content)) is None:
            return None, False
        gone = not earlier.is_among(self._folder.names())
        return earlier if earlier.sure or gone or not file.is_original else None, gone

    def _is_final(self, record: Record) -> bool:
        scan, queue = self._scan, self._queue
        if "error" not in record:
            return True
        overdue, scan.fault = self._began - scan.since >= self._timing.patience_s, record["error"]
        queue.hold(scan)
        if record.pop(HINDERED, False):
            queue.postpone(scan, next_try(self._began))
            scan.hindered = overdue
            if overdue and scan.fault != self._told:
                notify(f"{scan.file.name} waits, and is tried again: {scan.fault}")
                self._told = scan.fault
        elif scan.old_error:
            queue.done(scan, error=True)
        elif not overdue:
            queue.postpone(scan, scan.since + self._timing.patience_s)
        else:
            return True
        return False

    def _placed(self, record: Record) -> Record:
        place, latest, came_s = self._scan.arrival
        if earlier := self._earlier()[0]:
            place, latest, came_s = earlier.place, earlier.place, None
        return record | {
            "order": [place, latest],
            "arrived": iso(at(came_s)) if came_s is not None and 0 <= came_s < LAST_S else None,
            "scan_sha256": self._content or None,
            "recipe_sha256": self._recipe.sha256,
        }

    def collect(self) -> tuple[Waiting, Record] | None:
        """A scan with its record, once that is ready to be written."""
        if self.future is None or not self.future.done():
            return None
        scan, path = self._scan, self._folder.path / self._scan.file.name
        record, self.future = self.future.result() or crashed(path, self._recipe), None
        if self._queue.waiting.get(path.name) is not scan:
            return None
        if HINDERED not in record and not record["signature"] == [*scan.file.signature] == signature(path):
            # The next look will find it changed or gone. If not, it is tried again.
            self._queue.postpone(scan, time.monotonic() + self._timing.settle_s)
            return None
        if "verdict" in record:
            return (scan, self._placed(record)) if self._is_final(record) else None
        self._content = record["scan_sha256"]
        earlier, gone = self._earlier()
        if earlier and gone and not earlier.error:
            self._queue.done(scan, error=False)
        else:
            self.future = self._worker.submit(partial(inspect_file, path, self._recipe, self._contours))
        return None
