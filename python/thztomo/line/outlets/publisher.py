"""Showing a program's own results on the page and over OPC UA, as `watch` does."""

import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, Self

from ..._support.arguments import checked
from ..._support.errors import InputError
from ..._support.files import PathLike
from ...data.inspection import Inspection, Wall, labelled_layers
from ...data.stamp import PUBLISHED, PUSH, Stamp, at, iso, real_moment, stamp_keys
from ..order import OrderClock
from .access import SILENCE_S


@checked
class Publisher:
    """Serves the live page and OPC UA, and keeps a journal, until it is closed.

    Parameters
    ----------
    serve, opcua : port or "HOST:PORT", optional
        Where the page and OPC UA listen. A port alone is on the loopback address.
    journal : path, optional
        Results are appended to this file, and the servers start from it.
    walls : list of names or of Wall
        Those whose nodes are to exist before the first result. A `Wall` brings those of its layers too.
    silence_s : s
        After so long without a new scan, the page warns and the values turn bad.
    access : path or mapping, optional
        An access file, or a mapping with its keys.
    insecure : bool
        Lets the servers listen beyond the loopback address without `access`.

    Attributes
    ----------
    page_url, opcua_url : text, or None
        Where they listen.
    """

    def __init__(
        self,
        *,
        serve: int | str | None = None,
        opcua: int | str | None = None,
        journal: PathLike | None = None,
        walls: Sequence[str | Wall] = (),
        silence_s: float = SILENCE_S,
        access: PathLike | Mapping[str, Any] | None = None,
        insecure: bool = False,
    ) -> None:
        from ..journal.file import Journal
        from .board import Board, Names
        from .servers import Outlets

        if serve is None and opcua is None and journal is None:
            raise InputError("a Publisher has nowhere to publish: give serve, opcua or journal")
        outlets, self._board = Outlets.of(serve, opcua, access, insecure), Board(silence_s=silence_s)
        layers = {
            label: layer
            for wall in walls
            if isinstance(wall, Wall)
            for label, layer in labelled_layers(wall).items()
        }
        names = [wall if isinstance(wall, str) else wall.name for wall in walls]
        self._board.names = Names(names, (), list(layers), [layer.material for layer in layers.values()])
        with ExitStack() as stack:
            self._journal = None
            if journal is not None:
                self._journal = stack.enter_context(closing(Journal(Path(journal), self._board.recall)))
            urls = stack.enter_context(outlets.showing(self._board))
            self._open: ExitStack | None = stack.pop_all()
        self.page_url, self.opcua_url = urls.get("page"), urls.get("opcua")
        self._publishing, self._clock = threading.Lock(), OrderClock(self._board.standing.place)

    def _place(self, result: Inspection) -> int:
        """Each result is the newest, except the pass of views from before those of a result that did not."""
        pushed = real_moment(result.scan_time) if result.scan_time_source == PUSH else None
        standing, newest = self._board.standing, self._board.standing.newest
        if pushed and result.verdict == "pass" and newest and newest.verdict != "pass":
            last = real_moment(newest.arrived)
            if last and pushed < last <= at(time.time()):
                return standing.place - int((last - pushed).total_seconds() * 1e9)
        return self._clock.now()

    @checked
    def publish(self, result: Inspection, name: object = None) -> None:
        """Returns when the result is in the journal, and waits for no client. Any thread may call it.

        An `Inspector`'s result is as old as its last projection, however often it is published.

        Parameters
        ----------
        result : Inspection
            From `inspect` or `Inspector.result`.
        name : text, optional
            What the page and the journal call it; "result N" by default. Anything else goes through `str`.
        """
        from ..intake.jobs import figures_of, now
        from ..journal.file import line_of

        if not isinstance(result, Inspection):
            raise InputError(f"publish takes an Inspection, not {type(result).__name__}")
        figures = figures_of(result)
        with self._publishing:
            if self._open is None:
                raise InputError("this Publisher is closed: make a new one")
            file = f"result {self._board.count + 1}" if name is None else str(name)
            arrived = result.scan_time if result.scan_time_source == PUSH else iso(at(time.time()))
            record = {"file": file, "signature": None, "time": now(), **figures, "arrived": arrived}
            record["order"] = [self._place(result)] * 2
            record |= {} if result.scan_time else stamp_keys(Stamp(at(time.time()), PUBLISHED))
            self._board.add(self._journal.append(record) if self._journal else line_of(record))

    def close(self) -> None:
        """Mark the values as bad, and stop the servers."""
        with self._publishing:
            if self._open is not None:
                self._open.close()
            self._open = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
