"""The fetch flow and its two tasks. Import this module inside `prefect_api`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from typing import Literal

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from data.store import Store
from flows.files.basin_file import load_basin
from flows.ingest.fetching import FetchOutcome, Progress, fetch_observations, fetch_prices
from flows.settings import Settings
from model.basin.schema import Basin

# Prefect records a flow's parameters, and a callback cannot be recorded.
_progress: ContextVar[Progress | None] = ContextVar("fetch_progress", default=None)


@contextmanager
def reporting_to(progress: Progress) -> Iterator[None]:
    """Send the progress of tasks within the block to a callback."""
    token = _progress.set(progress)
    try:
        yield
    finally:
        _progress.reset(token)


def current_progress() -> Progress | None:
    return _progress.get()


@task(name="fetch-prices", cache_policy=NO_CACHE)
def fetch_prices_task(
    settings: Settings, first_day: date, last_day: date, today: date, refresh: bool = False
) -> FetchOutcome:
    store = Store(settings.store, create=True)
    return fetch_prices(
        store, settings, first_day, last_day, today, refresh=refresh, progress=_progress.get()
    )


@task(name="fetch-observations", cache_policy=NO_CACHE)
def fetch_observations_task(
    settings: Settings,
    basin: Basin,
    first_day: date,
    last_day: date,
    today: date,
    refresh: bool = False,
) -> FetchOutcome:
    store, progress = Store(settings.store, create=True), _progress.get()
    return fetch_observations(
        store, settings, basin, first_day, last_day, today, refresh=refresh, progress=progress
    )


@flow(name="fetch", flow_run_name="fetch-{first_day}-{last_day}")
def fetch_flow(
    settings: Settings,
    first_day: date,
    last_day: date,
    today: date,
    basin: str = "cavado",
    only: Literal["prices", "observations"] | None = None,
    refresh: bool = False,
) -> dict[str, FetchOutcome]:
    """Sources to raw archive to tables. One source's failure does not hold up the other."""
    outcomes = {}
    if only != "observations":
        outcomes["prices"] = fetch_prices_task(settings, first_day, last_day, today, refresh)
    if only != "prices":
        outcomes["observations"] = fetch_observations_task(
            settings, load_basin(basin), first_day, last_day, today, refresh
        )
    return outcomes
