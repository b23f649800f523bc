"""This middleware refuses requests from other sites, and limits the size of a request."""

from __future__ import annotations

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from semrules.web.workspace.uploads import LARGEST_UPLOAD

LARGEST_BODY = 200_000  # bytes
LONGEST_QUERY = 8_000
_LOCAL = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; script-src 'self'; connect-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def _refusal(scope: Scope) -> tuple[int, str] | None:
    headers = Headers(scope=scope)
    host, length = headers.get("host", ""), headers.get("content-length", "0")
    if not _LOCAL.fullmatch(host):
        return 400, "The workbench answers only to 127.0.0.1 and localhost."
    # A link from another site may open a page, since addresses are meant to be shared.
    foreign = (
        headers.get("sec-fetch-site") == "cross-site"
        and headers.get("sec-fetch-mode") != "navigate"
    )
    if foreign or headers.get("origin", f"http://{host}") != f"http://{host}":
        return 403, "The workbench does not take requests from other sites."
    if "transfer-encoding" in headers or not length.isdecimal():
        return 411, "A request must state its length."
    is_upload = scope["method"] == "PUT" and scope["path"].startswith("/workspace/uploads/")
    most = LARGEST_UPLOAD if is_upload else LARGEST_BODY
    if len(length) > 15 or int(length) > most:
        return 413, f"A request may carry at most {most:,} bytes."
    if len(scope["query_string"]) > LONGEST_QUERY:
        return 414, "This address is too long."
    return None


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                # Pages hold offer data, which a browser should not keep once it has been deleted.
                is_static = scope["path"].startswith("/static/")
                headers["Cache-Control"] = "no-cache" if is_static else "no-store"
            await send(message)

        refusal = _refusal(scope) if scope["type"] == "http" else None
        app = PlainTextResponse(refusal[1], refusal[0]) if refusal else self.app
        await app(scope, receive, with_headers)
