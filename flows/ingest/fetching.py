"""Fetches what is not yet stored and final. Trouble at a source is reported, never raised."""

from collections import defaultdict
from datetime import date, timedelta

from connectors.errors import SourceDownError, SourceError
from connectors.http import HttpClient
from connectors.omie.client import omie_client
from connectors.snirh.client import Site, download_readings, snirh_client
from connectors.snirh.parameters import RAIN_PARAMETERS, RESERVOIR_PARAMETERS
from connectors.snirh.readings import SOURCE as SNIRH
from data.archive import RawFile
from data.store import Store
from flows.ingest import coverage
from flows.ingest.outcome import FetchOutcome, Progress
from flows.ingest.price_fetch import PriceFetch
from flows.ingest.storing import SYNTHETIC, store_observations, store_prices
from flows.settings import Settings
from model.basin.climate import Station
from model.basin.schema import Basin

__all__ = [
    "FetchOutcome",
    "Progress",
    "fetch_observations",
    "fetch_prices",
    "store_observations",
    "store_prices",
]

_FAILURES_IN_A_ROW = 2


def fetch_prices(
    store: Store,
    settings: Settings,
    first_day: date,
    last_day: date,
    today: date,
    *,
    refresh: bool = False,
    progress: Progress | None = None,
) -> FetchOutcome:
    """Store OMIE's prices up to tomorrow. `refresh` asks again for final days too."""
    days = coverage.days_between(first_day, min(last_day, today + timedelta(1)))
    wanted = days if refresh else coverage.open_price_days(store, days, settings.omie_url)
    outcome = FetchOutcome()
    if wanted:
        with omie_client(settings.omie_url, settings.omie_delay_s, settings.timeout_s) as client:
            outcome = PriceFetch(store, client, today).run(wanted, progress)
    priced = coverage.priced_days(store, days)
    outcome.missing_days = [day for day in days if day not in priced]
    return outcome


def fetch_observations(
    store: Store,
    settings: Settings,
    basin: Basin,
    first_day: date,
    last_day: date,
    today: date,
    *,
    refresh: bool = False,
    progress: Progress | None = None,
) -> FetchOutcome:
    """Store SNIRH's readings up to today, with at most one request for each station."""
    answers = coverage.reading_answers(store, _source(settings))
    if refresh:
        answers = answers.iloc[:0]
    wanted = [
        (station, days)
        for station in basin.stations
        if (
            days := coverage.open_reading_range(
                answers, station.code, first_day, min(last_day, today)
            )
        )
    ]
    outcome, failures_in_a_row = FetchOutcome(), 0
    failures: dict[str, list[Station]] = defaultdict(list)
    with snirh_client(settings.snirh_url, settings.snirh_delay_s, settings.timeout_s) as client:
        for done, (station, days) in enumerate(wanted, start=1):
            try:
                outcome.rows += _fetch_station(store, settings, basin, client, station, days, today)
                failures_in_a_row = 0
            except SourceError as error:
                failures[str(error)].append(station)
                failures_in_a_row += 1
                if isinstance(error, SourceDownError) or failures_in_a_row == _FAILURES_IN_A_ROW:
                    failures[str(error)] += [station for station, _ in wanted[done:]]
                    break
            if progress:
                progress("Stations", done, len(wanted))
    outcome.requests = client.requests
    outcome.problems = [f"Readings of {_name(s)}: {cause}" for cause, s in failures.items()]
    return outcome


def _fetch_station(
    store: Store,
    settings: Settings,
    basin: Basin,
    client: HttpClient,
    station: Station,
    days: tuple[date, date],
    today: date,
) -> int:
    parameters = RESERVOIR_PARAMETERS if station.reservoir else RAIN_PARAMETERS
    site = Site(station.code, station.site_id, parameters)
    download = download_readings(client, site, *days, settings.snirh_timezone)
    file = RawFile(
        source=_source(settings),
        origin="download",
        subject=station.code,
        first_day=days[0],
        last_day=days[1],
        as_of=min(today, download.content.obtained_on or today),
        location=download.url,
        body=download.body,
    )
    frame = download.content.readings.assign(source=file.source, raw_sha256=file.sha256)
    store_observations(store, basin, frame, replace=True, raw_files=[file])
    return len(frame)


def _source(settings: Settings) -> str:
    return SYNTHETIC if settings.snirh_synthetic else SNIRH


def _name(stations: list[Station]) -> str:
    first = stations[0].name or stations[0].code
    return first if len(stations) == 1 else f"{first} and {len(stations) - 1} more"
