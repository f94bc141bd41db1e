import time

import numpy as np
import pytest

from thztomo.line.intake.turns import Turn


def ends(slots, expected=range(20)):
    """How many views had come at the end of each turn."""
    turn, found = Turn(expected, 1000), []
    for count, slot in enumerate(slots):
        if turn.ends_before(slot):
            found.append(count), turn.begin()
        turn.add(slot)
        if turn.is_over:
            found.append(count + 1), turn.begin()
    return found


@pytest.mark.parametrize(
    ("slots", "expected"),
    [
        (np.arange(7, 70) % 20, [20, 40, 60]),
        (-np.arange(63) % 20, [20, 40, 60]),
        ([*range(20), *range(19, -1, -1), *range(20)], [20, 40, 60]),
        (np.arange(63) * 7 % 20, [20, 40, 60]),
        (np.arange(35) * 2 % 20, [10, 20, 30]),
        ([0, 1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 7, 8, 9, *range(10, 20)], [24]),
        ([3] * 50, []),
    ],
    ids=["round", "backwards", "to and fro", "interleaved", "every second lost", "jitter", "stuck"],
)
def test_where_turns_end(slots, expected):
    assert ends(slots) == expected


def test_one_that_never_ends_is_over_in_time(monkeypatch):
    turn, now = Turn(range(20), 30), time.monotonic()
    turn.add(3)
    assert not turn.is_over
    monkeypatch.setattr(time, "monotonic", lambda: now + 31)
    assert turn.is_over
    turn.begin()
    assert not turn.is_over
