"""Asks one source for some days, stores what it hands over, and remembers its refusals."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from connectors.catalogue import SOURCES, source_of
from connectors.errors import SourceError
from connectors.service import without_credentials
from connectors.source import Answer, Failure, Fetch, Kind, Sites, Source
from data.archive import RawFile, commit_with_raw
from data.schemas.sources import OBSERVATIONS, RAW_FILES, WEATHER_FORECASTS
from data.store import Store
from flows.ingest.access import access_to
from flows.ingest.changes import LargeChangeError
from flows.ingest.coverage import year_parts
from flows.ingest.outcome import FetchOutcome, Progress
from flows.ingest.sites import sites_of
from flows.ingest.storing import source_name, store_rows, with_origin
from flows.ingest.superseded import mark_superseded, without_left_out
from flows.options.settings import Settings
from model.basin.schema import Basin

_HYDROLOGY_TABLES = {OBSERVATIONS.name, WEATHER_FORECASTS.name}


@dataclass
class Asker:
    """One command's requests to the sources. `outcome` counts the requests and the rows.

    With `force`, what a source sends replaces stored values however much they differ. Without
    it, `refused` gets the sources whose replies were not stored for that reason.
    """

    store: Store
    settings: Settings
    basin: Basin | None
    today: date
    refresh: bool
    progress: Progress | None
    force: bool = False
    outcome: FetchOutcome = field(default_factory=FetchOutcome)
    refused: set[Source] = field(default_factory=set)

    def sources(self, kind: Kind) -> list[Source]:
        """Return the sources of that kind that are switched on."""
        return [s for s in SOURCES if s.kind == kind and access_to(s, self.settings)]

    def ask(self, source: Source, days: Sequence[date], bulk_only: bool = False) -> list[Failure]:
        """Fetch the days, which are in order, and return what failed."""
        access = access_to(source, self.settings)
        if not days or not access:
            return []
        listed = self.store.read(RAW_FILES.name)
        own = listed[listed["source"] == self._name(source)]
        # An imported file may hold any few series, so it is no answer of the service.
        # Nor does the "no such file" of a mistyped address count once that is corrected.
        is_absence = (own["origin"] == "absent") & (own["location"] == self._location(source))
        answers = own[((own["origin"] == "download") | is_absence) & (not self.refresh)]
        rests = listed[self._is_rest(listed, source)]
        fetch = Fetch(
            days=days,
            today=self.today,
            access=access,
            sites=sites_of(self.basin) if self.basin else Sites(),
            answers=answers,
            keep=lambda kept: self._keep(source, kept),
            stored=lambda table: self.store.read(table, year_parts(days)),
            progress=self.progress or (lambda *_: None),
            bulk_only=bulk_only,
            resting=None if self.refresh else self._resting(rests),
        )
        try:
            source.fetch(fetch)
        except SourceError as error:
            fetch.failures.append(Failure(source.title[0].upper() + source.title[1:], error))
        self.outcome.requests += fetch.requests
        if len(rests) and fetch.requests and not fetch.failures:
            self._forget_rests(source)
        return fetch.failures

    def note_rest(self, source: Source, errors: list[SourceError]) -> None:
        """Record how long the source is to be left alone, for later commands too."""
        earlier = len(self._rests(source)) if errors else 0
        if days := max((source.rest_days(error, earlier) for error in errors), default=0):
            refusal = RawFile(
                source=source.name,
                origin="refused",
                subject="readings",
                location=self._location(source),
                first_day=self.today,
                last_day=self.today + timedelta(days - 1),
                as_of=self.today,
            )
            commit_with_raw(self.store, {}, [refusal])

    def _name(self, source: Source) -> str:
        is_hydrology = not _HYDROLOGY_TABLES.isdisjoint(source.tables.values())
        return source_name(self.settings, source.name) if is_hydrology else source.name

    def _keep(self, source: Source, kept: Sequence[tuple[Answer, pd.DataFrame]]) -> None:
        if not kept:
            return
        name, table = self._name(source), source_of(kept[0][0].subject)[1]
        files = [
            RawFile(source=name, origin="absent" if a.body is None else "download", **vars(a))
            for a, _ in kept
        ]
        frames = [with_origin(r, file) for (_, r), file in zip(kept, files, strict=True)]
        try:
            self._store(source, table, files, frames)
        except LargeChangeError as error:
            # It is a problem even where the source is optional, or another stands in for it.
            first, last = min(f.first_day for f in files), max(f.last_day for f in files)
            self.refused.add(source)
            self.outcome.problems.append(
                f"{source.title[0].upper()}{source.title[1:]}, {first} to {last}: {error}. "
                "If the new values are right, run `cavado fetch` for those days with `force`."
            )

    def _store(
        self, source: Source, table: str, files: list[RawFile], frames: list[pd.DataFrame]
    ) -> None:
        with self.store.locked():
            if not self.force:
                files = mark_superseded(self.store, source, table, files, frames, self.today)
            pairs = zip(files, frames, strict=True)
            frames = [without_left_out(table, rows, file) for file, rows in pairs if len(rows)]
            rows = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
            store_rows(self.store, table, rows, basin=self.basin, force=self.force, raw_files=files)
        self.outcome.rows += len(rows)

    def _resting(self, rests: pd.DataFrame) -> tuple[date, date] | None:
        current = rests[(rests["first_day"] <= self.today) & (rests["last_day"] >= self.today)]
        return (current["first_day"].max(), current["last_day"].max()) if len(current) else None

    def _rests(self, source: Source) -> pd.DataFrame:
        """Return the refusals of the source's address since it last served a whole request."""
        listed = self.store.read(RAW_FILES.name)
        return listed[self._is_rest(listed, source)]

    def _forget_rests(self, source: Source) -> None:
        with self.store.locked():
            years = self.store.parts(RAW_FILES.name)
            parts = {(RAW_FILES.name, y): self.store.read(RAW_FILES.name, [y]) for y in years}
            self.store.write({key: r[~self._is_rest(r, source)] for key, r in parts.items()})

    def _is_rest(self, listed: pd.DataFrame, source: Source) -> pd.Series:
        is_own = (listed["source"] == source.name) & (listed["location"] == self._location(source))
        return is_own & (listed["origin"] == "refused")

    def _location(self, source: Source) -> str:
        access = access_to(source, self.settings)
        return without_credentials((access and access.url) or source.title)
