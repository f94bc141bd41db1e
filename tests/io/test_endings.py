"""Another format's ending is refused for a page, and gets a notice for data."""

import os

import pytest

import thztomo as tt


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_python_refuses_with_the_cure(inspected):
    for write, message in [
        (
            lambda: tt.save_report("y.PNG", inspected),
            r"y.PNG is no name for HTML: .*plot\(inspection\)",
        ),
        (lambda: tt.save_report("y.json", inspected), r"end the name in .html$"),
    ]:
        with pytest.raises(tt.InputError, match=message):
            write()
    assert os.listdir() == []


@pytest.mark.parametrize("name", ["report", "report.HTM", "line 3.2026-03-01"])
def test_an_ending_that_promises_nothing_else_is_kept(name, inspected, tmp_path):
    tt.save_report(name, inspected)
    assert "<html" in (tmp_path / name).read_text("utf-8")


def test_a_journal_that_is_in_use_keeps_its_name(inspected, tmp_path):
    (tmp_path / "old.csv").touch()
    with tt.Publisher(journal="old.csv") as publisher:
        publisher.publish(inspected)
    assert '"verdict": "pass"' in (tmp_path / "old.csv").read_text("utf-8")


def test_data_are_written_with_a_notice(cli, product):
    with pytest.warns(tt.Notice, match=r"end the name in \.json$"):
        tt.save_beam("y.npz", tt.Beam.gaussian(2))
    assert tt.load_beam("y.npz").fwhm_mm == pytest.approx(2, rel=0.01)
    with pytest.warns(tt.Notice, match=r"end the name in \.jsonl"):
        tt.Publisher(journal="y.csv").close()
    done = cli("inspect", product / "good.npz", "--recipe", product / "recipe.toml", "--csv", "y.xls")
    assert (done.status, "end the name in .csv" in done.err) == (0, True)
    assert {"y.csv", "y.npz", "y.xls"} <= set(os.listdir())


def test_a_command_refuses_before_it_writes_anything(cli, product):
    given = product / "good.npz", "--recipe", product / "recipe.toml"
    done = cli("inspect", *given, "--csv", "y.csv", "--report", "y.pdf")
    assert (done.status, "end the name in .html" in done.err, os.listdir()) == (2, True, [])
