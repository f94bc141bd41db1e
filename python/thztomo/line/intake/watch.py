"""Inspecting scans as they arrive in a folder."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import ExitStack, closing
from pathlib import Path

from ..._support.errors import InputError, notify, system_fault
from ..journal.entries import Head, decoded
from ..journal.file import Journal, Record
from ..journal.seen import Seen
from ..outlets.board import Board
from ..outlets.servers import Display
from ..recipe import Recipe
from ..standing import Cause, Intake, Withheld
from .arrivals import Arrivals
from .desk import Desk, Worker
from .folder import Folder
from .live_recipe import LiveRecipe
from .pools import Apart
from .queue import Queue, Timing, Waiting

POLL_S, SLOWEST_POLL_S = 0.1, 1.0
RESTING = 4  # times as long as a look took, so that looking does not take the cores from inspecting
HANGS_S = 10.0  # and thrice the last look: without a word for so long, a share has stopped answering


class _Outage:
    """Something that may be away for a while. Its going and its return are each told once."""

    def __init__(self, back: str, timing: Timing) -> None:
        self._back, self._timing, self.message, self._since = back, timing, "", 0.0

    def report(self, error: OSError | InputError) -> None:
        message = system_fault(error) if isinstance(error, OSError) else str(error)
        self._since = self._since if self.message else time.monotonic()
        if self._timing.once and time.monotonic() - self._since >= self._timing.patience_s:
            raise InputError(message)
        if message != self.message:
            notify(f"{message}; watch waits, and no scan is lost")
        self.message = message

    def clear(self) -> None:
        if self.message:
            notify(self._back)
        self.message = ""


class Watch:
    """Never waits for a scan, so that it can always tell the board how things stand.

    Of its two workers the first is kept for the newest scan, and the second does the backlog.
    """

    def __init__(
        self,
        folder: Path,
        output: Path,
        recipes: LiveRecipe,
        board: Board,
        timing: Timing,
        workers: tuple[Worker, Worker],
        contours: bool = False,
    ) -> None:
        self._recipes, self._board, self._timing, self._seen = recipes, board, timing, Seen()
        board.tell(Intake(recipes.current.sha256, Withheld(Cause.FAULT, "watch is starting")), recipes.names)
        self._journal = Journal(output, lambda _, head: self._seen.add(head), board.recall)
        self._folder = Folder(folder.absolute(), output)
        self._queue = Queue(timing, self._seen, Arrivals(board.standing.first_look))
        self._desks = [
            Desk(each, self._folder, self._queue, self._seen, timing, contours) for each in workers
        ]
        self._away = _Outage("the folder is within reach again", timing)
        self._full = _Outage("the journal can be written again", timing)
        self._unwritten: list[tuple[Waiting, Record]] = []
        self._look_at, self._until, self._may_begin = 0.0, 0.0, False

    def _fault(self) -> Withheld | None:
        if message := self._away.message or self._full.message:
            return Withheld(Cause.FAULT, message)
        return Withheld(Cause.RECIPE, self._recipes.doubt) if self._recipes.doubt else None

    def _intake(self) -> Intake:
        self._queue.hold_late(everything=self._fault() is not None)
        return Intake(self._recipes.current.sha256, self._fault(), self._queue.stuck(), self._until)

    def _look(self) -> None:
        began, hindered = time.monotonic(), self._fault() is not None
        try:
            self._queue.take_in(*self._folder.look(self._recipes.current, self._queue.on_time))
        except (OSError, InputError) as error:
            self._away.report(error)
        else:
            self._away.clear()
        looking_s = time.monotonic() - began
        self._may_begin = self._recipes.refresh(self._queue.reconsider_errors) and not self._away.message
        # What came while it was stopped, hung or hindered has waited behind a fault.
        now = time.monotonic()
        self._queue.hold_late(everything=hindered or now > self._until)
        self._look_at = now + min(max(POLL_S, RESTING * looking_s), SLOWEST_POLL_S)
        self._until = now + HANGS_S + 3 * looking_s

    def _write(self) -> list[Record]:
        written = []
        try:
            self._journal.follow()
            while self._unwritten:
                line = self._journal.append(self._unwritten[0][1])
                scan, record = self._unwritten.pop(0)
                self._seen.add(decoded(line, Head))
                self._queue.done(scan, "error" in record)
                self._full.clear()
                self._board.add(line, self._intake())
                written.append(record)
        except (OSError, InputError) as error:
            self._full.report(error)
        else:
            self._full.clear()
        return written

    def _begin(self) -> None:
        for backlog, desk in enumerate(self._desks):
            if desk.future is None and (scan := self._queue.next()):
                is_old = scan.arrival.place < self._board.standing.place and not self._timing.once
                if is_old == backlog:
                    self._queue.take(scan)
                    desk.begin(scan, self._recipes.current)

    def step(self, stopping: bool = False) -> list[Record]:
        """The records that are now on disk."""
        if time.monotonic() >= self._look_at:
            self._look()
        self._unwritten += filter(None, (desk.collect() for desk in self._desks))
        written = self._write()
        self._board.tell(self._intake(), self._recipes.names)
        if self._may_begin and not (stopping or self._full.message):
            self._begin()
        return written

    @property
    def is_busy(self) -> bool:
        return any(desk.future for desk in self._desks)

    def has_finished(self) -> bool:
        """With all the scans that are there. Raises an error if some cannot be done."""
        waiting = self._queue.waiting.values()
        if (
            self.is_busy
            or self._away.message
            or self._full.message
            or not all(each.hindered for each in waiting)
        ):
            return False
        if waiting:
            raise InputError(f"{len(waiting)} scans could not be read yet: run it again")
        return True

    def rest(self) -> None:
        """Until there may be something to do."""
        rest_s = min(max(self._look_at - time.monotonic(), 0), POLL_S)
        if futures := [desk.future for desk in self._desks if desk.future]:
            wait(futures, rest_s, FIRST_COMPLETED)
        else:
            time.sleep(rest_s)

    def close(self) -> None:
        self._journal.close()


def watch(
    folder: Path,
    output: Path,
    make_recipe: Callable[[], Recipe],
    stopped: Callable[[], bool],
    timing: Timing,
    contours: bool = False,
    display: Display | None = None,
) -> Iterator[Record]:
    """Yield each record after it is on disk, and give a notice of what keeps scans waiting."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder: give the one that the scans arrive in")
    recipes, board = LiveRecipe(make_recipe, timing.settle_s), display.board if display else Board()
    with ExitStack() as stack:
        first, second = (stack.enter_context(closing(Apart(humble=humble))) for humble in (False, True))
        watching = stack.enter_context(
            closing(Watch(folder, output, recipes, board, timing, (first, second), contours))
        )
        if display:
            for url in stack.enter_context(display.outlets.showing(board)).values():
                display.announce(url)
        while not stopped() or watching.is_busy:
            yield from watching.step(stopped())
            if timing.once and watching.has_finished():
                return
            watching.rest()
