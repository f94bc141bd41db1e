"""Which scans wait, which of them is next, and which wait behind a fault."""

import time
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from math import inf

from ..journal.seen import Seen
from ..standing import READING_S, Stuck
from .arrivals import Arrival, Arrivals
from .folder import Found

RETRY_S = 1.0  # between tries at what may mend itself
SPARING = 10  # and at least this many times as long as the try took,
LONGEST_RETRY_S = 30.0  # up to this, for a try may have hung with its share


def next_try(began: float) -> float:
    """When to repeat a try that `began` then and has just failed."""
    return time.monotonic() + min(max(RETRY_S, SPARING * (time.monotonic() - began)), LONGEST_RETRY_S)


@dataclass(frozen=True)
class Timing:
    settle_s: float  # a file is read when it has not changed for this long
    patience_s: float  # after this long, an unreadable scan is no longer taken for an unfinished one
    once: bool


@dataclass(slots=True)
class Waiting:
    file: Found
    arrival: Arrival
    since: float
    old_error: bool = False  # it has its line, and is tried again
    edits: int = 0  # of the recipe, before its last try
    fault: str = ""  # what its last try met
    hindered: bool = False  # by a fault that is not its own, for longer than the patience


@dataclass
class _Heap:
    """The least key first. Scans that no longer wait drop out when they come up."""

    waiting: dict[str, Waiting]
    _items: list[tuple[float, int, Waiting]] = field(default_factory=list)
    _numbers: "count[int]" = field(default_factory=count)

    def push(self, key: float, scan: Waiting) -> None:
        heappush(self._items, (key, next(self._numbers), scan))

    def first(self, up_to: float = inf) -> Waiting | None:
        while self._items and self.waiting.get((scan := self._items[0][2]).file.name) is not scan:
            heappop(self._items)
        return self._items[0][2] if self._items and self._items[0][0] <= up_to else None

    def pop(self) -> None:
        heappop(self._items)


class Queue:
    """The newest scan is next. With `once` nobody waits for it, and the journal is to be in order."""

    def __init__(self, timing: Timing, seen: Seen, arrivals: Arrivals) -> None:
        self._timing, self._seen, self._arrivals = timing, seen, arrivals
        self.waiting: dict[str, Waiting] = {}
        self.on_time: dict[str, Waiting] = {}  # those that nothing has held up
        self._settling, self._ready, self._held = (_Heap(self.waiting) for _ in range(3))
        self._errors: dict[str, Waiting] = {}  # recorded as such, and tried with the recipe that is in use
        self._lost: Stuck | None = None
        self._edits = 0

    def _enter(self, scan: Waiting) -> None:
        self.waiting[scan.file.name] = scan
        self.postpone(scan, scan.since + self._timing.settle_s)

    def _leave(self, name: str) -> Waiting | None:
        self.on_time.pop(name, None), self._errors.pop(name, None)
        return self.waiting.pop(name, None)

    def take_in(self, found: list[Found], gone: set[str]) -> None:
        """After each look at the folder."""
        now, on_time = time.monotonic(), gone & self.on_time.keys()
        left = {scan.file.signature: scan for scan in map(self._leave, gone) if scan and not scan.old_error}
        new, moved = [], {}
        for file in found:
            self._leave(file.name)
            if recorded := self._seen.recorded(file.name, file.signature):
                if recorded.error:
                    self._enter(Waiting(file, Arrival(recorded.place, recorded.place, None), now, True))
            elif renamed := left.pop(file.signature, None):
                moved[file.name] = Waiting(file, renamed.arrival, now)
            else:
                new.append(file)
        for scan in left.values():
            if scan.file.name not in on_time and scan.arrival.latest > (
                self._lost.latest if self._lost else -1
            ):
                self._lost = Stuck(scan.arrival.latest, f"{scan.file.name} went before it was inspected")
        arrivals = self._arrivals.of(new)
        for scan in *moved.values(), *(Waiting(file, arrivals[file.name], now) for file in new):
            self._enter(scan)
            self.on_time[scan.file.name] = scan
            if scan.file.name in moved or scan.file.late or scan.arrival.latest > scan.arrival.place:
                self.hold(scan)

    def hold(self, scan: Waiting) -> None:
        """From now on it waits behind a fault."""
        if self.on_time.pop(scan.file.name, None):
            self._held.push(-scan.arrival.latest, scan)

    def hold_late(self, everything: bool) -> None:
        overdue = time.monotonic() - self._timing.settle_s - READING_S
        for scan in [each for each in self.on_time.values() if everything or each.since < overdue]:
            self.hold(scan)

    def stuck(self) -> Stuck | None:
        if (scan := self._held.first()) is None or (self._lost and self._lost.latest > scan.arrival.latest):
            return self._lost
        return Stuck(
            scan.arrival.latest,
            f"{scan.file.name} waits to be inspected{': ' * bool(scan.fault)}{scan.fault}",
        )

    def postpone(self, scan: Waiting, until: float) -> None:
        self._settling.push(until, scan)

    def next(self) -> Waiting | None:
        """It stays the next until it is taken."""
        while scan := self._settling.first(time.monotonic()):
            self._settling.pop()
            place = scan.arrival.place
            self._ready.push(place if self._timing.once else -place, scan)
        return self._ready.first()

    def take(self, scan: Waiting) -> None:
        self._ready.pop()
        scan.edits = self._edits

    def done(self, scan: Waiting, error: bool) -> None:
        if self.waiting.get(scan.file.name) is scan:
            self._leave(scan.file.name)
            if error and scan.edits == self._edits:
                self._errors[scan.file.name] = scan
            elif error:
                self._enter(Waiting(scan.file, scan.arrival, scan.since, old_error=True))

    def reconsider_errors(self) -> None:
        """Other reading options, another reference or a newer thztomo may read what could not be read."""
        errors, self._errors, self._edits = self._errors, {}, self._edits + 1
        for scan in errors.values():
            self._enter(Waiting(scan.file, scan.arrival, scan.since, old_error=True))
