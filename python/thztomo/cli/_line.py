"""What `watch` and `listen` share."""

from ..data.inspection import position_text
from ..line.journal.file import Record
from ..line.outlets.access import SILENCE_S
from ..line.outlets.board import Board
from ..line.outlets.servers import Display, Outlets
from ._console import say
from ._options import Given


def display_of(given: Given) -> Display:
    outlets = Outlets.of(given.get("serve"), given.get("opcua"), given.get("access"), "insecure" in given)
    board = Board(silence_s=given.get("silence_s", SILENCE_S))
    return Display(board, outlets, lambda url: say("serving", url))


def print_record(record: Record) -> None:
    name, position_m = f"{record['file']!a}"[1:-1], record.get("position_m")
    where = [] if position_m is None else ["at", position_text(position_m)]
    print(f"{name}: {record['verdict']}", *where, *record.get("error", "").split(), flush=True)
