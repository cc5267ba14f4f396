"""Gets a list of days from OMIE, by yearly zips and daily files, and stores them in batches."""

import random
from collections import Counter, defaultdict
from datetime import date, timedelta

import pandas as pd

from connectors.errors import SourceDownError, SourceError
from connectors.http import Download, HttpClient
from connectors.omie.client import download_day, download_year
from connectors.omie.market_day import SOURCE, DayPrices, price_frame
from data.archive import RawFile, checksum
from data.schemas.sources import PRICES
from data.store import Store
from flows.ingest.outcome import FetchOutcome, Progress, name_days
from flows.ingest.storing import store_prices

_FILES_IN_BATCH = 30
_FAILURES_IN_A_ROW = 3


class PriceFetch:
    """One pass over the wanted days. Whatever ends it, what has arrived is stored."""

    def __init__(self, store: Store, client: HttpClient, today: date) -> None:
        self._store, self._client, self._today = store, client, today
        self._frames: list[pd.DataFrame] = []
        self._files: list[RawFile] = []
        self._arrived: set[date] = set()
        self._years_asked: set[int] = set()
        self._zip_errors: dict[int, SourceError] = {}
        self._failures: dict[str, list[date]] = defaultdict(list)
        self._failures_in_a_row = 0
        self._year_failures_in_a_row: Counter[int] = Counter()
        self._rows = 0

    def run(self, days: list[date], progress: Progress | None) -> FetchOutcome:
        try:
            self._get_all(days, progress)
        finally:
            self._flush()
        problems = [
            f"Prices of {name_days(failed)}: {cause}" for cause, failed in self._failures.items()
        ]
        return FetchOutcome(self._client.requests, self._rows, problems=problems)

    def _get_all(self, days: list[date], progress: Progress | None) -> None:
        waiting = days[::-1]
        while waiting:
            day = waiting.pop()
            try:
                self._get(day)
                self._failures_in_a_row = self._year_failures_in_a_row[day.year] = 0
            except SourceError as error:
                waiting = self._after_failure(error, day, waiting)
            waiting = [other for other in waiting if other not in self._arrived]
            if len(self._files) >= _FILES_IN_BATCH:
                self._flush()
            if progress:
                progress("Prices", len(days) - len(waiting), len(days))

    def _after_failure(self, error: SourceError, day: date, waiting: list[date]) -> list[date]:
        """Record the failure, and return the days that are still worth asking for."""
        self._failures_in_a_row += 1
        self._year_failures_in_a_row[day.year] += 1
        if isinstance(error, SourceDownError) or self._failures_in_a_row > _FAILURES_IN_A_ROW:
            hopeful = []
        elif self._year_failures_in_a_row[day.year] == _FAILURES_IN_A_ROW:
            hopeful = [other for other in waiting if other.year != day.year]
        else:
            # Bad days come in runs: only days far apart show whether the service is down.
            hopeful = random.Random(0).sample(waiting, len(waiting))
        self._failures[str(error)] += [day, *set(waiting).difference(hopeful)]
        return hopeful

    def _get(self, day: date) -> None:
        # Which years come as zips changes over time, so it is found out by asking.
        if day.year < self._today.year:
            self._get_year(day.year)
        if day in self._arrived:
            return
        if download := download_day(self._client, day):
            self._add(download)
            return
        if day < self._today:  # a replayed `today` may lie in a year that is a zip by now
            self._get_year(day.year)
        if day.year in self._zip_errors and day < self._today:  # the day may be in that zip
            raise self._zip_errors[day.year]
        if day not in self._arrived:
            self._files.append(self._raw_file(day, day, self._client.service.location, None))

    def _get_year(self, year: int) -> None:
        if year in self._years_asked:
            return
        self._years_asked.add(year)
        try:
            download = download_year(self._client, year)
        except SourceDownError:
            raise
        except SourceError as error:
            # Junk may only mean that there is no such zip; the daily files will tell.
            self._zip_errors[year] = error
            return
        if download:
            self._add(download)
            self._flush()

    def _add(self, download: Download[list[DayPrices]]) -> None:
        tomorrow = self._today + timedelta(1)
        known = [p for p in download.content if p.day <= tomorrow and p.day not in self._arrived]
        if known:
            self._frames.append(price_frame(known, checksum(download.body)))
            self._files.append(
                self._raw_file(known[0].day, known[-1].day, download.url, download.body)
            )
            self._arrived.update(prices.day for prices in known)

    def _raw_file(self, first: date, last: date, location: str, body: bytes | None) -> RawFile:
        return RawFile(
            source=SOURCE,
            origin="absent" if body is None else "download",
            subject=PRICES.name,
            first_day=first,
            last_day=last,
            as_of=self._today,
            location=location,
            body=body,
        )

    def _flush(self) -> None:
        frames, files = self._frames, self._files
        self._frames, self._files = [], []
        if files:
            frame = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
            store_prices(self._store, frame, replace=True, raw_files=files)
            self._rows += len(frame)
