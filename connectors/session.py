"""Single requests, each within a time-out and a limit of size."""

import logging
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib import metadata

import requests
import urllib3

from connectors.errors import SlowReplyError, SourceDownError, SourceError, UnansweredError
from connectors.limits import MAX_REPLY_BYTES, MEGABYTE
from connectors.service import LONGEST_REASON, NoReplyError, Reply, Service

_CONNECT_TIMEOUT_S = 10.0
_CHUNK_BYTES = 65_536
_URLLIB3_LOG = logging.getLogger("urllib3.connectionpool")  # logs whole addresses
_TIMEOUTS = (TimeoutError, requests.Timeout, urllib3.exceptions.TimeoutError)


class Session:
    def __init__(self, service: Service) -> None:
        self._service, self._session = service, requests.Session()
        self._session.headers["User-Agent"] = _user_agent()
        if service.secret_query:
            _URLLIB3_LOG.addFilter(self._redact_record)

    def close(self) -> None:
        _URLLIB3_LOG.removeFilter(self._redact_record)
        self._session.close()

    def get(self, url: str) -> Reply:
        """Return the reply, whatever its status. Raises NoReplyError."""
        # Socket time-outs restart with every byte; only a second thread can bound the whole.
        outcome: Future[Reply] = Future()

        def work() -> None:
            try:
                outcome.set_result(self._read(url))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        try:
            return outcome.result(self._service.timeout_s)
        except _TIMEOUTS as error:
            kind = UnansweredError if isinstance(error, requests.ConnectTimeout) else SlowReplyError
            raise NoReplyError(kind, "did not answer in time") from None
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            what = f"cannot be reached ({self._cause(error)})"
            raise NoReplyError(SourceDownError, what) from None

    def _read(self, url: str) -> Reply:
        timeout_s = self._service.timeout_s
        deadline_s = time.monotonic() + timeout_s
        timeouts_s = (min(_CONNECT_TIMEOUT_S, timeout_s), timeout_s)
        query = dict(self._service.secret_query)
        with self._session.get(url, params=query, stream=True, timeout=timeouts_s) as response:
            self._check_size(_whole_number(response.headers.get("Content-Length", "")))
            body = bytearray()
            while chunk := response.raw.read1(_CHUNK_BYTES, decode_content=True):
                body += chunk
                self._check_size(len(body))
                if time.monotonic() > deadline_s:
                    raise TimeoutError
            return Reply(response.status_code, bytes(body), _retry_after_s(response.headers))

    def _check_size(self, size_bytes: float) -> None:
        if size_bytes > MAX_REPLY_BYTES:
            raise SourceError(
                f"{self._service.name} sent a reply over the limit of "
                f"{MAX_REPLY_BYTES // MEGABYTE} MB. Ask for a shorter range of days."
            )

    def _cause(self, error: BaseException) -> str:
        """The innermost reason, such as "connection refused", without the wrappers' noise."""
        while inner := error.__cause__ or error.__context__:
            error = inner
        if isinstance(error, OSError) and error.strerror:
            return error.strerror.lower()
        return self._service.redact(str(error))[:LONGEST_REASON] or type(error).__name__

    def _redact_record(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = self._service.redact(record.getMessage()), ()
        return True


def _whole_number(header: str) -> float:
    return float(header) if header.isdecimal() else 0


def _retry_after_s(headers: Mapping[str, str]) -> float:
    """Seconds, or a date. That is read on the server's clock, since ours may differ."""
    wanted = headers.get("Retry-After", "").strip()
    if until := _moment(wanted):
        return (until - (_moment(headers.get("Date", "")) or datetime.now(UTC))).total_seconds()
    return _whole_number(wanted)


def _moment(header: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _user_agent() -> str:
    try:
        version = metadata.version("cavado")
    except metadata.PackageNotFoundError:
        version = "unreleased"
    return f"cavado/{version} (open hydro scheduling pipeline)"
