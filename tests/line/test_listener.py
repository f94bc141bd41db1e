"""What `listen` does with views, step by step and without a server."""

import json
import shutil
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

import thztomo as tt
from support import records
from thztomo._support.errors import Hindrance
from thztomo.line.intake import listen
from thztomo.line.intake.fitter import Fitter
from thztomo.line.intake.listen import Listener, Pace
from thztomo.line.intake.sender import Sender
from thztomo.line.journal.file import Journal
from thztomo.line.outlets.board import Board
from thztomo.line.recipe import make_recipe
from thztomo.line.statistics.trend import journal_trend


@pytest.fixture(scope="module")
def fitter():
    with closing(Fitter()) as started:
        yield started


class Line:
    def __init__(self, folder, fitter, pace):
        self.board, self.log, self.recipe = Board(), folder / "results.jsonl", folder / "recipe.toml"
        self.scans = {name: tt.load_scan(folder / f"{name}.npz") for name in ("good", "thin")}
        setting = folder / "good.npz", self.log, lambda: make_recipe({}, recipe=self.recipe), self.board
        self.listener = Listener(*setting, pace, fitter)
        self.board.start()

    def send(self, name, views=slice(None), position_m=None):
        scan = self.scans[name]
        for angle, view in zip(scan.angles_deg[views], scan.traces[views], strict=True):
            self.listener.take_view(angle, view, position_m)

    def steps(self, count=1):
        return [record["verdict"] for _ in range(count) for record in self.listener.step()]

    def ask(self):
        answer = self.listener.ask()
        while not answer.done():
            self.steps()
        return json.loads(answer.result())

    @property
    def withheld(self):
        return str(self.board.showing().withheld or "")


@pytest.fixture
def line(product, tmp_path, fitter):
    shutil.copytree(product, tmp_path, dirs_exist_ok=True)
    with ExitStack() as stack:

        def start(max_age_s=600, on_request=False):
            stack.close()
            started = Line(tmp_path, fitter, Pace(max_age_s, on_request))
            stack.callback(started.listener.close)
            return started

        yield start


def later(monkeypatch, seconds):
    monkeypatch.setattr(time, "monotonic", lambda now=time.monotonic: now() + seconds)


@pytest.mark.parametrize("in_one_tick", [False, True])  # on Windows a tick of the clock lasts 16 ms
def test_each_turn_gets_one_verdict_on_its_own_views(line, monkeypatch, in_one_tick):
    if in_one_tick:
        monkeypatch.setattr(time, "time", lambda now=time.time(): now)  # noqa: B008
    monkeypatch.setattr(listen, "LONGEST_WAIT_S", 1000), monkeypatch.setattr(listen, "FRESH_S", 1000)
    line = line()
    for metre, name in enumerate(["good", "thin", "good"]):  # all before the first fit
        line.send(name, position_m=metre)
    assert line.ask()["position_m"] == 2
    assert [(each["verdict"], each["first_position_m"]) for each in records(line.log)] == [
        ("pass", 0),
        ("fail", 1),
        ("pass", 2),
    ]
    assert (line.ask()["file"], len(records(line.log)), line.steps()) == ("result 3", 4, [])
    assert journal_trend(line.log).counts["pass"] == 2  # the same views count once


def test_only_on_request(line):
    line = line(on_request=True)
    assert line.ask()["verdict"] == "unknown"
    line.send("good"), line.send("good")
    assert (line.steps(), line.ask()["verdict"]) == ([], "pass")


def test_turns_that_wait_too_long_give_way_to_the_newest(line, monkeypatch):
    line = line()
    line.send("good"), line.send("good")
    later(monkeypatch, 3)
    line.send("thin")
    assert line.steps(3) == ["fail"]
    assert "2 turns before this one were not judged" in records(line.log)[0]["notes"][-1]


def test_a_scanner_that_stops_turning_loses_its_pass(line, monkeypatch):
    line = line(max_age_s=60)
    line.send("good")
    verdicts = line.steps()
    for _ in range(3):
        line.send("good", [0])
        later(monkeypatch, 31)
        verdicts += line.steps()
    assert verdicts == ["pass", "pass", "unknown", "unknown"]
    assert "older than the limit of 60 s" in records(line.log)[-1]["notes"][-1]


def test_a_restart_does_not_vouch_for_the_last_pass(line):
    for name, withheld in ("good", "no views have been judged since"), ("thin", ""):
        (running := line()).send(name)
        running.steps()
        assert running.withheld == ""
        running = line()
        assert (withheld in running.withheld, bool(running.withheld)) == (True, bool(withheld))


@pytest.mark.filterwarnings("ignore::thztomo.Notice")
def test_the_recipe_is_followed(line, monkeypatch):
    monkeypatch.setattr(listen, "SETTLE_S", 0)
    line = line(on_request=True)
    line.send("thin")
    text = line.recipe.read_text()
    for edited, verdict, withheld in [
        (text + "# a comment keeps the views", "fail", ""),
        (text + "faulty", "fail", "CHECK THE RECIPE"),
        (text.replace("0.1", "0.35"), "unknown", ""),
    ]:
        line.recipe.write_text(edited)
        line.steps(2)
        record = line.ask()
        assert (record["verdict"], line.withheld.partition(":")[0]) == (verdict, withheld)
        assert any("recipe as it was" in note for note in record["notes"]) == bool(withheld)
    line.send("thin")
    assert line.ask()["verdict"] == "pass"


def test_a_full_disk_loses_no_verdict_and_shows_none(line, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device", "results.jsonl")

    line = line()
    line.send("good")
    line.steps()
    with monkeypatch.context() as patch, pytest.warns(tt.Notice, match="until the journal can be written"):  # noqa: PT031
        patch.setattr(Journal, "append", full)
        line.send("thin")
        for _ in range(2):
            with pytest.raises(Hindrance, match="No space"):
                line.ask()
        assert "NOT INSPECTING" in line.withheld
    assert (line.steps(), line.withheld, len(records(line.log))) == (["fail"], "", 2)


def test_a_slow_fit_takes_the_last_pass_away(line, monkeypatch):
    line = line()
    line.send("good")
    line.steps()
    later(monkeypatch, 16)
    assert "a verdict is taking over 15 s" in line.withheld


def test_a_fitter_that_is_killed_is_replaced(line, fitter):
    line = line()
    fitter._process.kill()
    line.send("thin")
    assert line.steps() == ["fail"]


@pytest.mark.parametrize("bend", [0, 0.3])
def test_views_are_read_as_the_file_is(product, tmp_path, bend):
    """Of a rig whose delay line runs backwards, perhaps unevenly, and whose angles count clockwise."""
    arrays = dict(np.load(product / "good.npz"))
    stated_ps = -(arrays["time_ps"] + bend * np.sin(arrays["time_ps"] / 6))[::-1]
    stored = {name: arrays[name][..., ::-1] for name in ("traces", "reference")} | {"time_ps": stated_ps}
    np.savez(tmp_path / "like.npz", **arrays | stored)
    read = {"reverse_time": True, "clockwise": True, "angle_scale": 1.01}
    sender, scan = Sender(tmp_path / "like.npz", read), tt.load_scan(tmp_path / "like.npz", **read)
    assert sender.angle_deg("16") == scan.angles_deg[2] == -16.16
    np.testing.assert_allclose(
        sender.view(stored["traces"][2].tobytes(), "float32"), scan.traces[2], atol=1e-5
    )
