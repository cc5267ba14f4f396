"""One market day's prices, and their place in time."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

from connectors.errors import FileFormatError

SOURCE = "omie"
FIRST_QUARTER_HOURLY_DAY = date(2025, 10, 1)
_MADRID = ZoneInfo("Europe/Madrid")
# The market's own limits are -500 and 4,000; it raises them when prices come near.
_LARGEST_PRICE_EUR_MWH = 9_999.0


@dataclass(frozen=True)
class DayPrices:
    """A whole day's prices in EUR/MWh, in the order of delivery."""

    day: date
    minutes: int
    portugal: list[float]
    spain: list[float]

    def __post_init__(self) -> None:
        expected = period_count(self.day, self.minutes)
        for prices in (self.portugal, self.spain):
            if len(prices) != expected:
                raise FileFormatError(
                    f"{self.day} has {expected} periods of {self.minutes} minutes, "
                    f"but the file has {len(prices)} prices"
                )
            if abs(largest := max(prices, key=abs)) > _LARGEST_PRICE_EUR_MWH:
                raise FileFormatError(f"{largest:g} EUR/MWh is no possible price for {self.day}")


def period_count(day: date, minutes: int) -> int:
    """How many periods a market day has: it lasts 23, 24 or 25 hours."""
    return (_start_utc(day + timedelta(1)) - _start_utc(day)) // timedelta(minutes=minutes)


def price_frame(days: Iterable[DayPrices], raw_sha256: str) -> pd.DataFrame:
    """One row a period. Period n starts n - 1 steps of elapsed time after midnight in Madrid."""
    rows = [
        (day.day, _start_utc(day.day) + timedelta(minutes=index * day.minutes), day.minutes, *pair)
        for day in days
        for index, pair in enumerate(zip(day.portugal, day.spain, strict=True))
    ]
    columns = ["market_day", "start_utc", "minutes", "price_pt_eur_mwh", "price_es_eur_mwh"]
    return pd.DataFrame(rows, columns=columns).assign(source=SOURCE, raw_sha256=raw_sha256)


def _start_utc(day: date) -> datetime:
    return datetime.combine(day, time(), _MADRID).astimezone(UTC)
