"""examples/tour.ipynb runs in a real kernel, and each picture is shown once."""

import ast
import json
import sys
from pathlib import Path

import pytest

nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
pytest.importorskip("ipykernel")
TOUR = Path(__file__).parents[1] / "examples/tour.ipynb"
# Further cells, and how many pictures each must show.
HABITS = [
    ("import sys; assert 'matplotlib.pyplot' not in sys.modules", 0),
    ("figure = tt.plot(drawing)", 0),
    ("figure.show()", 1),
    ("import matplotlib.pyplot as plt", 0),
    ("tt.plot(drawing)", 1),
    ("figure = tt.plot(drawing)", 1),
    ("figure", 1),
    ("for each in drawing, sinogram:\n    tt.plot(each)\n    plt.show()", 2),
    ("drawing", 1),
    ("assert plt.get_fignums() == []", 0),
]


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    """Of each code cell of the tour, and then of the further ones."""
    folder, notebook = tmp_path_factory.mktemp("notebook"), nbformat.read(TOUR, 4)
    notebook.cells += [nbformat.v4.new_code_cell(source) for source, _ in HABITS]
    # A kernel of its own, since the user's `python3` may be another Python. Kernels listen on loopback alone.
    (kernel := folder / "kernels/this").mkdir(parents=True)
    start = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(json.dumps({"argv": start, "display_name": "", "language": "python"}))
    with pytest.MonkeyPatch.context() as patch:
        for name in "JUPYTER_PATH", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR":
            patch.setenv(name, str(folder))
        patch.delenv("MPLBACKEND", raising=False)
        nbclient.execute(notebook, cwd=str(folder), kernel_name="this", timeout=300, startup_timeout=120)
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def pictures_in(cell):
    return sum(bool({"image/png", "text/html"} & output.get("data", {}).keys()) for output in cell)


def test_it_is_stored_without_outputs():
    cells = [cell for cell in nbformat.read(TOUR, 4).cells if cell.cell_type == "code"]
    assert {(len(cell.outputs), cell.execution_count) for cell in cells} == {(0, None)}


def test_the_tour_shows_each_step_and_finds_the_thin_wall(outputs):
    _, *steps, walls = outputs[: -len(HABITS)]
    assert [(len(cell), pictures_in(cell)) for cell in steps] == [(1, 1)] * 8
    assert "top fails" in steps[-2][0].data["text/html"]
    assert ast.literal_eval(walls[0].data["text/plain"])["top"] == pytest.approx(1.3, abs=0.02)


def test_a_figure_is_shown_once_with_and_without_pyplot(outputs):
    assert [pictures_in(cell) for cell in outputs[-len(HABITS) :]] == [count for _, count in HABITS]
