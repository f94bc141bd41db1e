"""The servers' event loop, which waits for sockets to be ready on every system.

The one that Python chooses on Windows stops listening for good if a client is gone before it is accepted.
"""

import asyncio
import errno
import select
import selectors
import sys
import time
from typing import Any

AT_ONCE = 500  # Python's `select` raises an error for more than 512 sockets on Windows
PAUSE_S = 0.002


class AnyNumberSelector(selectors.SelectSelector):
    """Asks in turns while a burst of clients is too many for one `select`."""

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if len(self.get_map()) <= AT_ONCE:
            return super().select(timeout)
        keys, ready = list(self.get_map().values()), []
        kinds = selectors.EVENT_READ, selectors.EVENT_WRITE
        for start in range(0, len(keys), AT_ONCE):
            turn = keys[start : start + AT_ONCE]
            readers, writers = ([key.fd for key in turn if key.events & kind] for kind in kinds)
            readable, writable, _ = ({*each} for each in select.select(readers, writers, [], 0))
            events = (kinds[0] * (key.fd in readable) | kinds[1] * (key.fd in writable) for key in turn)
            ready += [(key, event) for key, event in zip(turn, events, strict=True) if event]
        if not ready and timeout != 0:
            time.sleep(PAUSE_S)
        return ready


def _unless_a_client_has_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    error = context.get("exception")
    if not (isinstance(error, OSError) and error.errno in (errno.ECONNRESET, errno.ENOTCONN)):
        loop.default_exception_handler(context)


def new_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        loop = asyncio.SelectorEventLoop(AnyNumberSelector())
        loop.set_exception_handler(_unless_a_client_has_left)
        return loop
    return asyncio.new_event_loop()
