"""Which result stands for the line, and when it is too old."""

import os
import time

import pytest

from thztomo.data.stamp import at, iso
from thztomo.line.intake.queue import Queue, Timing
from thztomo.line.journal.file import Journal, line_of
from thztomo.line.outlets.board import KEPT, Board


def line(verdict, arrived_s_ago, made_s_ago=0, **more):
    times = {
        key: iso(at(time.time() - ago)) for key, ago in (("arrived", arrived_s_ago), ("time", made_s_ago))
    }
    return line_of({"file": verdict, "signature": [1, 2], "verdict": verdict, **times, **more})


def test_a_late_pass_hides_no_later_failure():
    board = Board()
    for verdict, ago, shown in (
        ("fail", 5, 1),
        ("pass", 9, 1),
        ("error", 20, 3),
        ("pass", 7, 3),
        ("pass", 1, 5),
    ):
        board.add(line(verdict, ago))
        assert board.current.number == shown
    assert len(board.kept()) == 5


@pytest.mark.parametrize(
    ("arrived", "made", "recalled", "stale"),
    [
        (8, 0, False, False),  # the time that reading took
        (3600, 0, False, True),  # a backlog
        (3, 2, True, False),
        (8, 7, True, True),
        (-3600, -3600, True, True),  # the clock was set back
    ],
)
def test_age(arrived, made, recalled, stale):
    board = Board(silence_s=5)
    board.add(line("pass", arrived, made), recalled)
    assert board.is_stale(board.current) == stale


def test_a_file_that_was_there_at_the_start_is_as_old_as_it_says_and_a_new_one_is_new(archive):
    queue, paths = Queue(Timing(0, 0, False)), [archive / "old.npz", archive / "new.npz"]
    for count, path in enumerate(paths, 1):
        path.touch(), os.utime(path, (1000, 1000))
        queue.due(paths[:count])
    arrived = [queue.waiting[path.name].arrived for path in paths]
    assert arrived == [1000, pytest.approx(time.time(), abs=60)]


def test_it_counts_the_whole_journal_and_keeps_its_end_without_contours(tmp_path):
    (log := tmp_path / "log").write_bytes((last := line("pass", 0, contours_mm=[[[0, 1]]])) * (KEPT + 7))
    board = Board()
    Journal(log, board.recall).close()
    board.start()
    assert (board.current.number, len(board.kept()), board.last_line) == (KEPT + 7, KEPT, last)
    assert b"contours" not in board.current.line
