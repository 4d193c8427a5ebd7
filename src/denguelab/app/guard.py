"""Keeping other web pages out, and uploads within their limit."""

from typing import Any

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from denguelab.core.files import LARGEST_DATA_FILE, MEGABYTE
from denguelab.core.messages import say

# Shiny's own scripts need the two unsafe sources. Nothing loads from elsewhere, and no page may frame this
# one.
_POLICY = (
    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data:; connect-src 'self' ws://{host}; "
    "frame-ancestors 'none'; form-action 'self'"
)


class Guard:
    """Refuses a request that names another host, as after DNS rebinding, or that comes from another page."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = {name + f":{port}" * (port != 80) for name in ("127.0.0.1", "localhost")}

    def _refusal(self, scope: Scope, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "").lower()
        own_page = headers.get("origin", f"http://{host}") == f"http://{host}"
        # A link from elsewhere may open the first page, which does nothing until it connects.
        opening = (
            scope["path"] == "/"
            and scope.get("method") == "GET"
            and headers.get("sec-fetch-dest") == "document"
        )
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not opening
        if host not in self._hosts or not own_page or (foreign and scope["type"] == "http"):
            return 403, say("denguelab answers only its own page on this computer.")
        if "transfer-encoding" in headers:
            return 411, say("An upload must state its length.")
        if int(headers.get("content-length", 0)) > LARGEST_DATA_FILE:
            return 413, say(
                "The file is larger than the limit of {limit} MB.", limit=LARGEST_DATA_FILE // MEGABYTE
            )
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        if refusal := self._refusal(scope, headers):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse(refusal[1], refusal[0])(scope, receive, send)

        async def with_policy(message: Any) -> None:
            if message["type"] == "http.response.start":
                headers_sent = MutableHeaders(scope=message)
                headers_sent["content-security-policy"] = _POLICY.format(host=headers["host"])
                headers_sent["x-content-type-options"] = "nosniff"
            await send(message)

        return await self._app(scope, receive, with_policy)
