"""The one HTTP policy: time-outs, retries with back-off, pacing and size limits."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from http import HTTPStatus
from importlib import metadata
from typing import Generic, Self, TypeVar
from urllib.parse import urlsplit

import requests
import urllib3

from connectors.errors import FileFormatError, InvalidReplyError, SourceDownError, SourceError
from connectors.limits import MAX_REPLY_BYTES, MEGABYTE
from connectors.pacing import paced

Parsed = TypeVar("Parsed")

ATTEMPTS = 4
_MAX_TIMEOUTS = 2  # each one costs the whole time-out
_CONNECT_TIMEOUT_S = 10.0
_LEAST_BACKOFF_S = 0.05
_LONGEST_RETRY_AFTER_S = 60.0
_CHUNK_BYTES = 65_536
_REFUSALS = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
_ABSENCES = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_TIMEOUTS = (TimeoutError, requests.Timeout, urllib3.exceptions.TimeoutError)


@dataclass(frozen=True)
class Service:
    """Where a source is and how to treat it. `timeout_s` bounds a whole request."""

    name: str
    base_url: str
    delay_s: float
    timeout_s: float
    remedy: str


@dataclass(frozen=True)
class Download(Generic[Parsed]):
    """A valid reply: the bytes as they came, and what they hold."""

    url: str
    body: bytes
    content: Parsed


@dataclass(frozen=True)
class _Reply:
    status: int
    body: bytes
    retry_after_s: float


class HttpClient:
    """A session with one service, which counts the requests that it makes."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.requests = 0
        self._session = requests.Session()
        self._session.headers["User-Agent"] = _user_agent()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def get(
        self, path: str, parse: Callable[[bytes], Parsed], attempts: int = ATTEMPTS
    ) -> Download[Parsed] | None:
        """Return the parsed reply, or None if the service has no such file.

        A reply that `parse` rejects is retried like a server error: both services send
        error pages with status 200. That is why urllib3's Retry is not enough here.
        """
        url = self.service.base_url.rstrip("/") + path
        timeouts, pause_s = 0, 0.0
        for attempt in range(attempts):
            time.sleep(pause_s)
            pause_s = max(self.service.delay_s, _LEAST_BACKOFF_S) * 2**attempt
            try:
                reply = self._request(url)
                if reply.status == HTTPStatus.OK:
                    return Download(url, reply.body, parse(reply.body))
            except FileFormatError as error:
                failure = self._error(InvalidReplyError, f"sent an invalid reply ({error})")
            except _TIMEOUTS:
                failure = self._error(SourceDownError, "did not answer in time")
                timeouts += 1
                if timeouts == _MAX_TIMEOUTS:
                    break
            except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
                failure = self._error(SourceDownError, f"cannot be reached ({_cause(error)})")
            else:
                if reply.status in _ABSENCES:
                    return None
                failure = self._status_error(reply.status)
                if reply.status in _REFUSALS or reply.retry_after_s > _LONGEST_RETRY_AFTER_S:
                    break
                pause_s = max(pause_s, reply.retry_after_s)
        raise failure

    def _status_error(self, status: int) -> SourceError:
        if status in _REFUSALS:
            return self._error(SourceDownError, f"refused access (HTTP {status})")
        if status == HTTPStatus.TOO_MANY_REQUESTS:
            return self._error(SourceDownError, f"asks for fewer requests (HTTP {status})")
        return self._error(SourceError, f"answered with an error (HTTP {status})")

    def _error(self, kind: type[SourceError], what: str) -> SourceError:
        service = self.service
        return kind(f"{service.name} at {service.base_url} {what}. {service.remedy}")

    def _request(self, url: str) -> _Reply:
        # Socket time-outs restart with every byte; only a second thread can bound the whole.
        outcome: Future[_Reply] = Future()

        def work() -> None:
            try:
                outcome.set_result(self._read(url))
            except Exception as error:
                outcome.set_exception(error)

        with paced(urlsplit(url).netloc, self.service.delay_s):
            self.requests += 1
            threading.Thread(target=work, daemon=True).start()
            return outcome.result(self.service.timeout_s)

    def _read(self, url: str) -> _Reply:
        timeout_s = self.service.timeout_s
        deadline_s = time.monotonic() + timeout_s
        timeouts_s = (min(_CONNECT_TIMEOUT_S, timeout_s), timeout_s)
        with self._session.get(url, stream=True, timeout=timeouts_s) as response:
            self._check_size(_whole_number(response.headers.get("Content-Length", "")))
            body = bytearray()
            while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
                body += chunk
                self._check_size(len(body))
                if time.monotonic() > deadline_s:
                    raise TimeoutError
            retry_after_s = _whole_number(response.headers.get("Retry-After", ""))
            return _Reply(response.status_code, bytes(body), retry_after_s)

    def _check_size(self, size_bytes: int) -> None:
        if size_bytes > MAX_REPLY_BYTES:
            raise SourceError(
                f"{self.service.name} sent a reply over the limit of "
                f"{MAX_REPLY_BYTES // MEGABYTE} MB. Ask for a shorter range of days."
            )


def _whole_number(header: str) -> int:
    return int(header) if header.isdecimal() else 0


def _cause(error: BaseException) -> str:
    """The innermost reason, such as "connection refused", without the wrappers' noise."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return str(error)[:120] or type(error).__name__


def _user_agent() -> str:
    try:
        version = metadata.version("cavado")
    except metadata.PackageNotFoundError:
        version = "unreleased"
    return f"cavado/{version} (open hydro scheduling pipeline)"
