"""The one HTTP policy: retries with back-off, pacing, and what each failure means."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from typing import TYPE_CHECKING, Generic, Self, TypeVar
from urllib.parse import urlsplit

from connectors.errors import (
    DailyLimitError,
    FileFormatError,
    InvalidReplyError,
    OverloadedError,
    RateLimitError,
    RefusedError,
    SourceDownError,
    SourceError,
)
from connectors.pacing import paced
from connectors.service import LONGEST_REASON, NoReplyError, Reply, Service, without_credentials

if TYPE_CHECKING:
    from connectors.session import Session

Parsed = TypeVar("Parsed")

ATTEMPTS = 4
_MAX_TIMEOUTS = 2  # each one costs the whole time-out
_LEAST_BACKOFF_S = 0.05
_LONGEST_RETRY_AFTER_S = 60.0
_REFUSALS = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
_ABSENCES = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_OVERLOADS = (HTTPStatus.INTERNAL_SERVER_ERROR, HTTPStatus.GATEWAY_TIMEOUT)


@dataclass(frozen=True)
class Download(Generic[Parsed]):
    """A valid reply: the bytes as they came, and what they hold."""

    url: str
    body: bytes
    content: Parsed


class HttpClient:
    """A session with one service, which counts the requests that it makes."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.requests = 0
        self._session: Session | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._session:
            self._session.close()

    def get(
        self,
        path: str,
        parse: Callable[[bytes], Parsed],
        attempts: int = ATTEMPTS,
        give_up_on: tuple[type[SourceError], ...] = (),
    ) -> Download[Parsed] | None:
        """Return the parsed reply, or None if the service has no such file.

        A reply that `parse` rejects is retried like a server error: services send error pages
        with status 200. That is why urllib3's Retry is not enough here.
        """
        if resting := self.service.resting:
            raise self.error(
                SourceDownError,
                f"refused access or did not answer on {resting[0]}, and is left alone until the "
                f"end of {resting[1]} (`cavado fetch` with `refresh` asks sooner)",
            )
        url = self.service.base_url.rstrip("/") + path
        timeouts, pause_s = 0, 0.0
        for attempt in range(attempts):
            time.sleep(pause_s)
            pause_s = max(self.service.delay_s, _LEAST_BACKOFF_S) * 2**attempt
            try:
                reply = self._request(url)
                if reply.status == HTTPStatus.OK:
                    return Download(without_credentials(url), reply.body, parse(reply.body))
            except FileFormatError as error:
                failure = self.error(InvalidReplyError, f"sent an invalid reply ({error})")
            except NoReplyError as error:
                failure = self.error(error.kind, error.what)
                timeouts += error.kind is not SourceDownError
            else:
                if reply.status in _ABSENCES:
                    return None
                failure = self._status_error(reply)
                final = reply.status in (*_REFUSALS, HTTPStatus.BAD_REQUEST)
                final = final or isinstance(failure, DailyLimitError)
                if final or reply.retry_after_s > _LONGEST_RETRY_AFTER_S:
                    break
                pause_s = max(pause_s, reply.retry_after_s)
            if timeouts == _MAX_TIMEOUTS or isinstance(failure, give_up_on):
                break
        raise failure

    def error(self, kind: type[SourceError], what: str) -> SourceError:
        """An error that names the service, what it did, and the remedy."""
        service = self.service
        return kind(service.redact(f"{service.name} at {service.location} {what}"), service.remedy)

    def _status_error(self, reply: Reply) -> SourceError:
        status, reason = reply.status, self.service.redact(_reason(reply.body))[:LONGEST_REASON]
        said = f"(HTTP {status}{': ' * bool(reason)}{reason})"
        if status in _REFUSALS:
            return self.error(RefusedError, f"refused access {said}")
        if status == HTTPStatus.TOO_MANY_REQUESTS:
            limit = DailyLimitError if "daily" in reason.lower() else RateLimitError
            return self.error(limit, f"asks for fewer requests {said}")
        if status == HTTPStatus.BAD_REQUEST:
            return self.error(SourceError, f"rejected the request {said}")
        kind = OverloadedError if status in _OVERLOADS else SourceError
        return self.error(kind, f"answered with an error (HTTP {status})")

    def _request(self, url: str) -> Reply:
        if not self._session:
            from connectors.session import Session  # slow to import, and often nothing is asked

            self._session = Session(self.service)
        with paced(urlsplit(url).netloc, self.service.delay_s):
            self.requests += 1
            return self._session.get(url)


def _reason(body: bytes) -> str:
    """What a JSON error reply says, in printable characters."""
    try:
        reason = str(json.loads(body)["reason"])
    except (ValueError, LookupError, TypeError, RecursionError):
        return ""
    return "".join(letter if letter.isprintable() else " " for letter in reason)
