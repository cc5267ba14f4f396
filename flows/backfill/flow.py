"""The flow behind `backfill`. Import this module inside `prefect_api`."""

from contextvars import ContextVar
from datetime import date

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from data.store import Store
from flows.backfill.days import plan_days, summarise
from flows.backfill.workers import Workers
from flows.ingest.flow import current_progress
from flows.orchestration.artifacts import published
from flows.planning.flow import fetch_inputs
from flows.planning.sources import Sources
from flows.run_options import RunOptions
from flows.settings import Settings, market_today
from flows.summary import Summary, summary_of
from model.market_time import day_range

# Prefect records a flow's parameters, and running processes cannot be recorded.
_workers: ContextVar[Workers] = ContextVar("backfill_workers")


def run_backfill(
    workers: Workers,
    settings: Settings,
    options: RunOptions,
    first_day: date,
    last_day: date,
    every: int,
) -> Summary:
    _workers.set(workers)
    return summary_of(lambda: _backfill(settings, options, first_day, last_day, every))


# One task for all the days: a task for each would cost as much as storing its run.
@task(name="plan-days", cache_policy=NO_CACHE)
def _plan_days(
    settings: Settings, options: RunOptions, days: list[date], problems: list[str]
) -> Summary:
    store = Store(settings.store, create=True)
    sources = Sources(store, options, days[0], days[-1])
    outcomes = plan_days(store, sources, days, _workers.get(), current_progress())
    return summarise(store, outcomes, problems)


@flow(name="backfill", flow_run_name="backfill-{first_day}-{last_day}", validate_parameters=False)
def _backfill(
    settings: Settings, options: RunOptions, first_day: date, last_day: date, every: int
) -> Summary:
    """Fetch once, then plan every day that is new or has changed."""
    days = day_range(first_day, last_day)[::every]
    problems = fetch_inputs(settings, options, days[0], days[-1], market_today())
    summary = _plan_days(settings, options, days, problems)
    return published(summary, "cavado-backfill")
