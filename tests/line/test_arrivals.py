"""The order and the age of scans, from the looks at a folder and from files' times that may be wrong."""

import os
import shutil
import time

import pytest

import thztomo as tt
from thztomo.line.intake import folder as folders
from thztomo.line.intake import kinds
from thztomo.line.intake.arrivals import SECOND, Arrivals
from thztomo.line.intake.folder import Folder, Found
from thztomo.line.recipe import make_recipe

DAY_S = 86400


def found(name, ago_s, touched=0):
    return Found(name, (1, int(time.time() - ago_s) * SECOND), touched, False)


def age_s(arrival):
    return None if arrival.calendar_s is None else pytest.approx(time.time() - arrival.calendar_s, abs=30)


def test_a_file_at_the_start_is_as_old_as_it_says_and_one_that_is_seen_to_come_is_new():
    arrivals = Arrivals(None)
    old, new = arrivals.of([found("a", 1000)])["a"], arrivals.of([found("b", 4600)])["b"]
    assert (age_s(old), age_s(new), old.latest < new.place == new.latest) == (1000, 0, True)


def test_files_from_the_future_have_an_order_but_no_age():
    first, second = Arrivals(None).of([found("b", -500), found("a", -600)]).values()
    assert (age_s(first), age_s(second), first.latest < second.place) == (None, None, True)


@pytest.mark.parametrize(
    ("ago_s", "touched", "sure"), [(9, 1, True), (5, 1, False), (3600, 3, False), (30 * DAY_S, 3, True)]
)
def test_two_files_that_are_found_together(ago_s, touched, sure):
    placed = Arrivals(None).of([found("a", ago_s, touched), found("b", 5, 2)])
    assert (placed["a"].place < placed["b"].place, placed["a"].latest < placed["b"].place) == (True, sure)


def test_an_archive_that_is_copied_in_is_old_but_a_clock_that_was_reset_is_followed():
    arrivals = Arrivals(None)
    newest = arrivals.of([found("new", 0)])["new"]
    for ago_s in 9 * DAY_S, 9 * DAY_S - 600, 99 * DAY_S:
        copy = arrivals.of([found("copy", ago_s)])["copy"]
        assert (copy.place < newest.place < copy.latest, age_s(copy)) == (True, ago_s)
    after = arrivals.of([found("next", 99 * DAY_S - 1)])["next"]
    assert (after.place > copy.latest, age_s(after)) == (True, 0)


def test_a_folder_is_a_scan_from_its_first_trace_on_and_a_mount_point_is_no_empty_folder(product, archive):
    recipe, folder = make_recipe({}, recipe=product / "recipe.toml"), Folder(archive, archive / "log")
    (archive / "7").mkdir()
    assert folder.look(recipe, ()) == ([], set())
    (archive / "7/angle0_offset1.txt").write_text("0 1")
    assert [(each.name, each.signature[0]) for each in folder.look(recipe, ())[0]] == [("7", 3)]
    share = archive.rename(archive.with_name("share"))
    archive.mkdir()
    with pytest.raises(tt.InputError, match="mount its share"):
        folder.look(recipe, ())
    archive.rmdir(), share.rename(archive)
    assert folder.look(recipe, ()) == ([], set())


def test_a_scan_that_its_writer_keeps_to_itself_is_found_when_it_lets_go(product, archive, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied", str(path))

    recipe, folder = make_recipe({}, recipe=product / "recipe.toml"), Folder(archive, archive / "log")
    shutil.copy(product / "good.npz", archive / "a.scan")
    with monkeypatch.context() as patch:
        patch.setattr(kinds, "format_of", refuse)
        with pytest.warns(tt.Notice, match="while it cannot be opened"):
            assert folder.look(recipe, ()) == ([], set())
    assert [each.name for each in folder.look(recipe, ())[0]] == ["a.scan"]


def test_a_copy_with_its_time_is_told_from_a_file_that_was_written_slowly(product, archive):
    with (archive / "a.npz").open("wb", buffering=0) as file:
        time.sleep(0.05), file.write(b"scan")
    time.sleep(0.05), shutil.copy2(archive / "a.npz", archive / "b.npz")
    recipe = make_recipe({}, recipe=product / "recipe.toml")
    first, copy = sorted(Folder(archive, archive / "log").look(recipe, ())[0])
    assert (first.is_original, copy.is_original, first.touched < copy.touched) == (True, False, True)


def test_a_look_at_a_full_folder_finds_new_names_at_once_and_rewritten_ones_in_turn(
    product, archive, monkeypatch
):
    monkeypatch.setattr(folders, "TURNS_S", 0)
    for k in range(1000):
        (archive / f"{k}.npz").touch()
    recipe, folder = make_recipe({}, recipe=product / "recipe.toml"), Folder(archive, archive / "log")
    assert len(folder.look(recipe, ())[0]) == 1000
    for k in range(1000):
        os.utime(archive / f"{k}.npz", (7, 7))
    (archive / "new.npz").touch(), (archive / "0.npz").unlink()
    changed, gone = folder.look(recipe, ())
    assert (gone, "new.npz" in [each.name for each in changed], len(changed) < 200) == ({"0.npz"}, True, True)
    later = [each for _ in range(25) for each in folder.look(recipe, ())[0]]
    assert (len(changed + later), all(each.late for each in later)) == (1000, True)
