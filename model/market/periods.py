"""The auction's periods: hours at first, and quarter-hours now."""

from datetime import date, datetime, timedelta

from model.market_time import day_seconds, day_start_utc

FIRST_QUARTER_HOURLY_DAY = date(2025, 10, 1)


def market_minutes(day: date) -> int:
    return 15 if day >= FIRST_QUARTER_HOURLY_DAY else 60


def market_starts_utc(day: date) -> list[datetime]:
    """OMIE's period n starts n - 1 steps of elapsed time after midnight in Madrid."""
    midnight, step_s = day_start_utc(day), 60 * market_minutes(day)
    return [midnight + timedelta(seconds=s) for s in range(0, day_seconds(day), step_s)]
