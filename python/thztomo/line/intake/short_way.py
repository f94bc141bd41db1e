"""A short way through the server for a run of views, which doubles their rate.

A request takes it if it has the very headers of the view that was just taken on its connection, and so has
passed all that is asked of headers. Anything else that is odd sends it the usual way, for the usual answer.
"""

import asyncio
import re
from collections.abc import Callable
from typing import Any

from starlette.requests import Request
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

TAKEN = "thztomo.taken"  # a key of a request's scope
ADDRESS = re.compile(rb"/api/views\?([\w.=&-]+)")  # with nothing to unquote
ANSWER = b"HTTP/1.1 204 No Content\r\n\r\n"
BUFFER_BYTES, MOST_HEAD_BYTES = 2**20, 2**16

Taker = Callable[[dict[str, str], bytes], None]  # of a view's parameters and body


def open_short_way(request: Request, take: Taker) -> None:
    """For the request after this one."""
    if "content-length" in request.headers and "expect" not in request.headers:
        request.scope[TAKEN] = take


class ShortWay(HttpToolsProtocol, asyncio.BufferedProtocol):
    """It overrides the callbacks of httptools' parser."""

    _buffer = memoryview(bytearray(BUFFER_BYTES))  # for all connections, which one thread serves in turn
    _take: Taker | None = None
    _known: object = None  # the headers
    _chunks: list[bytes] | None = None  # of a body that is on the short way
    _head_bytes: int | None = None  # while a head is read

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        if self._head_bytes is not None:
            if self._head_bytes > MOST_HEAD_BYTES:  # the parser would keep all of an endless one
                return self.transport.abort()
            self._head_bytes += nbytes
        data: Any = self._buffer[:nbytes]
        return self.data_received(data)

    def on_message_begin(self) -> None:
        last: Any = self.scope or {}
        self._take, self._known, self._head_bytes = last.get(TAKEN), self.headers, 0
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        if self._take and self.headers == self._known and self.parser.get_method() == b"POST":
            self._chunks = []
        else:
            super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        if self._chunks is None:
            super().on_body(body)
        else:
            self._chunks.append(body)

    def _is_taken(self, body: bytes) -> bool:
        if not (self._take and (address := ADDRESS.fullmatch(self.url))):
            return False
        pairs = [each.partition("=")[::2] for each in address[1].decode().split("&")]
        if len(given := dict(pairs)) < len(pairs) or self.transport.get_write_buffer_size():
            return False
        try:
            self._take(given, body)
        except Exception:  # which the usual way meets again, and answers
            return False
        return True

    def on_message_complete(self) -> None:
        if self._chunks is not None:
            body, self._chunks = b"".join(self._chunks), None
            if self._is_taken(body):
                scope: Any = self.scope
                scope[TAKEN] = self._take
                return self.transport.write(ANSWER)
            super().on_headers_complete()
            super().on_body(body)
        return super().on_message_complete()
