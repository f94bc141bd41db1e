"""What a request must bring before the page answers it: one of our host names, and the token."""

import hashlib
import hmac
import re
import socket

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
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
HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::[0-9]*)?")
COOKIE_S = 400 * 86_400  # the longest that browsers keep one; each load of the page renews it


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode("utf-8", "replace")).hexdigest()


class Guard:
    """A foreign Host is how another site's script would read a page on this computer (DNS rebinding)."""

    def __init__(self, app: ASGIApp, address: Address, access: Access) -> None:
        own = [] if is_loopback(address.host) else [name := socket.gethostname(), f"{name}.local"]
        self._app, self._hosts = app, {host.lower() for host in (address.host, *own, *access.hosts)}
        self._secret, self._cookie = access.token and _digest(access.token), f"thztomo-{address.port}"

    def _is_ours(self, request: Request) -> bool:
        if not (match := HOST.fullmatch(",".join(request.headers.getlist("host")).lower())):
            return False
        host, reached = match[1] or match[2], request.scope["server"][0]
        return host in self._hosts or is_loopback(host) or (ip_of(host) or "") == ip_of(reached)

    def _may_read(self, request: Request) -> bool:
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        tokens = request.query_params.get("token", ""), bearer.strip() if scheme.lower() == "bearer" else ""
        offered = [*map(_digest, tokens), request.cookies.get(self._cookie, "")]
        return not self._secret or any(
            hmac.compare_digest(each.encode(), self._secret.encode()) for each in offered
        )

    def _refusal(self, request: Request) -> Response | None:
        if not self._is_ours(request):
            return PlainTextResponse(
                "This page has another name. To allow this one, add it to hosts in the access file.", 400
            )
        if not self._may_read(request):
            page = render("token.html", wrong="token" in request.query_params)
            return HTMLResponse(page, 401, {"WWW-Authenticate": "Bearer"})
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Request(scope))

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                if self._secret and refusal is None and scope["path"] in ("/", "/view"):
                    cookie = (
                        f"{self._cookie}={self._secret}; Max-Age={COOKIE_S}; Path=/; HttpOnly; SameSite=Lax"
                    )
                    headers.append("Set-Cookie", cookie)
            await send(message)

        await (refusal or self._app)(scope, receive, with_headers)
