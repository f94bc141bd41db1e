"""When a turn of the scanner is over, whichever way it goes and in whatever order its views come."""

import time
from collections.abc import Iterable
from math import inf

LEAST_VIEWS = 6  # of a turn; among fewer, an encoder's jitter would look like one


class Turn:
    """The views that have come since the last verdict, by their slots."""

    def __init__(self, expected: Iterable[int], longest_s: float) -> None:
        """One that has lasted `longest_s` is over in any case."""
        self._expected, self._longest_s = frozenset(expected), longest_s
        self.begin()

    def begin(self) -> None:
        self._before: dict[int, int] = {}  # for each slot, how many others came earlier
        self._lacking, self._slot, self._first_s = set(self._expected), -1, inf

    def add(self, slot: int) -> None:
        self._slot, self._first_s = slot, min(self._first_s, time.monotonic())
        self._before.setdefault(slot, len(self._before))
        self._lacking.discard(slot)

    def ends_before(self, slot: int) -> bool:
        """Whether a view there is back among the early ones, although some are lacking."""
        count = len(self._before)
        return slot != self._slot and count >= LEAST_VIEWS and 2 * self._before.get(slot, count) < count

    @property
    def is_over(self) -> bool:
        return not self._lacking or time.monotonic() - self._first_s > self._longest_s
