"""A clock for the order of scans, which is never set back, not even across a restart."""

import time


class OrderClock:
    """Nanoseconds since 1970, or more if the calendar's clock has been set back."""

    def __init__(self, after: int) -> None:
        self._last, self._shift = after, after - time.monotonic_ns()

    def now(self) -> int:
        steady = time.monotonic_ns()
        self._shift = max(self._shift, time.time_ns() - steady)  # the steady one stops during a sleep
        self._last = max(steady + self._shift, self._last + 1)
        return self._last

    def taken(self, place: int) -> None:
        """Let every later reading lie beyond this one."""
        self._last = max(self._last, place)
