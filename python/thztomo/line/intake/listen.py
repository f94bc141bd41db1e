"""Inspecting views as a scanner's program sends them.

The server's thread reduces each view, and copies them all when a verdict is due. Another has them fitted.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._support.arrays import Array
from ..._support.blas import serial_blas
from ..._support.errors import Hindrance, InputError, notify, system_fault
from ...data.stamp import PUSH, Stamp, at, iso, stamp_keys
from ...gauge.readings.latest import Held, LatestViews
from ...workflows.inspector import views_for
from ..journal.file import Journal, Record
from ..order import OrderClock
from ..outlets.board import Board
from ..outlets.servers import Display, require
from ..recipe import Recipe
from ..standing import READING_S, Cause, Intake, Stuck, Withheld
from .fitter import Fitter
from .jobs import now
from .live_recipe import LiveRecipe
from .sender import Sender
from .turns import Turn

POLL_S, SETTLE_S = 0.05, 1.0  # the second is for an edit of the recipe
# Turns wait for a slow fit, but only so long and so many. The newest always stays.
LONGEST_WAIT_S, MOST_WAITING = 2.0, 32
FRESH_S = 1.0  # for so long, a request gets the verdict of the turn that has just ended


class Pace(NamedTuple):
    max_age_s: float
    on_request: bool  # or else after each turn as well


class _Product:
    """The views that have come under one recipe."""

    def __init__(self, recipe: Recipe, like: Path, max_age_s: float) -> None:
        self.recipe, self.sender, self._gauge = recipe, Sender(like, recipe.read), recipe.gauge()
        self.views = self.views_against(self.sender.like.reference)
        # A scanner that stops within a turn has its views judged before they expire.
        self.turn = Turn(map(self.views.slot, self.sender.like.angles_deg), max_age_s / 2)

    def views_against(self, reference: Array) -> LatestViews:
        """One view is reduced soonest by one thread."""
        return views_for(self._gauge, self.sender.like, reference, threads=1)

    def begin_with(self, views: LatestViews) -> None:
        self.views = views
        self.sender.expect(views.pulse.reference)
        self.turn.begin()


@dataclass(eq=False)
class _Job:
    recipe: Recipe
    held: Held
    since: float
    is_asked: bool = False
    answer: "Future[bytes]" = field(default_factory=Future)


class Listener:
    """Any thread may feed it, and one calls `step`."""

    def __init__(
        self,
        like: Path,
        output: Path,
        make_recipe: Callable[[], Recipe],
        board: Board,
        pace: Pace,
        fitter: Fitter,
    ) -> None:
        self._like, self._make_recipe, self._board, self._pace = like, make_recipe, board, pace
        self._recipes = LiveRecipe(self._prepare, SETTLE_S)
        self._product, self._fitter = self._prepared, fitter
        fitter.record(
            self._product.recipe, self._product.views.held(None)
        )  # so that the first turn finds it ready
        self._journal = Journal(output, board.recall)
        self._clock, self._news = OrderClock(board.standing.place), threading.Condition()
        self._jobs: deque[_Job] = deque()
        self._unasked: _Job | None = None  # of a turn after which no view has come
        self._unwritten: Record | None = None
        self._last: tuple[object, Record] = None, {}  # the views of the last verdict, and its place and name
        self._skipped, self._full, self._stopping = 0, "", False
        # What was sent while nobody listened is lost, so the journal's last pass vouches for nothing.
        newest, why = board.standing.newest, "no views have been judged since listen was started"
        self._stuck = Stuck(board.standing.place, why) if newest and newest.verdict == "pass" else None
        board.tell(self._intake(), self._recipes.names)

    def _prepare(self) -> Recipe:
        self._prepared = _Product(self._make_recipe(), self._like, self._pace.max_age_s)
        return self._prepared.recipe

    def _take_up(self) -> None:
        """Another recipe starts with no views. An air pulse that was sent stays, unless the files' is new."""
        old, new = self._product, self._prepared
        with self._news:
            if np.array_equal(old.sender.like.reference, new.sender.like.reference):
                if repr(old.recipe) == repr(new.recipe):
                    return
                new.begin_with(new.views_against(old.views.pulse.reference))
            self._product, self._unasked = new, None

    @property
    def sender(self) -> Sender:
        return self._product.sender

    def take_reference(self, pulses: Array) -> None:
        with self._news:
            self._product.begin_with(self._product.views_against(pulses))
            self._unasked = None

    def take_view(self, angle_deg: float, traces: Array, position_m: float | None) -> None:
        with self._news:
            views, turn = self._product.views, self._product.turn
            self._end_turn_if(turn.ends_before(slot := views.slot(angle_deg)))
            views.push(angle_deg, traces, position_m)
            turn.add(slot)
            self._unasked = None
            self._end_turn_if(turn.is_over)

    def ask(self) -> "Future[bytes]":
        """For the journal's line on the views as they are now. A turn that has just ended gets only one."""
        with self._news:
            if self._stopping:
                raise Hindrance("listen is stopping: ask again when it runs")
            job, self._unasked = self._unasked, None
            if job is None or time.monotonic() - job.since > min(FRESH_S, self._pace.max_age_s / 2):
                job = self._queue()
            job.is_asked = True
            return job.answer

    def _end_turn_if(self, is_over: bool) -> None:
        if is_over and not (self._pace.on_request or self._stopping):
            self._unasked = self._queue()

    def _queue(self) -> _Job:
        product, now = self._product, time.monotonic()
        turns = [job for job in self._jobs if not job.is_asked]
        for number, job in enumerate(turns):
            if now - job.since > LONGEST_WAIT_S or len(turns) - number >= MOST_WAITING:
                self._jobs.remove(job)
                self._skipped += 1
        self._jobs.append(_Job(product.recipe, product.views.held(self._pace.max_age_s), now))
        product.turn.begin()
        self._news.notify()
        return self._jobs[-1]

    def _next(self, stopping: bool) -> tuple[_Job | None, int]:
        """And how many turns were skipped before it."""
        with self._news:
            self._stopping = stopping
            self._end_turn_if(self._product.turn.is_over)
            if not (self._jobs or stopping):
                self._news.wait(POLL_S)
            if not self._jobs:
                return None, 0
            skipped, self._skipped = self._skipped, 0
            return self._jobs.popleft(), skipped

    def _intake(self) -> Intake:
        fault = Withheld(Cause.RECIPE, self._recipes.doubt) if self._recipes.doubt else None
        fault = Withheld(Cause.FAULT, self._full) if self._full else fault
        until, why = time.monotonic() + READING_S, f"a verdict is taking over {READING_S:g} s"
        return Intake(self._product.recipe.sha256, fault, self._stuck, until, why)

    def _placed(self, held: Held) -> Record:
        """Another verdict on the same views keeps their place, and so counts once."""
        views = held.pushed_s, held.pushes, held.readings.angles_deg.size
        if views != self._last[0]:
            self._last = views, {"file": f"result {self._board.count + 1}", "order": [self._clock.now()] * 2}
        pushed = at(held.pushed_s or time.time())
        return self._last[1] | {"signature": None, "arrived": iso(pushed), **stamp_keys(Stamp(pushed, PUSH))}

    def _record(self, job: _Job, skipped: int) -> Record:
        record = job.held.positions | self._fitter.record(job.recipe, job.held) | self._placed(job.held)
        if skipped:
            record["notes"].append(f"{skipped} turns before this one were not judged, as fits fell behind.")
        if doubt := self._recipes.doubt:
            record["notes"].append(f"This verdict follows the recipe as it was: {doubt}.")
        return record | {"time": now(), "recipe_sha256": job.recipe.sha256}

    def _write(self) -> bytes | None:
        """The line of the record that waits for the journal, once it is there."""
        try:
            self._journal.follow()
            line = self._journal.append(self._unwritten) if self._unwritten else None
        except (OSError, InputError) as error:
            message = system_fault(error) if isinstance(error, OSError) else str(error)
            if message != self._full:
                notify(f"{message}; listen gives no verdict until the journal can be written")
            self._full = message
            return None
        self._full, self._unwritten = "", None
        if line:
            self._stuck = None
            self._board.add(line, self._intake())
        return line

    def step(self, stopping: bool = False) -> Iterator[Record]:
        """Waits a moment for a verdict to be due, and yields it when it is on disk."""
        self._recipes.refresh(self._take_up)
        if (late := self._unwritten) and self._write():
            yield late
        self._board.tell(self._intake(), self._recipes.names)
        job, skipped = self._next(stopping)
        if job is None:
            self._write()
            return
        line = None
        if self._unwritten:
            with self._news:
                self._skipped += skipped + (not job.is_asked)
        else:
            record = self._unwritten = self._record(job, skipped)
            line = self._write()
        if job.answer.set_running_or_notify_cancel():
            job.answer.set_result(line) if line else job.answer.set_exception(Hindrance(self._full))
        if line:
            yield record

    @property
    def has_finished(self) -> bool:
        return self._stopping and not self._jobs

    def close(self) -> None:
        self._journal.close()


def listen(
    like: Path,
    output: Path,
    make_recipe: Callable[[], Recipe],
    stopped: Callable[[], bool],
    pace: Pace,
    display: Display,
) -> Iterator[Record]:
    """Yield each record after it is on disk."""
    require("listen", "httptools")
    from .routes import inlet_of

    with (
        serial_blas(with_scipy=False),  # its idle threads would spin between two views
        closing(Fitter()) as fitter,
        closing(Listener(like, output, make_recipe, display.board, pace, fitter)) as listener,
        display.outlets.showing(display.board, inlet_of(listener)) as urls,
    ):
        for url in urls.values():
            display.announce(url)
        while not listener.has_finished:
            yield from listener.step(stopped())
