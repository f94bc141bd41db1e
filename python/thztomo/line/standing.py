"""The rule of the line. The page and OPC UA show nothing that it withholds.

    A result is shown only for the newest scan, judged under the current recipe, with nothing newer
    uninspected behind a fault.

A scan that merely settles or is being inspected takes nothing away: on a fast line there always is one.
"""

import time
from dataclasses import dataclass
from enum import Enum
from math import inf
from typing import NamedTuple

from ..data.stamp import real_moment
from .journal.entries import Head, order_of

READING_S = 15.0  # that a file may take to settle and be inspected, before the wait counts against it
AHEAD_S = 5.0  # a time from further in the future shows that a clock is wrong: its age is unknown


class Cause(Enum):
    """With the banner's words."""

    NO_SCAN = "NO SCAN YET"
    SILENCE = "NO NEW SCANS"
    FAULT = "NOT INSPECTING"
    RECIPE = "CHECK THE RECIPE"
    OTHER_RECIPE = "NEW RECIPE"
    CLOCK = "TIME UNKNOWN"


class Withheld(NamedTuple):
    cause: Cause
    why: str

    def __str__(self) -> str:
        return f"{self.cause.value}: {self.why}" if self.why else self.cause.value


class Stuck(NamedTuple):
    """A scan that waits behind a fault."""

    latest: int  # the last place in the order that it may have
    why: str


@dataclass(frozen=True)
class Intake:
    """How things stand with the taking in of scans. A program that publishes its own results has none."""

    recipe: str | None = None  # the checksum of the current one
    fault: Withheld | None = None
    stuck: Stuck | None = None  # of several, the one that may be the newest
    until: float = inf  # on the clock that is never set: if there is no word by then, the intake hangs
    hanging: str = "the folder or the journal does not answer"


class _Aging(NamedTuple):
    head: Head  # the scan's first line
    recalled: bool
    calendar: float  # the two clocks when that line was taken in
    steady: float

    def _seconds(self, text: str | None) -> float:
        moment = real_moment(text)
        return moment.timestamp() if moment and moment.timestamp() <= self.calendar + AHEAD_S else -inf

    @property
    def age_s(self) -> float:
        """It counts from the result, unless that came late, as from a backlog."""
        head = self.head
        arrived = self._seconds(head.arrived if head.order else head.arrived or head.time)
        made = self._seconds(head.time) if self.recalled else self.calendar
        before = self.calendar - min(made, arrived + (READING_S if head.signature else 0), self.calendar)
        # The first clock may be set back, and the second stands still while the computer sleeps.
        return before + max(time.time() - self.calendar, time.monotonic() - self.steady)


class Standing:
    """Is given every line of the journal, in the order of writing."""

    def __init__(self, silence_s: float) -> None:
        self.silence_s, self.intake = silence_s, Intake()
        self.newest: Head | None = None
        self.place = -1  # of the newest
        self._aging: _Aging | None = None
        self._rivals: dict[int, Head] = {}  # by place: results that may be of a later scan than the newest

    def add(self, head: Head, recalled: bool = False) -> bool:
        """Whether it is the newest now. Another look at a scan replaces its result, but not its age."""
        place, latest = order_of(head)
        if place < self.place:
            if latest >= self.place or place in self._rivals:
                self._rivals[place] = head
            return False
        if place > self.place:
            if self.newest and order_of(self.newest)[1] >= place:
                self._rivals[self.place] = self.newest
            self._rivals = {k: each for k, each in self._rivals.items() if order_of(each)[1] >= place}
            self._aging = _Aging(head, recalled, time.time(), time.monotonic())
        self.newest, self.place = head, place
        return True

    @property
    def first_look(self) -> Head | None:
        """The line that the newest scan got when it arrived."""
        return self._aging.head if self._aging else None

    @property
    def age_s(self) -> float:
        return self._aging.age_s if self._aging else inf

    def _is_good(self, head: Head) -> bool:
        return head.verdict == "pass" and self.intake.recipe in (None, head.recipe_sha256)

    def withheld(self) -> Withheld | None:
        """Why the newest result does not stand for the line; None if it does."""
        intake, newest, age_s = self.intake, self.newest, self.age_s
        if intake.fault:
            return intake.fault
        if time.monotonic() > intake.until:
            return Withheld(Cause.FAULT, intake.hanging)
        if intake.stuck and intake.stuck.latest >= self.place:
            return Withheld(Cause.FAULT, intake.stuck.why)
        if newest is None:
            return Withheld(Cause.NO_SCAN, "")
        if age_s == inf:
            return Withheld(Cause.CLOCK, f"{newest.file} is dated in the future, so its age is not known")
        if age_s > self.silence_s:
            return Withheld(Cause.SILENCE, "check the scanner")
        if intake.recipe not in (None, newest.recipe_sha256):
            return Withheld(Cause.OTHER_RECIPE, "no scan has been judged under this recipe yet")
        rivals = self._rivals.values() if newest.verdict == "pass" else ()
        if rival := next((each for each in rivals if not self._is_good(each)), None):
            why = f"{rival.file} did not pass, and the files' times do not prove it older than {newest.file}"
            return Withheld(Cause.CLOCK, why)
        return None
