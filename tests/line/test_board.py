"""Which result stands for the line, and when it is too old."""

import json
import time

import pytest

from thztomo.data.stamp import at, iso
from thztomo.line.journal.file import Journal, line_of
from thztomo.line.outlets.board import KEPT, Board
from thztomo.line.standing import Cause, Intake


def line(verdict, place, latest=None, arrived_s_ago=0, made_s_ago=0, **more):
    times = {
        key: iso(at(time.time() - ago)) for key, ago in (("arrived", arrived_s_ago), ("time", made_s_ago))
    }
    order = [place, latest or place]
    return line_of(
        {"file": verdict, "signature": [1, place], "verdict": verdict, "order": order, **times, **more}
    )


def state(board):
    _, posted, withheld = board.showing()
    return withheld.cause if withheld else posted.number


def recalled(path, lines, **settings):
    path.write_bytes(b"".join(lines))
    Journal(path, (board := Board(**settings)).recall).close()
    board.start()
    return board


def test_only_the_newest_scan_is_shown_and_a_pass_only_if_it_is_surely_that():
    board = Board()
    for result, shown in (
        (line("fail", 5), 1),
        (line("pass", 4), 1),
        (line("pass", 9), 3),
        (line("fail", 7), 3),
        (line("error", 8, 9), Cause.CLOCK),
        (line("pass", 8), 3),  # it could be read after all
        (line("fail", 9), 7),  # inspected again
    ):
        board.add(result)
        assert state(board) == shown
    assert (len(board.kept()), board.overtaken) == (7, 2)


@pytest.mark.parametrize(
    ("arrived", "made", "again", "expected"),
    [
        (8, 0, False, 1),  # the time that reading took
        (3600, 0, False, Cause.SILENCE),  # a backlog
        (3, 2, True, 1),
        (8, 7, True, Cause.SILENCE),
        (-3600, -3600, True, Cause.CLOCK),  # the clock was set back
    ],
)
def test_age(tmp_path, arrived, made, again, expected):
    result = line("pass", 1, 1, arrived, made)
    board = recalled(tmp_path / "log", [result] * again, silence_s=5)
    again or board.add(result)
    assert state(board) == expected


def test_another_look_at_a_scan_makes_it_no_younger():
    board = Board(silence_s=5)
    board.add(line("pass", 1, arrived_s_ago=60)), board.add(line("pass", 1))
    assert state(board) == Cause.SILENCE


def test_a_line_that_names_no_recipe_does_not_stand_for_a_watch():
    (board := Board()).add(line("pass", 1))
    board.tell(Intake("a checksum"), ([], []))
    assert state(board) == Cause.OTHER_RECIPE


def test_it_keeps_the_newest_scans_without_contours_however_long_the_backlog_after_them(tmp_path):
    lines = [line("pass", 5000 - k, contours_mm=[[[0, 1]]]) for k in range(KEPT + 7)]
    board = recalled(tmp_path / "log", lines)
    board.add(line("fail", 1))
    assert (state(board), board.count, json.loads(board.newest_line)) == (1, KEPT + 8, json.loads(lines[0]))
    assert [each.number for each in board.kept()] == list(range(KEPT, 0, -1))
    assert b"contours" not in board.showing().posted.line
