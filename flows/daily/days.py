"""The steps of the daily job: which days it owes, waiting for prices, and planning one day."""

import logging
import time
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from data.store import Store
from flows.daily.log import Entry, Event, read_log, series_of
from flows.ingest.coverage import priced_days
from flows.ingest.fetching import fetch_prices
from flows.planning.execution import execute
from flows.planning.failures import record_of_failure
from flows.planning.job import Job
from flows.planning.persistence import save, stored_plan
from flows.planning.sources import Sources
from flows.run_options import RunOptions
from flows.settings import Settings
from model.market_time import day_range

_log = logging.getLogger(__name__)
_POLLS_IN_A_WAIT = 20
_POLL_RANGE_S = (1, 300)


@dataclass(frozen=True)
class MissedDays:
    """The days up to today that the job has to look at, and those that it gives up."""

    days: list[date]
    failed_before: set[date]
    given_up: list[date]


def find_missed_days(
    store: Store, options: RunOptions, today: date, make_up_days: int
) -> MissedDays:
    """A series owes nothing from before its first call."""
    log = read_log(store, today)
    log = log[log["options_digest"] == series_of(options)]
    if log.empty:
        return MissedDays([], set(), [])
    oldest = today - timedelta(make_up_days - 1)
    made_up_today = set(log.loc[(log["today"] == today) & (log["event"] == "made_up"), "start_day"])

    def is_owed(day: date) -> bool:
        plan = stored_plan(store, options.run_id(day))
        return not plan or (day in made_up_today and bool(plan["stale_days"]))

    days = day_range(max(oldest, log["start_day"].min()), today)
    too_old = day_range(log["start_day"].max(), oldest - timedelta(1))
    return MissedDays(
        days=list(filter(is_owed, days)),
        failed_before=set(log.loc[log["event"] == "failed", "start_day"]),
        given_up=list(filter(is_owed, too_old)),
    )


def has_prices(store: Store, day: date) -> bool:
    return day in priced_days(store, [day])


def wait_for_prices(store: Store, settings: Settings, today: date, wait_minutes: float) -> bool:
    """Ask for tomorrow's prices now and then. An outage of OMIE is waited out like a late file."""
    tomorrow, wait_s = today + timedelta(1), wait_minutes * 60
    poll_s = min(max(wait_s / _POLLS_IN_A_WAIT, _POLL_RANGE_S[0]), _POLL_RANGE_S[1])
    _log.warning(
        f"No prices for {tomorrow} yet; OMIE publishes them at about 14:00 in Madrid. "
        f"Waiting up to {wait_minutes:g} minutes (`wait_minutes`)."
    )
    deadline_s = time.time() + wait_s  # the wall clock, which runs on while a laptop sleeps
    while (left_s := deadline_s - time.time()) > 0:
        time.sleep(min(poll_s, left_s))
        if not fetch_prices(store, settings, tomorrow, tomorrow, today).missing_days:
            return True
    return False


def plan_once(store: Store, options: RunOptions, day: date, today: date) -> Entry:
    """Someone may have acted on an issued plan: only `force` or later readings replace it."""
    sources = Sources(store, options, day, day)
    issued = stored_plan(store, options.run_id(day))
    forced = options.force and day > today
    try:
        job = sources.job(day)
        if issued and not forced and not _has_later_readings(store, issued, job):
            changed = issued["fingerprint"] != job.fingerprint
            remark = "Its inputs have been revised since; `force` plans it again."
            return Entry(day, "kept", remark if changed and day > today else None)
        record = execute(job)
    except Exception as error:
        record = record_of_failure(sources, day, error)
    if failure := save(store, record).failure:
        return Entry(day, "kept" if issued and not forced else "failed", failure)
    event: Event = "replanned" if issued else "planned" if day > today else "made_up"
    return Entry(day, event)


def _has_later_readings(store: Store, issued: dict[str, Any], job: Job) -> bool:
    """Reservoir by reservoir: one silent station must not hide that the others are back."""
    if not issued["stale_days"]:
        return False
    # A forecast's volume has the method "carried forward from DATE", which sorts by that date.
    before = {
        row["subject"]: row["method"]
        for row in store.read_records("run_inputs", job.run_id)
        if row["input"] == "initial_volume"
    }
    volumes = [entry for entry in job.assembled.inputs if entry.input == "initial_volume"]
    return any(volume.method > before.get(volume.subject, "") for volume in volumes)
