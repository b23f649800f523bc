"""A secret token unlocks the workspace, and the browser exchanges it for a cookie."""

from __future__ import annotations

import secrets
from threading import Lock

from starlette.requests import Request
from starlette.responses import Response


def _new_secret() -> str:
    return secrets.token_urlsafe(24)


def _matches(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Access:
    """This class holds the server's secrets, which are new each time that it starts.

    A browser is started with `single_use`, since other users can read a program's arguments.
    """

    def __init__(self) -> None:
        self.token, self.single_use, self._session = _new_secret(), _new_secret(), _new_secret()
        self._lock = Lock()

    def accepts(self, token: str) -> bool:
        with self._lock:
            if _matches(token, self.single_use):
                self.single_use = _new_secret()
                return True
        return _matches(token, self.token)

    def set_cookie(self, request: Request, response: Response) -> None:
        response.set_cookie(_cookie_name(request), self._session, httponly=True, samesite="lax")

    def has_cookie(self, request: Request) -> bool:
        return _matches(request.cookies.get(_cookie_name(request), ""), self._session)


def _cookie_name(request: Request) -> str:
    """Servers on one host share their cookies, so each has its port in the name."""
    return f"semrules-{request.headers['host'].rpartition(':')[2].strip(']')}"
