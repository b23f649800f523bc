"""This module sends HTTP requests, retries them, and gives up on a server that does not answer."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from threading import Event
from typing import Any, NamedTuple, NoReturn, TypeVar

import httpx2
import tenacity

from semrules import __version__
from semrules.columns.values import format_value
from semrules.messages.diagnostics import Place, fail

PARALLEL = 4  # requests
ATTEMPTS = 5
FIRST_PAUSE, LONGEST_PAUSE = 0.5, 60.0  # seconds; each pause is twice the one before
TIMEOUT = httpx2.Timeout(60, connect=10)  # seconds of silence
MOST_FAILURES = 2 * PARALLEL  # in a row, before the server is taken to be down
LONGEST_WAIT = 900  # seconds; if the server asks for more, the fetch stops and says until when
LARGEST_BODY = 100_000_000  # bytes
_TRANSIENT = {408, 425, 429, 500, 502, 503, 504}
_LOGIN_REQUIRED, _A_YEAR = 407, 365 * 86_400
_PROXY_NEEDS_A_LOGIN = (
    "the proxy asks for a login (407); give it in HTTPS_PROXY, as http://USER:PASSWORD@HOST:PORT"
)
T = TypeVar("T")


class FetchError(Exception):
    """Something could not be fetched, and the message says why."""


class TransientError(FetchError):
    """The request may succeed if it is repeated. `pause` is the wait that the server asks for."""

    def __init__(self, message: str, pause: float = 0) -> None:
        super().__init__(message)
        self.pause = pause


class Reply(NamedTuple):
    """`url` is where the body came from after any redirects, and `time` is when it came."""

    url: str
    time: str
    body: bytes


def base_address(url: str, source: str) -> str:
    try:
        parts = httpx2.URL(url)
        valid = parts.scheme in ("http", "https") and parts.host and not parts.query
        valid = valid and not parts.fragment and (parts.port or 0) < 2**16
    except httpx2.InvalidURL:
        valid = False
    if not valid:
        hint = "Give the server alone, starting with https://"
        fail("usage", "this is not a base address", Place(source), hint=hint)
    return url.rstrip("/")


def without_login(url: httpx2.URL | str) -> str:
    return str(httpx2.URL(url).copy_with(username=None, password=None))


def _wait_asked_for(headers: Mapping[str, str]) -> float:
    """Return the seconds that Retry-After gives. A date is measured on the server's own clock."""
    if (asked := headers.get("Retry-After", "").strip()).isdecimal():
        return min(float(asked), _A_YEAR)
    until, now = _http_date(asked), _http_date(headers.get("Date", "")) or datetime.now(UTC)
    return min(max((until - now).total_seconds(), 0), _A_YEAR) if until else 0


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)


class Client:
    """The client uses any proxy that HTTPS_PROXY names, and the system's certificates.

    Several threads may share it.
    """

    def __init__(self) -> None:
        try:
            self._http = httpx2.Client(
                headers={"User-Agent": f"semrules/{__version__}", "Cache-Control": "no-cache"},
                timeout=TIMEOUT,
                follow_redirects=True,
                max_redirects=5,
            )
        except (ValueError, ImportError, OSError, httpx2.InvalidURL) as error:
            hint = "Check HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and SSL_CERT_FILE."
            fail("usage", f"the proxy or the certificates cannot be used: {error}", hint=hint)
        self._stopped, self._cause, self._failures = Event(), "", 0

    def stop(self, cause: str) -> None:
        """End every pause, and fail each request from now on."""
        self._cause = self._cause or cause
        self._stopped.set()

    def close(self) -> None:
        self._http.close()

    def get(self, url: str, query: Mapping[str, Any], read: Callable[[Reply], T]) -> T | None:
        """Return what `read` makes of the reply, or None for HTTP 404.

        `read` raises `TransientError` to have the request repeated.
        """
        try:
            found = self.retrying(ATTEMPTS, lambda: self._request(url, query, read))
        except FetchError as failure:
            self._failures += 1
            if self._failures >= MOST_FAILURES:
                self.stop(str(failure))
            raise FetchError(str(failure)) from None
        self._failures = 0
        return found

    def retrying(self, attempts: int, work: Callable[[], T]) -> T:
        backoff = tenacity.wait_exponential(FIRST_PAUSE) + tenacity.wait_random(0, FIRST_PAUSE)

        def pause(state: tenacity.RetryCallState) -> float:
            error: Any = state.outcome and state.outcome.exception()
            return float(max(min(backoff(state), LONGEST_PAUSE), error.pause))

        return tenacity.Retrying(
            sleep=self._pause,
            stop=tenacity.stop_after_attempt(attempts),
            wait=pause,
            retry=tenacity.retry_if_exception_type(TransientError),
            reraise=True,
        )(work)

    def _give_up(self, cause: str) -> NoReturn:
        self.stop(cause)
        raise FetchError(self._cause) from None

    def _pause(self, seconds: float) -> None:
        self._stopped.wait(seconds)

    def _request(self, url: str, query: Mapping[str, Any], read: Callable[[Reply], T]) -> T | None:
        if self._stopped.is_set():
            raise FetchError(self._cause)
        address = httpx2.URL(url).copy_merge_params(dict(query)) if query else httpx2.URL(url)
        try:
            with self._http.stream("GET", address) as response:
                body = bytearray()
                for block in response.iter_bytes():
                    body += block
                    if len(body) > LARGEST_BODY:
                        raise FetchError(f"a reply has more than {LARGEST_BODY:,} bytes")
        except (httpx2.HTTPError, httpx2.InvalidURL) as error:
            cause = str(error).rstrip(".") or type(error).__name__
            message = f"no answer from {address.netloc.decode()} ({cause})"
            if "certificate" in cause.lower():
                self._give_up(f"{message}; add its issuer to this system's trusted certificates")
            if isinstance(error, httpx2.ProxyError):
                if cause.startswith(str(_LOGIN_REQUIRED)):
                    self._give_up(_PROXY_NEEDS_A_LOGIN)
                message = f"the proxy does not connect to {address.netloc.decode()} ({cause})"
            if isinstance(error, httpx2.ConnectError | httpx2.ConnectTimeout | httpx2.ProxyError):
                self._failures += 1
                message += "; if your network has a proxy, check that HTTPS_PROXY names it"
            raise TransientError(message) from None
        status = response.status_code
        if status == httpx2.codes.NOT_FOUND:
            return None
        if status == _LOGIN_REQUIRED:
            self._give_up(_PROXY_NEEDS_A_LOGIN)
        if status != httpx2.codes.OK:
            message = f"the server answers {status} {httpx2.codes.get_reason_phrase(status)}"
            if status not in _TRANSIENT:
                raise FetchError(message)
            if (pause := _wait_asked_for(response.headers)) > LONGEST_WAIT:
                until = datetime.now(UTC) + timedelta(seconds=pause + 59)
                self._give_up(f"{message}, and asks not to be called until {until:%F %H:%M} UTC")
            raise TransientError(message, pause)
        now = format_value(datetime.now(UTC).replace(microsecond=0))
        return read(Reply(without_login(response.url), now, bytes(body)))
