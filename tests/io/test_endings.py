"""No file is written under the ending of another format."""

import os

import pytest

import thztomo as tt


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_python_refuses_with_the_cure(inspected):
    for write, message in [
        (lambda: tt.save_report("y.PNG", inspected), r"y.PNG would hold HTML: .*plot\(inspection\).savefig"),
        (lambda: tt.save_report("y.json", inspected), r"end the name in .html$"),
        (lambda: tt.save_beam("y.npz", tt.Beam.gaussian(2)), "end the name in .json"),
        (lambda: tt.Publisher(journal="y.csv"), "end the name in .jsonl"),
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


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("inspect SCAN --recipe RECIPE --csv y.csv --report y.pdf", ".html"),
        ("inspect SCAN --recipe RECIPE --report y.html --csv y.xlsx", ".csv"),
        ("beam SCAN -o y.png", ".json"),
        ("simulate pipe -o y.npz --save-drawing y.svg", ".dxf"),
    ],
)
def test_a_command_refuses_before_it_writes_anything(line, ending, cli, product):
    files = {"SCAN": product / "good.npz", "RECIPE": product / "recipe.toml"}
    done = cli(*(files.get(word, word) for word in line.split()))
    assert (done.status, f"end the name in {ending}" in done.err, os.listdir()) == (2, True, [])
