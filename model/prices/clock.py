"""Prices by day and by hour of the Madrid clock, which demand follows when the clock changes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from model.arrays import Values
from model.errors import MissingDataError
from model.market_time import MARKET_ZONE

WORKDAY, SATURDAY, SUNDAY = range(3)
# Spain's fixed national holidays, as month * 100 + day. Its demand sets the common price.
_HOLIDAYS = (101, 106, 501, 815, 1012, 1101, 1206, 1208, 1225)


@dataclass(frozen=True)
class PriceGrid:
    """The days that have prices, numbered from 1970, and their prices by day, hour and quarter."""

    days: np.ndarray
    quarters: Values  # NaN where absent

    @classmethod
    def of(cls, known: pd.Series) -> Self:
        """`known` is indexed by period start in UTC. It may mix period lengths and have gaps."""
        known = known.dropna()
        if known.empty:
            raise MissingDataError("A price forecast needs at least one day of prices. Fetch them.")
        day, hour, quarter = wall_clock(pd.DatetimeIndex(known.index))
        days, row = np.unique(day, return_inverse=True)
        cell, size = (row * 24 + hour) * 4 + quarter, len(days) * 96
        sums, counts = np.bincount(cell, known, size), np.bincount(cell, minlength=size)
        return cls(days, (sums / np.where(counts, counts, np.nan)).reshape(-1, 24, 4))

    def between(self, first_day: int, last_day: int) -> Self:
        kept = (first_day <= self.days) & (self.days <= last_day)
        return type(self)(self.days[kept], self.quarters[kept])

    def last(self, days: int) -> Self:
        return self.between(self.days[-1] - days + 1, self.days[-1])

    def hourly(self) -> Values:
        """By day and hour. An absent hour gets the other days' profile, at its own day's level."""
        hourly = _mean(self.quarters, axis=2)
        profile = _mean(hourly, axis=0)
        seen = np.flatnonzero(~np.isnan(profile))
        profile = np.interp(np.arange(24), seen, profile[seen])
        levels = _mean(hourly - profile, axis=1)[:, None]
        return np.where(np.isnan(hourly), profile + levels, hourly)


def wall_clock(starts_utc: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Day number, hour and quarter in Madrid."""
    local = starts_utc.tz_convert(MARKET_ZONE).tz_localize(None)
    minutes = local.to_numpy().astype("datetime64[m]").astype(np.int64)
    return minutes // (24 * 60), minutes // 60 % 24, minutes // 15 % 4


def first_of_month(days: np.ndarray) -> np.ndarray:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]").astype(int)


def weekday(days: np.ndarray) -> np.ndarray:
    """From 0 for Monday. Holidays count as Sundays."""
    month = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
    holiday = np.isin(month * 100 + days - first_of_month(days) + 1, _HOLIDAYS)
    return np.where(holiday, 6, (days + 3) % 7)


def day_kind(days: np.ndarray) -> np.ndarray:
    """WORKDAY, SATURDAY or SUNDAY."""
    return np.maximum(weekday(days) - 4, WORKDAY)


def _mean(values: Values, axis: int) -> Values:
    """The mean of what is there; NaN, without a warning, where nothing is."""
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)
