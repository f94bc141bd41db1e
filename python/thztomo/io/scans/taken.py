"""The time at which a scan file says that it was recorded."""

import re
from collections.abc import Iterator
from datetime import datetime

from ...data.stamp import real_moment
from ..arrays.variable import Variables

NAMES = ("taken", "start_time", "timestamp")  # of a text variable, or of an HDF5 group's attribute
HAS_HOUR = re.compile(r"\d[T ]\d\d:?\d\d")  # a date alone cannot put a day's scans in order


def _candidates(variables: Variables) -> Iterator[object]:
    for each in variables.values():
        if each.last_name in NAMES and each.dtype.kind in "US" and not each.lengths:
            text = each.read().item()
            yield text.decode("latin-1") if isinstance(text, bytes) else text
    # Of a file with a group for each trace, the first and the last group stand for all.
    listed = list(variables.values())
    for each in listed[:1] + listed[-1:]:
        yield from map(each.group_attribute, NAMES)
        # dotTHz has the whole moment in `time`, or the day apart in `date`.
        date, time = each.group_attribute("date"), each.group_attribute("time")
        yield from (time, f"{date} {time}")


def stated_time(variables: Variables, changed_s: float) -> datetime | None:
    """`changed_s` is the file's own time, which tells apart the two hours that end summer time."""
    texts = (each for each in _candidates(variables) if isinstance(each, str) and HAS_HOUR.search(each))
    return next(filter(None, (real_moment(text, changed_s) for text in texts)), None)
