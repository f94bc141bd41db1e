"""The latest results, as the page and OPC UA show them. One thread adds to it, and any may read it."""

import codecs
import json
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

from ..._support import checks
from ..._support.errors import InputError
from ...data.stamp import moment_of
from ...data.trend import Trend
from ..intake.jobs import BULKY
from ..journal.entries import Entry, Head, SizeEntry, Sizes, decoded
from ..statistics.trend import trend_of
from .access import SILENCE_S

KEPT = 1000  # results; drift is judged on these
READING_S = 15.0  # that a file may take to settle and be inspected, before the wait counts as its age
SAME_S = 0.001  # to which a journal tells times apart
AHEAD_S = 5.0  # a result from further in the future shows that the clock was set back: its age is unknown


@dataclass(frozen=True)
class Posted:
    number: int  # its place in the journal, from 1
    entry: Entry
    sizes: list[SizeEntry]
    line: bytes  # without contours
    arrived: float  # the scan, on the clock that is never set
    since: tuple[float, float]  # from when its age counts: on the calendar's clock, and on that one

    @property
    def age_s(self) -> float:
        """The first clock may be set back, and the second stands still while the computer sleeps."""
        return max(time.time() - self.since[0], time.monotonic() - self.since[1], 0.0)


def _seconds(text: str | None, now: float) -> float:
    moment = moment_of(text or "")
    return moment.timestamp() if moment and moment.timestamp() <= now + AHEAD_S else -inf


def _posted(number: int, line: bytes, recalled: bool) -> Posted:
    """Age counts from the result, unless that came late, as from a backlog."""
    entry, now = decoded(line, Entry), time.time()
    arrived, to_steady = _seconds(entry.arrived or entry.time, now), time.monotonic() - now
    made = _seconds(entry.time, now) if recalled else now
    since = min(made, arrived + (READING_S if entry.signature else 0), now)
    if b'"contours_mm"' in line:
        record = json.loads(line)
        line = json.dumps({key: value for key, value in record.items() if key not in BULKY}).encode()
    return Posted(
        number, entry, decoded(line, Sizes).sizes, line, arrived + to_steady, (since, since + to_steady)
    )


class Board:
    """Adding takes a moment, and waits for no reader."""

    def __init__(self, walls: Sequence[str] = (), silence_s: float = SILENCE_S) -> None:
        self.sizes: list[str] = []  # whose nodes, like those of the `walls`, exist before the first result
        self.walls, self.silence_s = list(walls), checks.number(silence_s, "silence_s", above=0)
        self.last_line = b"{}"
        self.listeners: list[Callable[[], None]] = []
        self._kept: deque[Posted] = deque(maxlen=KEPT)
        self._shown: deque[Posted] = deque(maxlen=KEPT)
        self._recalled: deque[bytes] = deque(maxlen=KEPT)
        self.count, self._last_trouble, self._run = 0, -inf, secrets.token_hex(4)
        self._trend = 0, trend_of([])
        self._adding, self._judging = threading.Lock(), threading.Lock()

    def recall(self, line: bytes, _: Head) -> None:
        """Take in a line of the journal. `start` follows the last."""
        self._recalled.append(line)
        self.count += 1

    def start(self) -> None:
        self.count -= len(self._recalled)
        while self._recalled:
            try:
                self.add(self._recalled.popleft(), recalled=True)
            except ValueError as error:
                raise InputError(
                    f"result {self.count + 1} of the journal is damaged ({error}): remove that line"
                ) from None

    def add(self, line: bytes, recalled: bool = False) -> None:
        """A pass of an earlier scan, as after a second try, must not hide a later one that did not pass."""
        posted = _posted(self.count + 1, line := line.removeprefix(codecs.BOM_UTF8), recalled)
        passes = posted.entry.verdict == "pass"
        with self._adding:
            self._kept.append(posted)
            if not (passes and posted.arrived + SAME_S < self._last_trouble):
                self._shown.append(posted)
            self._last_trouble = self._last_trouble if passes else max(self._last_trouble, posted.arrived)
            self.count, self.last_line = posted.number, line
        for listener in self.listeners:
            listener()

    @property
    def revision(self) -> str:
        """Differs whenever there is something else to show, even across a restart."""
        return f"{self._run}-{self.count}"

    @property
    def current(self) -> Posted | None:
        with self._adding:
            return self._shown[-1] if self._shown else None

    def is_stale(self, posted: Posted | None) -> bool:
        return posted is None or posted.age_s > self.silence_s

    def shown_after(self, number: int) -> list[Posted]:
        with self._adding:
            return [each for each in self._shown if each.number > number]

    def kept(self) -> list[Posted]:
        with self._adding:
            return list(self._kept)

    def trend(self) -> Trend:
        with self._judging:
            if (kept := self.kept()) and self._trend[0] != kept[-1].number:
                self._trend = kept[-1].number, trend_of((each.number, each.entry) for each in kept)
            return self._trend[1]
