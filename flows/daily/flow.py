"""The flow behind `daily` and `serve`. Import this module inside `prefect_api`."""

import time
from datetime import date, timedelta

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from data.store import Store
from flows.daily import days as daily
from flows.daily.comparing import compare_earlier_runs, first_day_to_compare
from flows.daily.log import Entry, add_entry
from flows.daily.summary import Call, summarise
from flows.daily.timetable import DailyLimits
from flows.orchestration.artifacts import published
from flows.planning.flow import fetch_inputs
from flows.run_options import RunOptions
from flows.settings import Settings, market_today
from flows.summary import Summary


@task(name="plan-day", task_run_name="plan-{day}", cache_policy=NO_CACHE)
def _plan_day(settings: Settings, options: RunOptions, day: date, today: date) -> Entry:
    store = Store(settings.store)
    entry = daily.plan_once(store, options, day, today)
    add_entry(store, options, today, entry)
    return entry


@task(name="wait-for-prices", cache_policy=NO_CACHE)
def _wait_for_prices(settings: Settings, today: date, wait_minutes: float) -> bool:
    return daily.wait_for_prices(Store(settings.store), settings, today, wait_minutes)


@task(name="compare-runs", cache_policy=NO_CACHE)
def _compare_runs(settings: Settings, basin: str, first_day: date, last_day: date) -> int:
    return compare_earlier_runs(Store(settings.store), basin, first_day, last_day)


@flow(name="daily", flow_run_name="daily-{today}", validate_parameters=False)
def daily_flow(
    settings: Settings,
    options: RunOptions,
    limits: DailyLimits,
    today: date,
    plan_tomorrow: bool = True,
) -> Summary:
    """Refresh, make up missed days, plan from tomorrow, and compare earlier runs."""
    store, tomorrow = Store(settings.store, create=True), today + timedelta(1)
    missed = daily.find_missed_days(store, options, today, limits.make_up_days)
    compare_from = first_day_to_compare(store, today)
    call = Call(options, today, missed)
    if plan_tomorrow:
        add_entry(store, options, today, Entry(tomorrow, "started"))
    call.problems = fetch_inputs(settings, options, min([*missed.days, tomorrow]), tomorrow, today)
    # Oldest first, as each hands its state to the next; and before any wait, as today's is urgent.
    call.entries = [_plan_day(settings, options, day, today) for day in missed.days]
    if plan_tomorrow:
        # No file can still be on its way for a day that is replayed.
        may_wait = limits.wait_minutes and today >= market_today() and not options.offline
        if may_wait and not daily.has_prices(store, tomorrow):
            _wait(settings, call, limits.wait_minutes)
        call.entries.append(_plan_day(settings, options, tomorrow, today))
    call.compared = _compare_runs(settings, options.basin_name_or_file, compare_from, today)
    return published(summarise(store, call), "cavado-daily")


def _wait(settings: Settings, call: Call, wait_minutes: float) -> None:
    started_s, tomorrow = time.time(), call.today + timedelta(1)
    arrived = _wait_for_prices(settings, call.today, wait_minutes)
    call.waited_minutes = (time.time() - started_s) / 60
    if arrived:  # readings may have come meanwhile, and an outage may be over
        call.problems = fetch_inputs(settings, call.options, tomorrow, tomorrow, call.today)
