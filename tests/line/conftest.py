import subprocess
import sys
from contextlib import ExitStack

import pytest

from support import INTERRUPTIBLE


@pytest.fixture
def start():
    """Starts `python -m ...`, and kills whatever is left after the test."""
    with ExitStack() as stack:

        def call(*arguments, **options):
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options, **INTERRUPTIBLE)
            )
            stack.callback(process.kill)
            return process

        yield call


@pytest.fixture
def archive(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"
