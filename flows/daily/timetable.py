"""When the daily job runs, how long it waits, and when its plan is due. All in Madrid time."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from model.market_time import MARKET_ZONE

START_AT = time(14, 30)
# Half an hour after a job that started on time has stopped waiting for prices.
DUE_AT = time(21, 0)


@dataclass(frozen=True, kw_only=True)
class DailyLimits:
    """By default the wait ends at 20:30; 95 % of OMIE's files are reported to be out by 19:16."""

    wait_minutes: float = 360
    make_up_days: int = 30


def market_now() -> datetime:
    return datetime.now(MARKET_ZONE)


def due_day(now: datetime, due_at: time) -> date:
    """The last day that should have a plan: tomorrow from that hour on, today before it."""
    local = now.astimezone(MARKET_ZONE)
    return local.date() + timedelta(local.time() >= due_at)
