import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

import thztomo as tt
from support import relative
from thztomo.cli import _demo_paper
from thztomo.workflows import paper

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def done():
    return paper.run_experiment()


def test_the_sizes_and_the_parameter_are_the_papers(done):
    geometry, pixel_mm = done.geometry, done.geometry.pixel_mm
    assert (done.scan.traces.shape[:2], geometry.image_shape) == ((360, 71), (81, 81))
    in_pixels = tt.Radon(tt.Geometry(geometry.angles_deg, geometry.offsets_mm / pixel_mm, 81, 1)).to_sparse()
    for kind, sinogram in done.cleaned.items():
        data = (-2 if kind == "amplitude" else -1) * np.log(sinogram.values)
        expected = lsqr(in_pixels, data.ravel(), damp=np.sqrt(500))[0].reshape(81, 81) / pixel_mm
        assert relative(done.linear[kind]["tikhonov"], expected) < 1e-3


def test_delays_make_the_corners_bright(done):
    corners = np.hypot(*np.meshgrid(done.geometry.x_mm, done.geometry.y_mm)) > 9
    solid = done.truth > 0.9 * paper.ALPHA_PER_MM
    brightness = {
        name: image[solid & corners].mean() / image[solid & ~corners].mean()
        for name, image in done.nonlinear.items()
    }
    assert brightness["undelayed"] < 1.3 < 2 < brightness["delayed"]


def test_the_command(done, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_demo_paper.paper, "run_experiment", lambda: done)
    for slip in ["--line"], ["-o", "sheet.pdf"], ["--samples", "a"]:
        assert cli("demo", "--paper", *slip).status == 2
    assert list(tmp_path.iterdir()) == []
    shown = cli("demo", "--paper")
    assert [line.split()[1] for line in shown.out.splitlines() if line.startswith("Problem")] == [
        *"1122223333"
    ]
    assert (tmp_path / "thztomo-paper.png").read_bytes().startswith(b"\x89PNG")
