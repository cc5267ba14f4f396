"""The mirror's prices and national power. Each year is one file, and is stored whole."""

from abc import abstractmethod
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from connectors.errors import AbsentFileError, SourceDownError, SourceError
from connectors.http import Download
from connectors.mirror.client import MirrorSource, download, warn_of_unfinished
from connectors.mirror.quarter_hours import (
    complete_days,
    market_days,
    parse_power,
    parse_prices,
    power_hours,
    with_eve,
)
from connectors.omie.market_day import price_frame
from connectors.service import without_credentials
from connectors.source import Answer, Failure, Fetch

_FINAL_AFTER = timedelta(7)
_Files = dict[int, Download[pd.DataFrame]]  # by year


class _YearlyFile(MirrorSource):
    subject: str  # before the year
    first_year: int
    current_path: str
    past_path: str
    days_ahead: int  # how far beyond today a file can reach

    def fetch(self, fetch: Fetch) -> None:
        last_day = fetch.today + timedelta(self.days_ahead)
        days = [day for day in fetch.days if self.first_year <= day.year and day <= last_day]
        years, files = sorted({day.year for day in days}), _Files()
        for done, year in enumerate(years, start=1):
            try:
                if wanted := self._open_days(fetch, [day for day in days if day.year == year]):
                    files[year] = self._download(fetch, year)
                    self._keep(fetch, wanted, files)
            except AbsentFileError:
                fetch.keep([(self._absence(fetch, wanted), pd.DataFrame())])
            except SourceError as error:
                fetch.failures.append(Failure(f"{self.title} of {year}", error))
                if isinstance(error, SourceDownError):
                    return
            fetch.progress("Years", done, len(years))

    def growing_subject(self, today: date) -> str:
        return f"{self.subject}{today.year}"

    @abstractmethod
    def _parse(self, body: bytes) -> pd.DataFrame:
        """Return the quarter-hours of a file."""

    @abstractmethod
    def _keep(self, fetch: Fetch, wanted: list[date], files: _Files) -> None:
        """Keep the rows of the wanted days' year."""

    def _open_days(self, fetch: Fetch, days: list[date]) -> list[date]:
        """A file is asked for once a day, and not for days that were long past when it last was."""
        own = fetch.answers[fetch.answers["subject"] == f"{self.subject}{days[0].year}"]
        asked_on = max(own["as_of"], default=date.min)
        if asked_on >= fetch.today:
            return [day for day in days if day > fetch.today]
        return [day for day in days if asked_on <= day + _FINAL_AFTER]

    def _download(self, fetch: Fetch, year: int) -> Download[pd.DataFrame]:
        """A year moves to a file of its own some time after its end, so both places are tried."""
        paths = [self.past_path.format(year)]
        if year >= fetch.today.year - 1:
            paths.insert(int(year < fetch.today.year), self.current_path)
        for path in paths:
            try:
                found = download(fetch, path, self._parse)
            except AbsentFileError:
                continue
            if len(found.content) and found.content.index[0].year == year:
                return found
        raise AbsentFileError(f"The mirror has no rows of {year}")

    def _absence(self, fetch: Fetch, days: list[date]) -> Answer:
        return Answer(
            subject=f"{self.subject}{days[0].year}",
            first_day=days[0],
            last_day=days[-1],
            as_of=fetch.today,
            location=without_credentials(fetch.access.url or ""),
            body=None,
        )

    def _answer(self, fetch: Fetch, found: Download[pd.DataFrame], last_day: date) -> Answer:
        first_day = market_days(found.content).iloc[0]
        return Answer(
            subject=f"{self.subject}{found.content.index[0].year}",
            first_day=min(first_day, last_day),
            last_day=min(last_day, fetch.today + timedelta(self.days_ahead)),
            as_of=fetch.today,
            location=found.url,
            body=found.body,
        )


class MirrorPrices(_YearlyFile):
    title = "The mirror's prices"
    kind = "prices"
    subject = "mirror_prices "
    tables = {subject: "prices"}
    first_year, days_ahead = 2010, 1
    current_path = "/data/omie/omie_dados_atuais.csv"
    past_path = "/data/omie/historico/omie_historico_{}.csv"

    def read(self, answer: Answer) -> pd.DataFrame:
        return self._rows(self._parse(answer.body or b""), answer)

    def _parse(self, body: bytes) -> pd.DataFrame:
        return parse_prices(body)

    def _keep(self, fetch: Fetch, wanted: list[date], files: _Files) -> None:
        year, new_year = wanted[0].year, date(wanted[0].year, 1, 1)
        found = files[year]
        last_day = min(market_days(found.content).iloc[-1], date(year, 12, 31))
        answer = self._answer(fetch, found, last_day)
        # The market's year begins at 23:00 in Lisbon, so its first hour is in the year before.
        if wanted[0] == new_year and year > self.first_year and year - 1 not in files:
            self._try_year_before(fetch, year, files)
        if before := files.get(year - 1):
            eve = before.content[market_days(before.content) == new_year].to_numpy().tolist()
            answer = replace(answer, read_options={"eve": eve} if len(eve) == 4 else {})
        rows = self._rows(found.content, answer)
        fetch.keep([(answer, rows)])
        lacking = {day for day in wanted if new_year < day <= last_day} - set(rows["market_day"])
        if lacking & set(market_days(found.content)):
            warn_of_unfinished(found.url, min(lacking & set(market_days(found.content))))

    def _try_year_before(self, fetch: Fetch, year: int, files: _Files) -> None:
        try:
            files[year - 1] = self._download(fetch, year - 1)
        except SourceError:
            return  # it costs one day, which OMIE is asked for
        self._keep(fetch, [date(year - 1, 12, 31)], files)

    def _rows(self, quarter_hours: pd.DataFrame, answer: Answer) -> pd.DataFrame:
        days = complete_days(with_eve(quarter_hours, answer.read_options.get("eve", [])))
        return price_frame((prices for prices in days if prices.day <= answer.last_day), "")


class MirrorPower(_YearlyFile):
    title = "The national power"
    kind = "national_power"
    subject = "mirror_power "
    tables = {subject: "national_power"}
    first_year, days_ahead = 2019, 0
    current_path = "/data/producao/producao_dados_atuais.csv"
    past_path = "/data/producao/historico/producao_historico_{}.csv"
    is_optional = True

    def read(self, answer: Answer) -> pd.DataFrame:
        hours, _ = power_hours(self._parse(answer.body or b""))
        return hours[hours["day"] <= answer.last_day]

    def _parse(self, body: bytes) -> pd.DataFrame:
        return parse_power(body)

    def _keep(self, fetch: Fetch, wanted: list[date], files: _Files) -> None:
        found = files[wanted[0].year]
        hours, unfinished = power_hours(found.content)
        answer = self._answer(fetch, found, max(hours["day"], default=wanted[0]))
        fetch.keep([(answer, hours[hours["day"] <= answer.last_day])])
        for day in set(unfinished).intersection(wanted):
            warn_of_unfinished(found.url, day)
