"""What every source offers, and what it is given. `connectors/catalogue.py` lists the sources.

A source knows its service and its files. It never sees the store: `flows/ingest/` tells it what
was answered before, and merges the rows that it hands over.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any, Literal

import pandas as pd

from connectors.errors import SourceError
from connectors.http import HttpClient
from connectors.service import Service

Days = tuple[date, date]
# What a command asks for. Each source serves one of these.
Kind = Literal["prices", "observations", "national_power", "unit_power"]

READINGS_REVISED_FOR = timedelta(30)


@dataclass(frozen=True)
class Access:
    """A source's settings. A `url` of None leaves the choice of host to the source."""

    url: str | None
    delay_s: float
    timeout_s: float
    token: str = field(default="", repr=False)
    timezone: str = "UTC"


@dataclass(frozen=True)
class Station:
    """A station of the basin. One that gauges a reservoir has `volume_column` and `full_hm3`.

    One that SNIRH does not have has an empty `site_id`.
    """

    code: str
    name: str
    site_id: str
    is_at_reservoir: bool
    volume_column: str | None = None
    full_hm3: float | None = None


@dataclass(frozen=True)
class Sites:
    """What a source needs to know of the basin. `catchments` has degrees north and east."""

    stations: tuple[Station, ...] = ()
    catchments: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    uses_national_inflow: bool = False
    plants_by_unit: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A reply on one subject, as `raw_files` lists it. `body` is None for "no such file"."""

    subject: str
    first_day: date
    last_day: date
    as_of: date
    location: str
    body: bytes | None
    read_options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Failure:
    """`what` is the data that did not come, as a message names it."""

    what: str
    error: SourceError
    days: Sequence[date] = ()
    stations: Sequence[Station] = ()


@dataclass(kw_only=True)
class Fetch:
    """One request for some days to one source, and what became of it.

    `answers` has the source's earlier answers, as rows of `raw_files`; none on a refresh.
    `keep` stores answers with their rows in one commit, and `stored` reads a table's rows of the
    days' years. With `bulk_only`, files of single days are left for a later request.
    """

    days: Sequence[date]
    today: date
    access: Access
    sites: Sites
    answers: pd.DataFrame
    keep: Callable[[Sequence[tuple[Answer, pd.DataFrame]]], None]
    stored: Callable[[str], pd.DataFrame]
    progress: Callable[[str, int, int], None]
    bulk_only: bool = False
    resting: Days | None = None  # as in `Service`
    failures: list[Failure] = field(default_factory=list)
    _clients: list[HttpClient] = field(default_factory=list)

    @property
    def requests(self) -> int:
        return sum(client.requests for client in self._clients)

    @property
    def due_day(self) -> date:
        """The last of the days that has ended."""
        return min(self.days[-1], self.today - timedelta(1))

    def connect(self, name: str, remedy: str, **more: Any) -> HttpClient:
        """Open a session whose requests count. `more` sets further fields of its `Service`."""
        access = self.access
        service = Service(name, access.url or "", access.delay_s, access.timeout_s, remedy)
        self._clients.append(HttpClient(replace(service, resting=self.resting, **more)))
        return self._clients[-1]

    def open_range(
        self, subject: str, last_day: date, revised_for: timedelta = READINGS_REVISED_FOR
    ) -> Days | None:
        """Return the shortest range with all days up to `last_day` that lack a final answer."""
        first_day, last_day = self.days[0], min(self.days[-1], last_day)
        own = self.answers.loc[self.answers["subject"] == subject]
        final = [
            (first, min(last, as_of - revised_for - timedelta(1)))
            for first, last, as_of in own[["first_day", "last_day", "as_of"]].to_numpy()
        ]
        for first, last in sorted(final):
            if first <= first_day <= last:
                first_day = last + timedelta(1)
        for first, last in sorted(final, key=lambda pair: pair[1], reverse=True):
            if first <= last_day <= last:
                last_day = first - timedelta(1)
        return (first_day, last_day) if first_day <= last_day else None


class Source(ABC):
    """A series that a service publishes."""

    name: str  # the `source` of its rows
    title: str  # for messages
    credit: str
    kind: Kind
    # The table that each subject fills, by the start of the subject. No two sources share one.
    tables: Mapping[str, str]
    # Its rows replace those of a higher rank, and never those of a lower one. Publishers have 0.
    rank: int = 0
    # CAVADO_<SETTINGS>_URL, _DELAY_S and _TOKEN set its `Access`. `url` is the default of the
    # first, where `Settings` has none.
    settings: str
    url: str | None = None
    needs_token: bool = False
    # The source whose failure it makes up for. It is asked only then.
    stands_in_for: str | None = None
    # Plans can do without it, so its failures are warnings.
    is_optional: bool = False

    @abstractmethod
    def fetch(self, fetch: Fetch) -> None:
        """Keep what the days still lack. Add to `fetch.failures`, or raise SourceError."""

    @abstractmethod
    def read(self, answer: Answer) -> pd.DataFrame:
        """Return the rows that were kept with an answer. Raises FileFormatError."""

    def growing_subject(self, today: date) -> str | None:
        """Return the start of the subject whose file should gain rows every day, if any."""
        return None

    def edition(self, location: str) -> int:
        """Return the number that an address gives to a republished file, or 0 if it has none."""
        return 0

    def rest_days(self, error: SourceError, earlier_rests: int) -> int:
        """Return for how many days, today included, the service is left alone after an error."""
        return 0
