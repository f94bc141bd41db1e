from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from thztomo import _kernels
from thztomo.cli import run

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
