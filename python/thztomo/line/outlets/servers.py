"""Starting and stopping the page and OPC UA. Each has a thread of its own, and only reads the board."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..._support.errors import InputError, notify, our_fault
from ..._support.files import PathLike
from .access import Access, Address, check_exposure, load_access
from .board import Board
from .event_loop import new_loop

if TYPE_CHECKING:
    from .web import Inlet

STOPPING_S = 5.0  # that a server may take over it, whatever its clients do
# Our server subclasses its internals. With another minor version it starts, but its subscribers hear nothing.
ASYNCUA = "2.2"


class Server(Protocol):
    async def serve(self, ready: "Future[str]", stop: asyncio.Event) -> None:
        """Give `ready` its URL once it listens, and go on until `stop`."""


@contextmanager
def _running(server: Server, name: str) -> Iterator[str]:
    ready: Future[str] = Future()
    loop, stop = new_loop(), asyncio.Event()

    def run() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            try:
                runner.run(server.serve(ready, stop))
            except Exception as error:
                if ready.done():
                    notify(f"{name} has stopped, and scans are still inspected: {our_fault(error)}")
                else:
                    ready.set_exception(error)

    thread = threading.Thread(target=run, name=f"thztomo: {name}", daemon=True)
    thread.start()
    try:
        yield ready.result()
    finally:
        with suppress(RuntimeError):  # it has ended by itself
            loop.call_soon_threadsafe(stop.set)
        thread.join(STOPPING_S)


def require(flag: str, *libraries: str) -> None:
    for library in libraries:
        if find_spec(library) is None:
            raise InputError(f"{flag} needs {library}: install thztomo with its extra, pip install '.[line]'")
        # They log every client that leaves rudely. A program that sets up logging still gets that.
        if not (logger := logging.getLogger(library)).handlers:
            logger.addHandler(logging.NullHandler())


def _check_asyncua() -> None:
    if not (installed := version("asyncua")).startswith(f"{ASYNCUA}."):
        raise InputError(
            f"--opcua needs asyncua {ASYNCUA}, not {installed}: pip install 'asyncua~={ASYNCUA}.0'"
        )


@dataclass(frozen=True)
class Outlets:
    page: Address | None
    opcua: Address | None
    access: Access

    @classmethod
    def of(
        cls,
        serve: int | str | None,
        opcua: int | str | None,
        access: PathLike | Mapping[str, Any] | None = None,
        insecure: bool = False,
    ) -> "Outlets":
        """Refuses what it can before anything listens."""
        outlets = cls(
            None if serve is None else Address.of(serve, "--serve"),
            None if opcua is None else Address.of(opcua, "--opcua"),
            load_access(access),
        )
        check_exposure(outlets.page, outlets.opcua, outlets.access, insecure)
        if outlets.page:
            require("--serve", "starlette", "uvicorn")
        if outlets.opcua:
            require("--opcua", "asyncua")
            _check_asyncua()
        return outlets

    @contextmanager
    def showing(self, board: Board, inlet: "Inlet | None" = None) -> Iterator[dict[str, str]]:
        """Yields the URLs, under `page` and `opcua`, once both listen."""
        board.start()
        with ExitStack() as stack:
            urls = {}
            if self.page:
                from .web import PageServer

                urls["page"] = stack.enter_context(
                    _running(PageServer(board, self.page, self.access, inlet), "the page")
                )
            if self.opcua:
                from .opcua import OpcUaServer

                urls["opcua"] = stack.enter_context(
                    _running(OpcUaServer(board, self.opcua, self.access), "OPC UA")
                )
            yield urls


class Display(NamedTuple):
    board: Board
    outlets: Outlets
    announce: Callable[[str], None]  # is given each server's URL
