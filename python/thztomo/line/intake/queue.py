"""Which of a folder's scans are due, and which outcomes are final."""

import time
from dataclasses import dataclass
from pathlib import Path

from ..._support.errors import notify
from ..._support.files import signature
from ..journal.entries import Head
from ..journal.file import Record
from ..journal.seen import Seen
from .jobs import HINDERED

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
    arrived: float  # on the calendar's clock
    hindrance: str = ""


class Queue:
    def __init__(self, timing: Timing) -> None:
        self._timing, self._seen = timing, Seen()
        self._tried: set[str] = set()  # recorded as errors, with the recipe that is in use
        self._looked = 0.0
        self.waiting: dict[str, _Waiting] = {}

    def recall(self, _: bytes, head: Head) -> None:
        """Take in a line of the journal."""
        self._seen.add(head)

    def settled(self, name: str, error: bool) -> None:
        del self.waiting[name]
        self._tried |= {name} if error else set()

    def reconsider_errors(self) -> None:
        """Other reading options, another reference or a newer thztomo may read what could not be read."""
        self._tried.clear()

    def _is_old_error(self, name: str) -> bool:
        return self._seen.outcome(name, self.waiting[name].signature) == "error"

    def due(self, paths: list[Path]) -> list[Path]:
        """New scans come first, and only one old error at a time."""
        before, self.waiting, now = self.waiting, {}, time.monotonic()
        looked, self._looked = self._looked, time.time()
        self._tried &= {path.name for path in paths}
        for path in paths:
            if (state := signature(path)) is None:
                continue
            outcome = self._seen.outcome(path.name, state)
            if outcome is None or (outcome == "error" and path.name not in self._tried):
                # A new file came since the last look, whatever the clock of its share says.
                arrived = min(max(state[1] / 1e9, 0.0 if outcome else looked), self._looked)
                entry = before.get(path.name)
                fresh = _Waiting(state, now, now + self._timing.settle_s, arrived)
                self.waiting[path.name] = entry if entry and entry.signature == state else fresh
        ready = [path for path in paths if path.name in self.waiting and self.waiting[path.name].due <= now]
        old = {path for path in ready if self._is_old_error(path.name)}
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
        if "error" in record and self._is_old_error(path.name):
            self.settled(path.name, error=True)
            return False
        if "error" in record and not overdue:
            entry.due = entry.since + self._timing.patience_s
            return False
        return True
