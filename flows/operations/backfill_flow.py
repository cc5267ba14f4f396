"""The flow behind `backfill`. Import this module inside `prefect_api`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from data.store import Store
from flows.ingest.flow import current_progress
from flows.operations.artifacts import published
from flows.operations.backfill import plan_days, summarise
from flows.operations.summary import Summary
from flows.operations.workers import Workers
from flows.planning.flow import fetch_inputs
from flows.planning.sources import Sources
from flows.run_options import RunOptions
from flows.settings import Settings
from model.instance import day_range

# Prefect records a flow's parameters, and running processes cannot be recorded.
_workers: ContextVar[Workers] = ContextVar("backfill_workers")


@contextmanager
def solving_on(workers: Workers) -> Iterator[None]:
    token = _workers.set(workers)
    try:
        yield
    finally:
        _workers.reset(token)


# One task for all the days: a task for each would cost as much as storing its run.
@task(name="plan-days", cache_policy=NO_CACHE)
def _plan_days(
    settings: Settings, options: RunOptions, first_day: date, last_day: date, problems: list[str]
) -> Summary:
    store = Store(settings.store, create=True)
    sources, days = Sources(store, options, first_day, last_day), day_range(first_day, last_day)
    outcomes = plan_days(store, sources, days, _workers.get(), current_progress())
    return summarise(store, outcomes, problems)


@flow(name="backfill", flow_run_name="backfill-{first_day}-{last_day}", validate_parameters=False)
def backfill_flow(
    settings: Settings, options: RunOptions, first_day: date, last_day: date, today: date
) -> Summary:
    """Fetch once, then plan every day that is new or has changed. Call it inside `solving_on`."""
    problems = fetch_inputs(settings, options, first_day, last_day, today)
    summary = _plan_days(settings, options, first_day, last_day, problems)
    return published(summary, "cavado-backfill")
