"""One market day's prices, and their place in time."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd

from connectors.errors import FileFormatError
from connectors.numbers import read_numbers
from connectors.text import Cell, DecimalMark

SOURCE = "omie"
FIRST_PORTUGUESE_DAY = date(2007, 7, 1)
FIRST_QUARTER_HOURLY_DAY = date(2025, 10, 1)
MADRID = ZoneInfo("Europe/Madrid")
# The market's own limits are -500 and 4,000; it raises them when prices come near.
_LARGEST_PRICE_EUR_MWH = 9_999.0


@dataclass(frozen=True)
class DayPrices:
    """A whole day's prices in EUR/MWh, in the order of delivery."""

    day: date
    minutes: int
    portugal: list[float]
    spain: list[float] | None

    def __post_init__(self) -> None:
        expected = period_count(self.day, self.minutes)
        for prices in (self.portugal, self.spain or self.portugal):
            if len(prices) != expected:
                raise FileFormatError(
                    f"{self.day} has {expected} periods of {self.minutes} minutes, "
                    f"but the file has {len(prices)} prices"
                )
            if abs(largest := max(prices, key=abs)) > _LARGEST_PRICE_EUR_MWH:
                raise FileFormatError(f"{largest:g} EUR/MWh is no possible price for {self.day}")


@dataclass(frozen=True)
class PriceFile:
    """A file's days in order, the faults of a zip's unreadable members, and notes on the rest."""

    days: list[DayPrices]
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_table: bool = False  # and so perhaps not OMIE's own


def check_portugal_traded(day: date) -> None:
    if day < FIRST_PORTUGUESE_DAY:
        raise FileFormatError(
            f"it is for {day}, and Portugal had no market price before July 2007. Use later days"
        )


def merge_days(days: Iterable[DayPrices]) -> list[DayPrices]:
    """The days of a file's parts, in order. A day may come twice only with the same prices."""
    merged: dict[date, DayPrices] = {}
    for prices in days:
        if merged.setdefault(prices.day, prices) != prices:
            raise FileFormatError(f"it has two sets of prices for {prices.day}. Keep one")
    return [merged[day] for day in sorted(merged)]


def read_prices(cells: Sequence[Cell], mark: DecimalMark | None, to_eur_mwh: int) -> list[float]:
    """Prices in EUR/MWh. The mark in 42.250 is decimal, as no price reaches 42,250 EUR/MWh."""
    usual: DecimalMark | None = None
    for cell in cells:
        found = re.fullmatch(r"-?(\d{1,3})([.,])\d{3}", cell.text)
        if found and int(found[1]) * 1000 * to_eur_mwh > _LARGEST_PRICE_EUR_MWH:
            usual = "point" if found[2] == "." else "comma"
    return [round(price * to_eur_mwh, 10) for price in read_numbers(cells, mark, usual)]


def period_starts_utc(day: date, minutes: int) -> list[datetime]:
    """Period n starts n - 1 steps of elapsed time after midnight in Madrid."""
    midnight, step = _start_utc(day), timedelta(minutes=minutes)
    return [midnight + index * step for index in range(period_count(day, minutes))]


def period_count(day: date, minutes: int) -> int:
    """How many periods a market day has: it lasts 23, 24 or 25 hours."""
    return (_start_utc(day + timedelta(1)) - _start_utc(day)) // timedelta(minutes=minutes)


def price_frame(days: Iterable[DayPrices], raw_sha256: str | Sequence[str]) -> pd.DataFrame:
    """One row a period. `raw_sha256` is that of all the days, or of each."""
    days = list(days)
    checksums = [raw_sha256] * len(days) if isinstance(raw_sha256, str) else raw_sha256
    rows = [
        (prices.day, start, prices.minutes, portugal, spain, SOURCE, checksum)
        for prices, checksum in zip(days, checksums, strict=True)
        for start, portugal, spain in zip(
            period_starts_utc(prices.day, prices.minutes),
            prices.portugal,
            prices.spain or [math.nan] * len(prices.portugal),
            strict=True,
        )
    ]
    columns = ["market_day", "start_utc", "minutes", "price_pt_eur_mwh", "price_es_eur_mwh"]
    return pd.DataFrame(rows, columns=[*columns, "source", "raw_sha256"])


def _start_utc(day: date) -> datetime:
    return datetime.combine(day, time(), MADRID).astimezone(UTC)
