"""Market days: they start at midnight in Madrid, and have 23, 24 or 25 hours."""

from datetime import UTC, date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

MARKET_ZONE = ZoneInfo("Europe/Madrid")


def day_start_utc(day: date) -> datetime:
    return datetime(day.year, day.month, day.day, tzinfo=MARKET_ZONE).astimezone(UTC)


@cache
def day_seconds(day: date) -> int:
    return int((day_start_utc(day + timedelta(1)) - day_start_utc(day)).total_seconds())


def day_range(first: date, last: date) -> list[date]:
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]
