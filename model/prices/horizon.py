"""The prices of a horizon, and the mean price behind its opportunity cost."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from model.errors import MissingDataError
from model.history import DayPrices, History
from model.market_time import day_seconds, day_start_utc
from model.prices.forecast import HISTORY_DAYS, forecast_prices

TRAILING_DAYS = 30


@dataclass(frozen=True)
class MeanPrice:
    eur_mwh: float
    basis: str
    complete: bool


def horizon_prices(history: History, days: list[date], minutes: int) -> dict[date, DayPrices]:
    """Published prices up to the history's end, and forecasts after it."""
    prices = history.prices(days[0], days[-1])
    missing = [day for day in days if day <= history.last_price_day and day not in prices]
    if missing:
        raise MissingDataError(
            f"No prices for {', '.join(map(str, missing))}. OMIE publishes a day's prices at about "
            "14:00 in Madrid on the day before. Load them with `cavado fetch` or `cavado import`; "
            "`mode=forecast` needs only the first day's."
        )
    later = [day for day in days if day not in prices]
    if later:
        known = history.hourly_prices(days[0] - timedelta(HISTORY_DAYS), days[0])
        counts = [day_seconds(day) // 60 // minutes for day in later]
        starts = pd.date_range(day_start_utc(later[0]), periods=sum(counts), freq=f"{minutes}min")
        forecast = np.split(forecast_prices(known, starts).round(2), np.cumsum(counts)[:-1])
        for day, values in zip(later, forecast, strict=True):
            prices[day] = DayPrices(values, minutes, "forecast", None)
    return prices


def month_of(day: date) -> tuple[date, date]:
    return day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1])


def mean_price(history: History, first: date, last: date) -> MeanPrice:
    """The time-weighted mean over the days of the range that have prices."""
    hourly = [prices.at(60) for prices in history.prices(first, last).values()]
    mean, days = float(np.concatenate(hourly).mean()), (last - first).days + 1
    basis = f"mean price {mean:.2f} of {first} to {last}"
    if len(hourly) < days:
        basis += f", estimated from {len(hourly)} of its {days} days"
    return MeanPrice(mean, basis, len(hourly) == days)
