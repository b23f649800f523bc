"""The secret that opens the workspace, and the cookie that it is exchanged for."""

from __future__ import annotations

import secrets
from threading import Lock

from starlette.requests import Request
from starlette.responses import Response


def _new() -> str:
    return secrets.token_urlsafe(24)


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Access:
    """All of it is new each time that the server starts.

    A browser is started with `single_use`, since other users can read a program's arguments.
    """

    def __init__(self) -> None:
        self.token, self.single_use, self._session = _new(), _new(), _new()
        self._lock = Lock()

    def accepts(self, token: str) -> bool:
        with self._lock:
            if _same(token, self.single_use):
                self.single_use = _new()
                return True
        return _same(token, self.token)

    def admit(self, request: Request, response: Response) -> None:
        response.set_cookie(_cookie(request), self._session, httponly=True, samesite="lax")

    def admits(self, request: Request) -> bool:
        return _same(request.cookies.get(_cookie(request), ""), self._session)


def _cookie(request: Request) -> str:
    """Servers on one host share their cookies, so each has its port in the name."""
    return f"semrules-{request.headers['host'].rpartition(':')[2].strip(']')}"
