"""The live page's server. A browser keeps asking for the status, and fetches the view when that changes."""

import asyncio
import json
import socket
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from functools import lru_cache
from math import isfinite
from typing import Any, NamedTuple

import msgspec
import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from ..._support.errors import notify, our_fault
from ...data.inspection import Inspection
from ...report.html import TEMPLATES
from ...report.live import Shown, live_page, live_view
from .access import MOST_CONNECTIONS, Access, Address
from .board import Board, Posted
from .web_guard import Guard

CACHED_VIEWS = 8  # the live one, and past scans that people are looking at
KEPT_OPEN_S = 7 * 86_400  # so that a scanner finds its connection again after a stop of the line


def _shown(posted: Posted | None) -> Shown | None:
    if posted is None:
        return None
    verdict = posted.entry.verdict.replace("done", "unknown")  # of `batch reconstruct`
    record = {"walls": [], "notes": []} | json.loads(posted.line) | {"verdict": verdict}
    part = msgspec.convert(record | {"seams_mm": record.get("seam_sketch", [])}, Inspection, strict=False)
    return Shown(posted.number, posted.entry.file, posted.entry.error, part, record.get("sketch", []))


class Inlet(NamedTuple):
    """What a server that is also fed has besides."""

    routes: Sequence[Route]
    protocol: Any  # as Uvicorn takes it


class _Uvicorn(uvicorn.Server):
    """Uvicorn would keep a connection that never sends a request for ever."""

    _open: dict[Any, object]  # with its latest request; the one that has been idle longest is first

    async def on_tick(self, counter: int) -> bool:
        now = {each: getattr(each, "scope", None) for each in self.server_state.connections}
        idle = {each: last for each, last in getattr(self, "_open", {}).items() if now.get(each, ...) is last}
        self._open = idle | {each: None for each in now if now[each] is None} | now
        for connection in list(self._open)[:-MOST_CONNECTIONS]:
            connection.transport.abort()
        return await super().on_tick(counter)


class PageServer:
    def __init__(self, board: Board, address: Address, access: Access, inlet: Inlet | None = None) -> None:
        self._inlet = inlet or Inlet((), "auto")
        self._board, self._address, self._access = board, address, access
        self._views, self._drawing = lru_cache(CACHED_VIEWS)(self._draw), threading.Lock()
        self._showing = board.showing()  # what is being drawn
        self._faults: set[str] = set()

    def _draw(self, revision: str, number: int | None) -> bytes:
        board, (_, current, withheld) = self._board, self._showing
        past = next((each for each in board.kept() if each.number == number), None)
        gone, doubt = number is not None and past is None, withheld and (withheld.cause.value, withheld.why)
        return live_view(revision, _shown(current), doubt, _shown(past), gone, board.trend())

    def _view_for(self, request: Request) -> bytes:
        wanted = request.query_params.get("scan", "")[:18]
        with self._drawing:  # so that many screens cost what one does
            self._showing = self._board.showing()
            return self._views(
                self._board.revision(self._showing), int(wanted) if wanted.isdecimal() else None
            )

    def _state(self) -> dict[str, Any]:
        standing, showing = self._board.standing, self._board.showing()
        (_, current, withheld), age_s = showing, standing.age_s
        return {
            "counter": current.number if current else 0,
            "verdict": current and current.entry.verdict,
            "position_m": current and current.entry.position_m,
            "stale": withheld is not None,
            "why": withheld and str(withheld),
            "age_s": round(age_s, 2) if isfinite(age_s) else None,
            "silence_s": standing.silence_s,
            "revision": self._board.revision(showing),
        }

    def _page(self, request: Request) -> Response:
        view = self._view_for(request)
        return HTMLResponse(live_page(view, self._state()))

    def _view(self, request: Request) -> Response:
        return HTMLResponse(self._view_for(request))

    def _script(self, _: Request) -> Response:
        return Response((TEMPLATES / "live.js").read_bytes(), media_type="text/javascript")

    async def _status(self, _: Request) -> Response:
        return JSONResponse(self._state())

    async def _latest(self, _: Request) -> Response:
        return Response(self._board.newest_line, media_type="application/json")

    async def _fault(self, _: Request, error: Exception) -> Response:
        if (message := our_fault(error)) not in self._faults:
            self._faults.add(message)
            notify(f"the page cannot be drawn: {message}")
        return PlainTextResponse(message, 500)

    def _application(self) -> Starlette:
        routes = [
            *self._inlet.routes,
            Route("/", self._page),
            Route("/view", self._view),
            Route("/live.js", self._script),
            Route("/api/status", self._status),
            Route("/api/latest", self._latest),
        ]
        return Starlette(routes=routes, exception_handlers={Exception: self._fault})

    async def serve(self, ready: "Future[str]", stop: asyncio.Event) -> None:
        family = socket.AF_INET6 if ":" in self._address.host else socket.AF_INET
        try:
            listening = socket.create_server(self._address, family=family)
        except OSError as error:
            raise self._address.refusal(error, "--serve") from None
        with listening:
            # Its connections inherit this. An answer's body would otherwise wait 40 ms behind its head.
            listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            address = self._address._replace(port=listening.getsockname()[1])
            config = uvicorn.Config(
                Guard(self._application(), address, self._access),
                http=self._inlet.protocol,
                lifespan="off",
                ws="none",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                backlog=MOST_CONNECTIONS // 2,
                timeout_keep_alive=KEPT_OPEN_S,
                timeout_graceful_shutdown=1,
            )
            server = _Uvicorn(config)
            stopping = asyncio.create_task(stop.wait())
            stopping.add_done_callback(lambda _: setattr(server, "should_exit", True))
            ready.set_result(f"http://{address.reachable}/")
            await server.serve([listening])
