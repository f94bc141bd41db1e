"""The rule of the line, under arrivals, outages, restarts, edits and wrong clocks in any order.

The watch, its folder and its journal are real. The clocks and the gauge are stand-ins, and the test keeps
the truth: which scan came when, and what it would be judged.
"""

import errno
import os
import shutil
import sys
import tempfile
import time
import warnings
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest
import shapely
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

import thztomo as tt
from thztomo._support.errors import Hindrance
from thztomo._support.files import signature, touched_ns
from thztomo.data.limits import Tolerances
from thztomo.data.stamp import at
from thztomo.line import order, standing
from thztomo.line.intake import arrivals, desk, folder, jobs, live_recipe, queue, watch
from thztomo.line.journal import file as journal_file
from thztomo.line.outlets import board
from thztomo.line.recipe import Recipe

SILENCE_S, TIMING = 60, queue.Timing(settle_s=1, patience_s=3, once=False)
DRAWING = tt.Drawing(shapely.box(0, 0, 9, 9))
OFF_MM = {"good": 0.0, "thin": 0.2, "bad": 0.5, "torn": None}
KINDS = st.sampled_from(["good", "good", "good", "bad", "bad", "thin", "torn"])
SKEWS = st.sampled_from([0, -3600, -120, -3, 120, 3600])


def touched(path):
    return touched_ns(path, path.stat())


class Clock:
    """In place of the module `time`."""

    def __init__(self):
        self.true_s, self.wrong_s = 1.8e9 + 0.3217, 0

    def time(self):
        return self.true_s + self.wrong_s

    def monotonic(self):
        return self.true_s - 1.8e9

    def time_ns(self):
        return int(self.time() * 1e9)

    def monotonic_ns(self):
        return int(self.monotonic() * 1e9)


class Worker:
    """Does its work when it is told to."""

    job = None

    def submit(self, work):
        self.job = Future(), work
        return self.job[0]

    def finish(self):
        if self.job:
            (future, work), self.job = self.job, None
            future.set_result(work())


class QuickRecipe(Recipe):
    def gauge(self):
        return SimpleNamespace(names=([], []))


@dataclass
class Part:
    name: str
    kind: str
    came_s: float
    on_time: bool  # no fault has held it up
    dated: bool  # its age can be known
    handled: str = ""


