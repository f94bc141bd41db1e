"""What a request must bring before the page answers it: one of our host names, and the token.

One that writes must also come from a program, and not from a web page.
"""

import hashlib
import hmac
import re
import socket
from functools import lru_cache

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ...report.html import render
from .access import Access, Address, ip_of, is_loopback

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
    "style-src 'unsafe-inline'; base-uri 'none'; form-action 'self'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
RAW_HEADERS = MutableHeaders(HEADERS).raw
HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::[0-9]*)?")
COOKIE_S = 400 * 86_400  # the longest that browsers keep one; each load of the page renews it


def refusal(status: int, cause: str) -> Response:
    """For a program."""
    return JSONResponse({"error": cause}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode("utf-8", "replace")).hexdigest()


class Guard:
    """A foreign Host is how another site's script would read a page on this computer (DNS rebinding)."""

    def __init__(self, app: ASGIApp, address: Address, access: Access) -> None:
        own = [] if is_loopback(address.host) else [name := socket.gethostname(), f"{name}.local"]
        self._app, self._hosts = app, {host.lower() for host in (address.host, *own, *access.hosts)}
        self._secret, self._cookie = access.token and _digest(access.token), f"thztomo-{address.port}"
        self._is_ours = lru_cache(self._names_us)

    def _names_us(self, named: str, reached: str) -> bool:
        if not (match := HOST.fullmatch(named.lower())):
            return False
        host = match[1] or match[2]
        return host in self._hosts or is_loopback(host) or (ip_of(host) or "") == ip_of(reached)

    def _has_token(self, request: Request, reads: bool) -> bool:
        if not self._secret:
            return True
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        offered = [_digest(bearer.strip() if scheme.lower() == "bearer" else "")]
        if reads:
            offered += [_digest(request.query_params.get("token", "")), request.cookies.get(self._cookie, "")]
        return any(hmac.compare_digest(each.encode(), self._secret.encode()) for each in offered)

    def _refusal(self, request: Request) -> Response | None:
        reads = request.method in ("GET", "HEAD")
        if not reads and "origin" in request.headers:  # which a browser adds, and no script can take away
            return refusal(403, "no web page may call this: call it from a program, with no Origin header")
        if not self._is_ours(",".join(request.headers.getlist("host")), request.scope["server"][0]):
            return PlainTextResponse(
                "This page has another name. To allow this one, add it to hosts in the access file.", 400
            )
        if self._has_token(request, reads):
            return None
        if not reads:
            return refusal(401, "the token is missing or wrong: send the header Authorization: Bearer TOKEN")
        page = render("token.html", wrong="token" in request.query_params)
        return HTMLResponse(page, 401, {"WWW-Authenticate": "Bearer"})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refused = self._refusal(Request(scope))

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *RAW_HEADERS]
                if self._secret and refused is None and scope["path"] in ("/", "/view"):
                    cookie = (
                        f"{self._cookie}={self._secret}; Max-Age={COOKIE_S}; Path=/; HttpOnly; SameSite=Lax"
                    )
                    MutableHeaders(scope=message).append("Set-Cookie", cookie)
            await send(message)

        await (refused or self._app)(scope, receive, with_headers)
