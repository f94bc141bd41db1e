"""Running one function over many files on a Dask cluster. Results come as they finish."""

import pickle
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._support.errors import InputError, notify
from ..._support.version import __version__
from .pools import Outcomes, Result

if TYPE_CHECKING:
    from distributed import Client, as_completed

PATIENCE_S = 30.0  # in which a worker that is starting has come up
TELL_AFTER_S = 2.0
POLL_S, COUNT_EVERY_S = 0.02, 0.5
CONNECT_S = 10


def _errand() -> Callable[[bytes, str, str], tuple[str, Any]]:
    """A function that Dask sends by value, so that no process needs thztomo just to unpack it."""

    def run(work: bytes, path: str, version: str) -> tuple[str, Any]:
        """What is wrong with this worker, or else the pickled result."""
        import importlib
        import os
        import pickle
        from pathlib import Path

        try:
            own = importlib.import_module("thztomo").__version__
            function = pickle.loads(work) if own == version else None
        except (ImportError, AttributeError) as error:
            return f"lacks thztomo {version} ({error}): install it on every worker", None
        if function is None:
            return f"has thztomo {own}, not {version}: install the same on every worker", None
        if not os.path.isdir(os.path.dirname(path)):
            return (
                f"does not see {os.path.dirname(path)}: mount the archive under that path on every worker",
                None,
            )
        return "", pickle.dumps(function(Path(path)))

    return run


def _wait_for_result(client: "Client", finished: "as_completed", patience_s: float) -> None:
    """Dask itself would wait for a worker for ever."""
    counted = staffed = time.monotonic()
    while not finished.has_ready():
        time.sleep(POLL_S)
        if time.monotonic() - counted < COUNT_EVERY_S:
            continue
        counted = time.monotonic()
        staffed = counted if client.nthreads() else staffed
        if counted - staffed > patience_s:
            raise InputError(
                "the Dask scheduler has no worker: start some and run this again, "
                "or wait longer with --patience-s"
            )
        if TELL_AFTER_S < counted - staffed <= TELL_AFTER_S + 2 * COUNT_EVERY_S:
            notify(f"the Dask scheduler has no worker: waiting up to {patience_s:g} s for one")


def on_cluster(
    work: Callable[[Path], Result], paths: Sequence[Path], scheduler: str, patience_s: float
) -> Outcomes[Result]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install thztomo with its extra, pip install '.[dask]'"
        ) from None
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"no Dask scheduler answers at {scheduler}: start it, or check the address"
        ) from None
    with client:
        run, sent = _errand(), pickle.dumps(work)
        futures = {client.submit(run, sent, str(path), __version__, pure=False): path for path in paths}
        finished = distributed.as_completed(futures, loop=client.loop)
        while futures:
            try:
                _wait_for_result(client, finished, patience_s)
                fault, result = (future := next(finished)).result()
            except distributed.KilledWorker:
                fault, result = "", None
            except (OSError, CancelledError, RuntimeError) as error:
                raise InputError(
                    f"the Dask scheduler at {scheduler} is lost ({error}): start it, and run this again"
                ) from None
            if fault:
                raise InputError(f"a Dask worker {fault}")
            yield futures.pop(future), result and pickle.loads(result)
            future.release()
