"""Which of a folder's scans are due, and which outcomes are final."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .._errors import notify
from .._files import signature
from .jobs import HINDERED
from .journal import Record

RETRY_S = 1.0  # between tries at what may mend itself
SPARING = 10  # and at least this many times as long as the try took


def next_try(began: float) -> float:
    """When to repeat a try that `began` then and has just failed."""
    return time.monotonic() + max(RETRY_S, SPARING * (time.monotonic() - began))


@dataclass(frozen=True)
class Timing:
    settle_s: float  # a file is read when it has not changed for this long
    patience_s: float  # after this long, an unreadable scan is no longer taken for an unfinished one
    once: bool


@dataclass
class _Waiting:
    signature: list[int]
    since: float
    due: float
    hindrance: str = ""


class Queue:
    def __init__(self, records: Iterator[Record], timing: Timing) -> None:
        self._timing = timing
        self._done: dict[str, list[int] | None] = {}
        self._errors: dict[str, list[int]] = {}  # of scans that are recorded as such
        self.waiting: dict[str, _Waiting] = {}
        for record in records:
            self.recorded(record)
        self.reconsider_errors()

    def recorded(self, record: Record) -> None:
        self._done[record["file"]] = record["signature"]
        self.waiting.pop(record["file"], None)
        self._errors.pop(record["file"], None)
        if "error" in record:
            self._errors[record["file"]] = record["signature"]

    def reconsider_errors(self) -> None:
        """Other reading options, another reference or a newer thztomo may read what could not be read."""
        self._done |= dict.fromkeys(self._errors)

    def due(self, paths: list[Path]) -> list[Path]:
        """New scans come first, and only one old error at a time."""
        before, self.waiting, now = self.waiting, {}, time.monotonic()
        for path in paths:
            if (state := signature(path)) is not None and state != self._done.get(path.name):
                entry = before.get(path.name)
                fresh = _Waiting(state, now, now + self._timing.settle_s)
                self.waiting[path.name] = entry if entry and entry.signature == state else fresh
        ready = [path for path in paths if path.name in self.waiting and self.waiting[path.name].due <= now]
        old = {path for path in ready if self._errors.get(path.name) == self.waiting[path.name].signature}
        return [path for path in ready if path not in old] or sorted(old)[:1]

    def is_final(self, path: Path, record: Record, began: float) -> bool:
        """Whether the outcome of a try that `began` then is to be recorded."""
        entry = self.waiting[path.name]
        if not record["signature"] == entry.signature == signature(path):
            return False
        overdue = began - entry.since >= self._timing.patience_s
        if record.pop(HINDERED, False):
            entry.due = next_try(began)
            if overdue:
                if all(record["error"] != each.hindrance for each in self.waiting.values()):
                    notify(f"{path.name} waits, and is tried again: {record['error']}")
                entry.hindrance = record["error"]
            return False
        if "error" in record and self._errors.get(path.name) == entry.signature:
            self.recorded(record)
            return False
        if "error" in record and not overdue:
            entry.due = entry.since + self._timing.patience_s
            return False
        return True
