import os
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import thztomo as tt
from support import TIME, humid_pulse, pulse
from thztomo import _kernels
from thztomo.cli import run
from thztomo.io.drawings.dxf import save_drawing
from thztomo.simulation import shapes

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    if getattr(config.option, "numprocesses", None):  # they fill the cores already, and inherit this
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """No test reads or fills the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THZTOMO_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party test data."""
    if not SHARED.is_dir():
        pytest.skip("the test data in ../shared/data are absent")
    return SHARED


@pytest.fixture(params=["avx512", "avx2", "baseline", "numba"])
def backend(request):
    """Every kernel path: the backend's name, with the core switched to each instruction set."""
    if request.param == "numba":
        yield "numba"
        return
    core = _kernels.core()
    if core is None or request.param not in core.instruction_sets():
        pytest.skip(f"no {request.param} kernels in this build or on this processor")
    before = core.instruction_set()
    core.use_instruction_set(request.param)
    yield "cpp"
    core.use_instruction_set(before)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


@pytest.fixture(scope="session")
def make_scan(shared):
    return runpy.run_path(shared / "fullwave/make_scan.py")


@pytest.fixture(scope="session")
def full_wave(shared, make_scan):
    """Makes (scan, drawing, index, errors of measured contours in um) for a shared full-wave part."""
    score = runpy.run_path(shared / "fullwave/score.py")

    def make(name, **options):
        stored = dict(np.load(shared / "fullwave" / f"{name}.npz"))
        nominal, truth = (make_scan["loops"](stored, kind) for kind in ("nominal", "truth"))
        return SimpleNamespace(
            scan=tt.Scan(**make_scan["make_scan"](stored, **options)),
            drawing=score["region"](nominal),
            built=score["region"](truth),
            index=float(stored["index"]),
            errors_um=lambda contours: score["errors_um"](contours, truth),
        )

    return make


@pytest.fixture(scope="session")
def rig_scan(shared, tmp_path_factory):
    """Makes (scan, drawing, true contours, the scoring module) for a shared part under a rig's conditions."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(shared / "fullwave")
        rigs, score = (runpy.run_path(shared / f"fullwave/{name}.py") for name in ("rigs", "score"))

    def make(name, *conditions):
        folder = tmp_path_factory.mktemp("rig")
        truth = rigs["write"](shared / f"fullwave/{name}.npz", folder, conditions)
        scan = tt.load_scan(folder / "scan.npz")
        (folder / "scan.npz").unlink()
        return SimpleNamespace(
            scan=scan, drawing=folder / "nominal.dxf", score=SimpleNamespace(**score), **truth
        )

    return make


@pytest.fixture(scope="session")
def product(tmp_path_factory):
    """A folder with a drawing, a recipe, and simulated scans of a good part and of one with a thin wall."""
    folder = tmp_path_factory.mktemp("product")
    for name, top in ("good", 1.5), ("thin", 1.3):
        scan = tt.simulate(
            shapes.chambers(top=top),
            rays="refracted",
            angles_deg=np.arange(0, 360, 8),
            pulse=tt.Trace(TIME, pulse(TIME)),
            rotation_deg=20,
        )
        tt.save_scan(folder / f"{name}.npz", scan)
    save_drawing(folder / "part.dxf", shapes.chambers())
    (folder / "recipe.toml").write_text('drawing = "part.dxf"\nindex = 1.6\ntolerance_mm = 0.1\n')
    return folder


@pytest.fixture(scope="session")
def inspected(product):
    """The result for the good part."""
    return tt.inspect(tt.load_scan(product / "good.npz"), product / "part.dxf", index=1.6, tolerance_mm=0.1)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which can reach the loopback address alone. `resize` gives it another screen."""
    webdriver = pytest.importorskip("selenium.webdriver")
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("Chromium's driver is not installed (Debian: chromium-driver)")
    options = webdriver.ChromeOptions()
    for flag in "headless", "no-sandbox", "disable-gpu", "disable-background-networking", "no-proxy-server":
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:

        def resize(width, height):
            screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
            chromium.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

        chromium.resize = resize
        yield chromium


@pytest.fixture(scope="session")
def humid_scan():
    """Of `shapes.chambers()`, on rays, in room air."""
    time = np.arange(600) * 0.1
    rig = {"pulse": tt.Trace(time, humid_pulse(time)), "angles_deg": np.arange(0, 360, 5)}
    return tt.simulate(shapes.chambers(), rays="refracted", rotation_deg=20, shift_mm=(1.5, -1), **rig)
