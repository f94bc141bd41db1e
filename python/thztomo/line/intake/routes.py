"""The routes by which `listen` is fed, as openapi.json describes them. None holds up the server for a fit."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from pathlib import Path

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from ..._support import checks
from ..._support.errors import Hindrance, InputError
from ..outlets.web import Inlet
from ..outlets.web_guard import refusal
from .listen import Listener
from .sender import MOST_AIR_PULSES
from .short_way import ShortWay, open_short_way

OPENAPI = Path(__file__).with_name("openapi.json")
SAMPLES = "application/octet-stream"
MOST_UNUSED_BYTES = 1024  # of a body that says nothing, such as the {} that some clients always send


class _Refused(InputError):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def _check_names(given: Iterable[str], *known: str) -> None:
    """A misspelt position must not be dropped in silence."""
    for name in given:
        if name not in known:
            raise InputError(f"this route has no parameter {name!r}: it takes {', '.join(known) or 'none'}")


def _parameters(request: Request) -> dict[str, str]:
    given = request.query_params
    if twice := [name for name in given if len(given.getlist(name)) > 1]:
        raise InputError(f"{twice[0]} is given more than once: give one")
    return dict(given)


async def _body(request: Request, most: int, fault: Callable[[int | str], str]) -> bytes:
    """One that is too long is refused unread, or at its first byte too many if it states no length."""
    if (stated := int(request.headers.get("content-length", 0))) > most:
        raise _Refused(413, fault(stated))
    chunks, size = [], 0
    async for chunk in request.stream():
        chunks.append(chunk)
        if (size := size + len(chunk)) > most:
            raise _Refused(413, fault(f"over {most}"))
    return b"".join(chunks)


async def _samples(request: Request, most: int, fault: Callable[[int | str], str]) -> bytes:
    content = request.headers.get("content-type", SAMPLES).partition(";")[0].strip().lower()
    if content != SAMPLES or request.headers.get("content-encoding", "identity") != "identity":
        raise _Refused(415, f"the body must be raw samples: send them unpacked, with Content-Type: {SAMPLES}")
    return await _body(request, most, fault)


def _take_view(listener: Listener, given: dict[str, str], body: bytes) -> None:
    _check_names(given, "angle_deg", "position_m", "type")
    sender, position_m = listener.sender, checks.optional_number(given.get("position_m"), "position_m")
    angle_deg = sender.angle_deg(given.get("angle_deg"))
    listener.take_view(angle_deg, sender.view(body, given.get("type", "float32")), position_m)


async def _view(listener: Listener, request: Request) -> Response:
    given, sender = _parameters(request), listener.sender
    kind = given.get("type", "float32")
    body = await _samples(request, sender.view_bytes(kind), lambda size: sender.size_fault(size, kind))
    _take_view(listener, given, body)
    open_short_way(request, partial(_take_view, listener))
    return Response(status_code=204)


async def _reference(listener: Listener, request: Request) -> Response:
    _check_names(given := _parameters(request), "type")
    kind, sender = given.get("type", "float32"), listener.sender
    most = MOST_AIR_PULSES * sender.trace_bytes(kind)
    body = await _samples(
        request, most, lambda size: f"the air pulses have {size} bytes: send at most {most}"
    )
    listener.take_reference(sender.air_pulses(body, kind))
    return Response(status_code=204)


async def _verdict(listener: Listener, request: Request) -> Response:
    _check_names(_parameters(request))
    await _body(request, MOST_UNUSED_BYTES, lambda _: "a request for a verdict has no body: leave it out")
    return Response(await asyncio.wrap_future(listener.ask()), media_type="application/json")


async def _openapi(_: Request) -> Response:
    return Response(OPENAPI.read_bytes(), media_type="application/json")


def inlet_of(listener: Listener) -> Inlet:
    def posted(path: str, answer: Callable[[Listener, Request], Awaitable[Response]]) -> Route:
        async def endpoint(request: Request) -> Response:
            try:
                return await answer(listener, request)
            except Hindrance as error:
                return refusal(503, str(error))
            except InputError as error:
                return refusal(getattr(error, "status", 400), str(error))
            except ClientDisconnect:
                return refusal(400, "the request broke off: send it again")

        return Route(path, endpoint, methods=["POST"])

    routes = [
        posted("/api/views", _view),
        posted("/api/verdict", _verdict),
        posted("/api/reference", _reference),
        Route("/api/openapi.json", _openapi),
    ]
    return Inlet(routes, ShortWay)
