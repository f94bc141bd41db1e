"""The latest results, as the page and OPC UA show them. One thread adds to it, and any may read it."""

import codecs
import json
import secrets
import threading
import time
from bisect import insort
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import heappush, heappushpop
from typing import NamedTuple

from ..._support import checks
from ..._support.errors import InputError
from ...data.stamp import real_moment
from ...data.trend import Trend
from ..intake.jobs import BULKY
from ..journal.entries import Entry, Head, SizeEntry, Sizes, decoded, order_of
from ..standing import Cause, Intake, Standing, Withheld
from ..statistics.trend import trend_of
from .access import SILENCE_S

KEPT = 1000  # results of the newest scans; drift is judged on these


class Names(NamedTuple):
    """Of all that has nodes in OPC UA."""

    walls: Sequence[str] = ()
    sizes: Sequence[str] = ()
    layers: Sequence[str] = ()
    materials: Sequence[str] = ()


@dataclass(frozen=True)
class Posted:
    number: int  # its place in the journal, from 1
    entry: Entry
    sizes: list[SizeEntry]
    line: bytes  # without contours
    made_s: float

    @property
    def names(self) -> Names:
        walls, materials = self.entry.walls, [each.name for each in self.entry.materials]
        layers = [label for wall in walls for label in wall.labelled_layers()]
        return Names([wall.name for wall in walls], [size.name for size in self.sizes], layers, materials)


class Showing(NamedTuple):
    """One state of the line."""

    serial: int
    posted: Posted | None  # the newest scan's result
    withheld: Withheld | None  # why that must not be shown


def _posted(number: int, line: bytes, recalled: bool) -> Posted:
    entry, now = decoded(line, Entry), time.time()
    made = real_moment(entry.time) if recalled else None
    if b'"contours_mm"' in line:
        record = json.loads(line)
        line = json.dumps({key: value for key, value in record.items() if key not in BULKY}).encode()
    return Posted(
        number, entry, decoded(line, Sizes).sizes, line, min(made.timestamp(), now) if made else now
    )


class Board:
    """Adding takes a moment, and waits for no reader."""

    def __init__(self, silence_s: float = SILENCE_S) -> None:
        self.standing = Standing(checks.number(silence_s, "silence_s", above=0))
        self.names = Names()  # whose nodes exist before there is a result with them
        self.newest_line = b"{}"
        self.listeners: list[Callable[[], None]] = []
        self.count = 0
        self.overtaken = 0  # fresh results that did not pass, but were not the newest when they came
        self._kept: list[Posted] = []  # in the order of the scans
        self._recalled: list[tuple[int, int, bytes]] = []
        self._shown = deque([Showing(0, None, Withheld(Cause.NO_SCAN, ""))], maxlen=KEPT)
        self._changes, self._run, self._trend = 0, secrets.token_hex(4), (0, trend_of([]))
        self._adding, self._judging = threading.Lock(), threading.Lock()

    def recall(self, line: bytes, head: Head) -> None:
        """Take in a line of the journal. `start` follows the last, if the results are to be shown."""
        self.count += 1
        self.standing.add(head, recalled=True)
        keep = heappush if len(self._recalled) < KEPT else heappushpop
        keep(self._recalled, (order_of(head)[0], self.count, line.removeprefix(codecs.BOM_UTF8)))

    def start(self) -> None:
        for _, number, line in sorted(self._recalled):
            try:
                self._keep(_posted(number, line, recalled=True), line)
            except ValueError as error:
                raise InputError(
                    f"result {number} of the journal is damaged ({error}): remove that line"
                ) from None
        self._recalled.clear()

    def _keep(self, posted: Posted, line: bytes) -> None:
        insort(self._kept, posted, key=lambda each: order_of(each.entry)[0])
        self.newest_line = line if self._kept[-1] is posted else self.newest_line
        dropped = self._kept.pop(0) if len(self._kept) > KEPT else None
        if dropped is not posted:
            self._changes += 1

    def _update(self) -> Showing:
        last, now = self._shown[-1], (self._kept[-1] if self._kept else None, self.standing.withheld())
        if now[0] is not last.posted or now[1] != last.withheld:
            self._shown.append(Showing(last.serial + 1, *now))
            for listener in self.listeners:
                listener()
        return self._shown[-1]

    def add(self, line: bytes, intake: Intake | None = None) -> None:
        """A result and what follows from it for the `intake` are shown together."""
        posted, standing = _posted(self.count + 1, line, recalled=False), self.standing
        with self._adding:
            self.count, standing.intake = posted.number, intake or standing.intake
            if not standing.add(posted.entry) and posted.entry.verdict != "pass" and posted.entry.arrived:
                self.overtaken += standing.place - order_of(posted.entry)[0] < standing.silence_s * 1e9
            self._keep(posted, line)
            self._update()

    def tell(self, intake: Intake, names: Names) -> None:
        with self._adding:
            self.standing.intake, self.names = intake, names
            self._update()

    def showing(self) -> Showing:
        """As of this moment, since time alone can take a result's standing away."""
        with self._adding:
            return self._update()

    def shown_after(self, serial: int) -> list[Showing]:
        with self._adding:
            return (
                [each for each in self._shown if each.serial > serial]
                if self._update().serial > serial
                else []
            )

    def revision(self, showing: Showing) -> str:
        """Differs whenever there is something else to draw, even across a restart."""
        return f"{self._run}-{self._changes}-{showing.serial}"

    def kept(self) -> list[Posted]:
        with self._adding:
            return list(self._kept)

    def trend(self) -> Trend:
        with self._judging:
            if self._trend[0] != (changes := self._changes):
                self._trend = changes, trend_of((each.number, each.entry) for each in self.kept())
            return self._trend[1]