class Line(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home, self.patch, self.clock = Path(tempfile.mkdtemp()), pytest.MonkeyPatch(), Clock()
        self.scans = self.share = self.home / "scans"
        self.scans.mkdir()
        for module in order, standing, arrivals, desk, folder, live_recipe, queue, watch, board:
            self.patch.setattr(module, "time", self.clock)
        self.patch.setattr(jobs, "now", lambda: at(self.clock.time()).isoformat(timespec="seconds"))
        self.patch.setattr(desk, "inspect_file", self.inspect)
        self.patch.setattr(journal_file.os, "fsync", self.sync)
        self.parts, self.recorded, self.locked = [], set(), set()
        self.skew_s, self.coarse, self.clocks_right, self.reset = 0, False, True, False
        self.full, self.watch, self.edits = False, None, 0
        self.edit("0.3")

    def sync(self, _):
        if self.full:
            raise OSError(errno.ENOSPC, "No space left on device")

    def read_recipe(self):
        states = {(path := self.home / "recipe"): signature(path)}
        if (text := path.read_text()) == "faulty":
            raise tt.InputError("it is faulty")
        return QuickRecipe(DRAWING, 1.6, 0, Tolerances({"default": float(text)}), {}, states)

    def inspect(self, path, recipe, _):
        def work():
            number, kind = path.read_text().split()
            self.parts[int(number)].on_time &= int(number) not in self.locked and kind != "torn"
            if int(number) in self.locked:
                raise Hindrance("it is locked")
            if kind == "torn":
                raise tt.InputError("it is damaged")
            tolerance = recipe.tolerances.by_wall["default"]
            verdict = "pass" if OFF_MM[kind] < tolerance else "fail"
            return {"verdict": verdict, "index": int(number) + 1, "drawing_name": str(tolerance)}

        return jobs.record_of(path, recipe, work)

    def hold_up(self):
        for part in self.parts:
            part.on_time = False

    def shown(self):
        _, posted, withheld = self.board.showing()
        return None if withheld else posted.entry

    def step(self, seconds):
        """The watch goes round once, and what it then shows is held against the truth."""
        self.clock.true_s += seconds
        if self.share != self.scans or self.recipe == "faulty":
            self.hold_up()
        for record in self.watch.step():
            self.recorded |= {k for k, part in enumerate(self.parts) if part.name == record["file"]}
        if (entry := self.shown()) is None or entry.verdict != "pass":
            return
        now, number = self.clock.true_s, int(entry.index) - 1
        part = self.parts[number]
        assert entry.drawing_name == self.recipe, "a pass under another recipe"
        assert self.share == self.scans, "a pass while the share is away"
        assert not part.dated or now - part.came_s <= SILENCE_S + standing.READING_S + 3, "an old pass"
        for k, newer in enumerate(self.parts[number + 1 :], number + 1):
            if k in self.recorded:
                assert newer.kind in ("good", "thin"), f"a pass after {newer}"
            else:
                assert newer.on_time, f"a pass while {newer} waits behind a fault"
                assert now - newer.came_s < standing.READING_S + 4, f"a pass while {newer} is overdue"

    @initialize(running=st.booleans())
    def begin(self, running):
        if running:
            self.calm(scans=1)

    @rule(kinds=st.lists(KINDS, min_size=1, max_size=3), gap_s=st.sampled_from([0.01, 0.7, 5]))
    def arrive(self, kinds, gap_s):
        for kind in kinds:
            self.put(kind, gap_s)
        if self.watch and len(kinds) * gap_s > watch.HANGS_S:
            self.hold_up()

    def put(self, kind, gap_s):
        self.clock.true_s += gap_s
        name = f"{len(self.parts) * 37 % 101:03}_{len(self.parts)}.npz"  # in no useful order
        changed = self.clock.true_s + self.skew_s - 6e8 * self.reset
        (path := self.share / name).write_text(f"{len(self.parts):04} {kind:4}")
        last = max((touched(each) for each in self.share.iterdir() if each != path), default=0)
        while os.utime(path, (changed // 2 * 2 if self.coarse else changed,) * 2) or touched(path) <= last:
            time.sleep(0.001)  # until the file system's own clock has ticked
        seen = self.watch is not None and self.share == self.scans
        self.parts.append(
            Part(name, kind, self.clock.true_s, self.watch is not None, seen or self.clocks_right)
        )

    @rule(kind=KINDS, skew_s=SKEWS, then=KINDS)
    def arrive_around_a_step_of_the_clock(self, kind, skew_s, then):
        self.put(kind, 0.7), self.set_the_shares_clock(skew_s, self.coarse), self.put(then, 0.7)

    @rule(kind=KINDS)
    def arrive_locked(self, kind):
        self.locked.add(len(self.parts)), self.put(kind, 0.7)
        if self.watch:
            self.run(rounds=3)

    @precondition(lambda self: self.watch)
    @rule(rounds=st.integers(1, 8), seconds=st.sampled_from([0.6, 1.1, 9]), working=st.integers(0, 3))
    def run(self, rounds=8, seconds=1.1, working=3):
        for _ in range(rounds):
            self.step(min(seconds, 1.1))
            for k, worker in enumerate(self.workers):
                if working >> k & 1:
                    worker.finish()
            self.step(seconds)

    @precondition(lambda self: self.watch)
    @rule(seconds=st.sampled_from([12, 200]))
    def hang(self, seconds):
        self.clock.true_s += seconds
        assert self.shown() is None
        self.hold_up()

    @rule(seconds=st.sampled_from([0, 30, 200]))
    def kill(self, seconds):
        if self.watch:
            self.watch.close()
        self.watch, self.clock.true_s = None, self.clock.true_s + seconds
        self.hold_up()
        for part in self.parts:
            part.dated &= self.clocks_right

    @precondition(lambda self: not self.watch and self.recipe != "faulty" and self.share == self.scans)
    @rule()
    def start(self):
        self.board, self.workers = board.Board(silence_s=SILENCE_S), (Worker(), Worker())
        recipes = live_recipe.LiveRecipe(self.read_recipe, TIMING.settle_s)
        self.watch = watch.Watch(self.scans, self.home / "log", recipes, self.board, TIMING, self.workers)
        self.board.start()
        assert self.shown() is None
        self.step(0.6)

    @rule(empty=st.booleans())
    def unmount_or_mount(self, empty=False):
        if self.share == self.scans:
            self.share = self.scans.rename(self.home / "away")
            if empty:
                self.scans.mkdir()
        else:
            shutil.rmtree(self.scans, ignore_errors=True)
            self.share = self.share.rename(self.scans)
        for part in self.parts:
            part.dated &= self.clocks_right

    @rule()
    def fill_or_free_the_disk(self):
        self.full = not self.full

    @rule(text=st.sampled_from(["0.3", "0.1", "faulty"]))
    def edit(self, text):
        self.recipe, self.edits = text, self.edits + 1
        (self.home / "recipe").write_text(text), os.utime(self.home / "recipe", (self.edits,) * 2)

    @rule(skew_s=SKEWS, coarse=st.booleans())
    def set_the_shares_clock(self, skew_s, coarse):
        self.skew_s, self.coarse, self.clocks_right = skew_s, coarse, self.clocks_right and skew_s == 0

    @precondition(lambda self: self.recorded)
    @rule()
    def reset_the_shares_clock(self):
        self.reset, self.clocks_right = True, False

    @rule(wrong_s=SKEWS)
    def set_our_clock(self, wrong_s):
        self.clock.wrong_s, self.clocks_right = wrong_s, False

    @precondition(lambda self: self.recorded)
    @rule(data=st.data(), how=st.sampled_from(["rename", "copy", "round", "touch", "litter"]))
    def handle_an_old_scan(self, data, how):
        part = self.parts[data.draw(st.sampled_from(sorted(self.recorded)))]
        path, self.edits = self.share / part.name, self.edits + 1
        if (
            how == "litter"
            or part.handled == "touch"
            or (how == "touch" and (part.handled or part.kind == "torn"))
        ):
            # With a new time, a file that is unreadable or has a new name counts as another scan.
            (self.share / f"{part.name}.{self.edits}.sum").write_text("no scan")
            return
        part.handled = how
        if how in ("round", "touch"):
            os.utime(path, (path.stat().st_mtime // 2 * 2 if how == "round" else self.clock.true_s,) * 2)
        else:
            (os.rename if how == "rename" else shutil.copy2)(path, self.share / f"again {self.edits}.npz")
            part.name = f"again {self.edits}.npz" if how == "rename" else part.name

    def calm(self, scans):
        """When every fault has ended, the next good scans are shown as such."""
        self.full, self.locked = False, set()
        if self.share != self.scans:
            self.unmount_or_mount()
        if self.recipe == "faulty":
            self.edit("0.3")
        if not self.watch:
            self.start()
        self.run()
        for _ in range(scans):
            self.put("good", 0.7), self.run(rounds=4)
        assert self.shown() is not None, self.board.showing().withheld
        assert (self.shown().verdict, self.shown().file) == ("pass", self.parts[-1].name)

    @rule()
    def recover(self):
        self.calm(scans=3)

    def teardown(self):
        try:
            if sys.exc_info()[0] is None:
                self.calm(scans=3)
                self.run(rounds=4 * (len(self.parts) + self.edits))
                assert self.board.trend().scans.seconds.size == len(self.parts), "each scan counts once"
        finally:
            self.kill(0), self.patch.undo(), shutil.rmtree(self.home)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(2))
def test_a_pass_is_shown_only_for_the_newest_scan(number):
    chosen = settings(
        max_examples=150,
        stateful_step_count=40,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    with warnings.catch_warnings(action="ignore", category=tt.Notice):
        run_state_machine_as_test(seed(number)(Line), settings=chosen)
