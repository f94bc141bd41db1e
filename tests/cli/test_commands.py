import csv
import json
from html.parser import HTMLParser

import numpy as np
import pytest
import tifffile

import thztomo as tt
from support import disc_scan
from thztomo._support.files import atomic


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("scan.npz", **vars(disc_scan()))


@pytest.mark.slow
def test_the_demo(cli, tmp_path):
    done = cli("demo")
    errors = {
        " ".join(line.split()[:2]): float(line.split()[2][:-1])
        for line in done.out.splitlines()
        if "%" in line
    }
    assert errors["amplitude nonlinear-landweber"] < errors["intensity fbp"] / 2
    assert [line.split()[0] for line in done.out.splitlines() if line.rstrip().endswith("fail")] == ["bottom"]
    assert [path.name for path in tmp_path.glob("*.png")] == ["thztomo-demo.png"]


def test_the_samples_are_small_and_come_with_their_drawings(cli, tmp_path):
    assert cli("demo", "--samples", "a/b").status == 0
    assert sum(path.stat().st_size for path in tmp_path.glob("a/b/*.npz")) < 3e6
    gauge = "--drawing", "a/b/box.dxf", "--index", "auto", "--tolerance-mm", 0.1
    assert cli("inspect", "a/b/box.npz", *gauge).status == 0
    assert [cli("demo", "--samples", *rest).status for rest in (["scan.npz"], ["c", "--line"])] == [2, 2]


def test_reconstruct_writes_a_result_a_picture_and_tiff(cli, tmp_path):
    options = "--data", "delay", "--pixels", 30, "--pixel-mm", 0.6, "--axis-mm", "auto", "--step", "1e-3"
    assert cli("reconstruct", "scan.npz", *options, "-o", "out.npz").status == 0
    assert cli("reconstruct", "scan.npz", *options, "-o", "out.tif").status == 0
    result = tt.load_result("out.npz")
    assert (result.quantity, result.settings["step"], result.geometry.pixel_mm) == ("index", 1e-3, 0.6)
    np.testing.assert_array_equal(tifffile.imread("out.tif"), np.load("out.npz")["image"])
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_a_sinogram_becomes_a_picture_in_one_command(cli):
    np.savetxt("cw.csv", 3000 * tt.extract_features(disc_scan()).intensity, delimiter=";")
    assert "--sinogram" in cli("reconstruct", "cw.csv").err
    assert (
        cli(
            "reconstruct",
            "cw.csv",
            "--sinogram",
            "intensity",
            "--angles-deg",
            "0:350",
            "--offsets-mm",
            "-10:10",
        ).status
        == 0
    )
    assert np.load("cw-image.npz")["image"][18, 24] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("reconstruct absent.npz", "does not exist"),
        ("reconstruct scan.npz -o scan.npz", "overwritten"),
        ("reconstruct scan.npz -o no/out.npz", "folder"),
        ("reconstruct scan.npz --method magic", "choose from"),
        ("reconstruct scan.npz --pixels many", "--pixels"),
        ("reconstruct scan.npz --pixels 2000", "limit of 1024"),
        ("reconstruct scan.npz --method fbp --pixels 8000", "limit of 4096"),
        ("reconstruct scan.npz --method shape --index 1.5 --pixel-mm 0.003", "limit of 4096"),
        ("reconstruct scan.npz --axis-mm left", "axis_mm"),
        ("reconstruct scan.npz --beam scan.npz", "scan.npz"),
        ("convert scan.npz -o scan.npz", "overwritten"),
        ("inspect scan.npz --index 1.6", "--drawing"),
        ("inspect scan.npz --drawing scan.npz --index 1.6 --tolerance-mm 0.1", "DXF"),
        ("simulate blob -o out.npz", "built-in"),
        ("material scan.npz --thickness-mm 1", "--measurement"),
        ("beam scan.npz", "one projection"),
        ("polish", "No such command"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, tmp_path, line, message):
    before = (tmp_path / "scan.npz").read_bytes()
    done = cli(*line.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fail():
        with atomic("scan.npz") as partial:
            partial.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [tt.load_scan(path).traces.shape for path in tmp_path.iterdir()] == [(36, 41, 400)]


def test_info(cli, product):
    assert {"backend", "instruction_set", "threads"} <= set(json.loads(cli("info", "--json").out))
    facts = json.loads(cli("info", "scan.npz", "--json").out)
    assert (facts["shape"], facts["pulse_ps"], facts["noise"]) == (
        [36, 41, 400],
        10,
        pytest.approx(0.001, rel=0.1),
    )
    assert "middle 1," in cli("info", product / "part.dxf").out


def test_inspect_exit_status(cli, product):
    for name, tolerance, status, verdict in (
        ("good", 0.1, 0, "pass"),
        ("thin", 0.1, 1, "fail"),
        ("thin", 0.2, 3, "unknown"),
    ):
        done = cli(
            "inspect",
            product / f"{name}.npz",
            "--drawing",
            product / "part.dxf",
            "--index",
            1.6,
            "--tolerance-mm",
            tolerance,
            "--json",
        )
        assert (done.status, json.loads(done.out)["verdict"]) == (status, verdict)


def test_names_stay_text_in_the_report_and_the_table(cli, product, tmp_path):
    names = "[names]\ntop = '=1+1;=2'\nleft = '<script>x</script>$\\x$'"
    (tmp_path / "limits.toml").write_bytes(
        f"Limits f\u00fcr Profil 7\r\n[walls]\r\ntop = 0,3\r\n{names}".encode("utf-16")
    )
    options = "--recipe", product / "recipe.toml", "--tolerances", "limits.toml", "--tolerance-mm", 0.1
    assert cli("inspect", product / "thin.npz", *options, "--report", "r.html", "--csv", "w.csv").status == 0
    assert [row[0] for row in csv.reader((tmp_path / "w.csv").read_text().splitlines())][1] == "'=1+1,=2"
    parser, tags, text = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = (
        lambda tag, values: tags.append((tag, dict(values))),
        text.append,
    )
    parser.feed((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert "<script>x</script>$\\x$" in text
    assert [values["src"][:10] for _, values in tags if {"src", "href"} & set(values)] == ["data:image"] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tolerence_mm = 0.1", "'tolerence_mm'"),
        ("[read]\nclockwize = true", "'clockwize'"),
        ("[read]\nclockwise = 'no'", "true or false"),
        ("index = 1.6\ntop 0.1", "line 2"),
    ],
)
def test_a_wrong_recipe_is_refused(cli, tmp_path, text, message):
    (tmp_path / "recipe.toml").write_text(text)
    done = cli("inspect", "scan.npz", "--recipe", "recipe.toml")
    assert (done.status, message in done.err, "recipe.toml" in done.err) == (2, True, True)
