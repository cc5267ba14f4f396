"""A service's address and limits, and the two ways in which one request to it can end."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import quote_plus, urlsplit

from connectors.errors import SourceError

LONGEST_REASON = 200  # characters that a message quotes of a failure


@dataclass(frozen=True)
class Service:
    """Where a source is and how to treat it. `timeout_s` bounds a whole request."""

    name: str
    base_url: str
    delay_s: float
    timeout_s: float
    remedy: str
    # Sent with every request, and kept out of all that is stored or shown.
    secret_query: Mapping[str, str] = field(default_factory=dict, repr=False)
    # The day on which it refused us, and the last on which no request is to be sent.
    resting: tuple[date, date] | None = None

    @property
    def location(self) -> str:
        """The address to store and show."""
        return without_credentials(self.base_url)

    def redact(self, text: str) -> str:
        for secret in self.secret_query.values():
            text = text.replace(secret, "***").replace(quote_plus(secret), "***")
        return text.replace(self.base_url, self.location)


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes
    retry_after_s: float


class NoReplyError(Exception):
    """One request got no whole reply. `kind` is the error to raise if no retry does either."""

    def __init__(self, kind: type[SourceError], what: str) -> None:
        self.kind, self.what = kind, what


def without_credentials(url: str) -> str:
    """The address without any `user:password@`."""
    host = urlsplit(url).netloc
    return url.replace(host, host.rpartition("@")[2], 1)
