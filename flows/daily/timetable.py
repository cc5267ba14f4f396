"""When the daily job runs, how long it waits, and when its plan is due. All in Madrid time."""

from datetime import date, datetime, time, timedelta
from typing import Annotated, Literal

from pydantic import Field

from model.errors import InputError
from model.market_time import MARKET_ZONE

MORNING_AT = time(10, 0)
GATE_CLOSURE = time(12, 0)  # of the day-ahead auction
START_AT = time(14, 30)
# Half an hour after a job that started on time has stopped waiting for prices.
DUE_AT = time(21, 0)

# By default the wait ends at 20:30; 95 % of OMIE's files are reported to be out by 19:16.
WAIT_MINUTES, MOST_WAIT_MINUTES = 360.0, 1440
MAKE_UP_DAYS, MOST_MAKE_UP_DAYS = 30, 3660
WaitMinutes = Annotated[float, Field(ge=0, le=MOST_WAIT_MINUTES)]
MakeUpDays = Annotated[int, Field(ge=0, le=MOST_MAKE_UP_DAYS)]

Phase = Literal["bidding", "closed", "past"]


def market_now() -> datetime:
    return datetime.now(MARKET_ZONE)


def check_today(today: date, real_today: date) -> None:
    if today > real_today:
        raise InputError(f"`today` is {today}, which has not come. Give {real_today} or earlier.")


def market_phase(today: date) -> Phase:
    """Of the auction that is held on that day, for the day after."""
    now = market_now()
    if today < now.date():
        return "past"
    return "bidding" if today > now.date() or now.time() < GATE_CLOSURE else "closed"


def due_day(now: datetime, due_at: time) -> date:
    """The last day that should have a plan: tomorrow from that hour on, today before it."""
    local = now.astimezone(MARKET_ZONE)
    return local.date() + timedelta(local.time() >= due_at)


def default_times(mode: str) -> list[time]:
    return [MORNING_AT, START_AT] if mode == "day-ahead" else [START_AT]
