"""In what order scans came, and when, although the times of files may be skewed, rounded or set back.

What is seen is sure: a file that one look finds came after all that the look before it found. Times are asked
only about files that are found together, and about those that came while nobody looked. Where they leave a
doubt, a scan gets two places in the order: its likeliest, and the latest that it may have.
"""

import time
from bisect import bisect_left, bisect_right
from itertools import accumulate
from typing import NamedTuple

from ...data.stamp import SECOND, real_moment
from ..journal.entries import Head, order_of
from ..journal.sequence import in_step
from ..order import OrderClock
from ..standing import AHEAD_S
from .folder import Found
from .kinds import natural

LONGEST_STEP = 26 * 3600 * SECOND  # of a clock that changes its zone; a file from further back may be a copy


class Arrival(NamedTuple):
    place: int
    latest: int
    calendar_s: float | None  # None if it is not known


class _Mark(NamedTuple):
    changed: int  # a file's time
    place: int


def _overtaken(files: list[Found]) -> list[int]:
    """For each of these, by rising time, the last one that it may have followed after all.

    That is one of the same time, or one that the file system dealt with earlier, whatever its time says.
    """
    changed = [each.changed for each in files]
    soonest = list(accumulate((each.touched for each in reversed(files)), min))[::-1]
    return [
        max(
            bisect_right(changed, each.changed),
            min(bisect_left(soonest, each.touched), bisect_right(changed, each.changed + LONGEST_STEP)),
        )
        - 1
        for each in files
    ]


class Arrivals:
    def __init__(self, newest: Head | None) -> None:
        """`newest` is the last scan's line in the journal."""
        self._clock = OrderClock(order_of(newest)[1] if newest else 0)
        self._looked: int | None = None
        self._last: _Mark | None = None  # the newest scan
        self._stray: _Mark | None = None  # the last one that came from far back
        self._lead = 0  # of the files' clock over ours. A lag only makes scans look older, which is safe.
        if newest and newest.signature:
            self._last = _Mark(newest.signature[-1], order_of(newest)[0])
            if arrived := real_moment(newest.arrived):
                self._lead = max(self._last.changed - int(arrived.timestamp() * SECOND), 0)

    def _follow_reset(self, changed: int, now: int) -> None:
        """Files from far back that keep pace with our clock are no copies: theirs has been reset."""
        stray, self._stray = self._stray, _Mark(changed, now)
        if stray and changed > stray.changed and self._last:
            passed_s = (changed - stray.changed) / SECOND, (now - stray.place) / SECOND
            if in_step(*passed_s):
                self._last = self._last._replace(changed=stray.changed)

    def _new(self, files: list[Found], since: int | None, now: int, to_calendar: int) -> list[Arrival]:
        """Of scans that are later than all before. They came after `since`, if that is known."""
        times = [each.changed - self._lead - to_calendar for each in files]
        ahead = max(times[-1] - now, 0)
        dated = ahead <= AHEAD_S * SECOND
        times = [max(each - ahead, since or 0) for each in times]
        first = max(times[0], self._last.place + 1 if self._last else 0)
        places = list(accumulate(times[1:], lambda last, each: max(last + 1, each), initial=first))
        # If only some are dated before the last scan, the clock may have been set back between them.
        stepped = self._last.changed if self._last and self._last.changed <= files[-1].changed else None
        arrivals = []
        for file, place, came, over in zip(files, places, times, _overtaken(files), strict=True):
            latest = places[-1 if stepped is not None and file.changed < stepped else over]
            known = came if dated else since
            arrivals.append(Arrival(place, latest, None if known is None else (known + to_calendar) / SECOND))
        self._last, self._stray = _Mark(files[-1].changed, places[-1]), None
        if (known_s := arrivals[-1].calendar_s) is not None:
            self._lead = max(files[-1].changed - int(known_s * SECOND), 0)
        return arrivals

    def _old(self, files: list[Found], last: _Mark, latest: int, to_calendar: int) -> list[Arrival]:
        """Of scans that are dated before the `last` one, but of which nobody saw that they came before it."""
        arrivals, before = [], last.place
        for file in reversed(files):
            before = min(file.changed - self._lead - to_calendar, before - 1)
            arrivals.append(Arrival(before, latest, (before + to_calendar) / SECOND))
        return arrivals[::-1]

    def _of_group(self, files: list[Found], since: int | None, now: int) -> dict[str, Arrival]:
        if not files:
            return {}
        files = sorted(files, key=lambda each: (each.changed, not each.is_original, natural(each.name)))
        behind, to_calendar = 0, time.time_ns() - now
        if self._last:
            if since is not None and files[-1].changed < self._last.changed - LONGEST_STEP:
                self._follow_reset(files[-1].changed, now)
            limit = self._last.changed - (0 if since is None else LONGEST_STEP)
            behind = bisect_right(files, limit, key=lambda each: each.changed)
        last = self._last
        new = self._new(files[behind:], since, now, to_calendar) if files[behind:] else []
        latest = max(now, self._last.place if self._last else now)
        self._clock.taken(latest)
        old = self._old(files[:behind], last, latest, to_calendar) if last else []
        return {file.name: arrival for file, arrival in zip(files, old + new, strict=True)}

    def of(self, files: list[Found]) -> dict[str, Arrival]:
        """Call it after every look, with the scans that it has found."""
        since, now = self._looked, self._clock.now()
        arrivals = self._of_group([each for each in files if not each.late], since, now)
        arrivals |= self._of_group([each for each in files if each.late], None, now)
        self._looked = self._clock.now()
        return arrivals
