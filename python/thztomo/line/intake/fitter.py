"""Fitting views in a process of their own: in the server's, each view would wait for Python's lock."""

import multiprocessing
import pickle
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from ..._support.blas import serial_blas
from ...gauge.readings.latest import Held
from ...workflows.inspector import judged
from ..journal.file import Record
from ..recipe import Recipe
from .jobs import HINDERED, attempted, figures_of
from .pools import start_worker

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from ...gauge.by_rays import Start
    from ...gauge.gauge import Gauge

ROOM_BYTES = 2**24  # of shared memory: enough for 720 views of 200 offsets
SMALL_BYTES, ALIGNMENT = 2**16, 64  # a small array gets a copy of its own, as a fit may keep it
DIED = "the process that fits has died, as when memory runs out: it is started again"


def _packed(held: Held, room: memoryview) -> tuple[bytes, list[slice]]:
    """Its large arrays go into the `room`, as far as they fit. The pipe is several times slower."""
    places: list[slice] = []

    def is_piped(buffer: pickle.PickleBuffer) -> bool:
        raw, start = buffer.raw(), -(-places[-1].stop // ALIGNMENT) * ALIGNMENT if places else 0
        if not SMALL_BYTES < len(raw) <= len(room) - start:
            return True
        places.append(slice(start, start + len(raw)))
        room[places[-1]] = raw
        return False

    return pickle.dumps(held, 5, buffer_callback=is_piped), places


class _Following:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self._gauge: Gauge | None = None
        self._start: Start | None = None

    def figures(self, held: Held) -> Record:
        self._gauge = self._gauge or self.recipe.gauge()
        result, self._start = judged(self._gauge, held, self._start)
        return figures_of(result)


def _work(link: "Connection", shared: Any) -> None:
    start_worker(humble=True)  # views come first
    room = memoryview(shared).cast("B")
    with suppress(EOFError, ConnectionError), serial_blas(with_scipy=False):
        while True:
            recipe, packed, places = link.recv()
            if recipe:
                following = _Following(recipe)
            held = pickle.loads(packed, buffers=[room[each] for each in places])
            link.send(attempted(following.recipe, partial(following.figures, held)))


class Fitter:
    """Each fit starts from the last one under its recipe."""

    def __init__(self) -> None:
        self._context = multiprocessing.get_context("spawn")
        self._shared = self._context.RawArray("B", ROOM_BYTES)
        self._start()

    def _start(self) -> None:
        self._link, other_end = self._context.Pipe()
        self._recipe: Recipe | None = None
        with other_end:
            self._process = self._context.Process(target=_work, args=(other_end, self._shared))
            self._process.start()

    def record(self, recipe: Recipe, held: Held) -> Record:
        """As `attempted` gives it. The first process may have died of something else."""
        packed = _packed(held, memoryview(self._shared).cast("B"))
        for _ in range(2):
            try:
                self._link.send((None if recipe is self._recipe else recipe, *packed))
                record, self._recipe = self._link.recv(), recipe
            except (EOFError, ConnectionError):
                self.close()
                self._start()
            else:
                record.pop(HINDERED, None)
                return record
        return attempted(recipe, lambda: {"verdict": "error", "error": DIED})

    def close(self) -> None:
        self._link.close()
        self._process.kill()
        self._process.join()
