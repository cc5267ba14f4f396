"""The prices of a horizon, and the mean price behind its opportunity cost."""

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from model.errors import MissingDataError
from model.history import DayPrices, History
from model.market_time import day_seconds, day_start_utc
from model.prices.forecast import (
    ERROR_DAYS,
    PriceForecast,
    first_day_read,
    forecast_prices,
    with_assumed_errors,
)

TRAILING_DAYS = 30
FORECAST = "forecast"
QUANTILE_LEVELS = (0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98)

ByDay = Mapping[date, DayPrices]
# By level, EUR/MWh for each period.
Quantiles = Mapping[float, tuple[float, ...]]


class MissingPricesError(MissingDataError):
    def __init__(self, message: str, days: Sequence[date] = ()) -> None:
        super().__init__(message)
        self.days = list(days)


@dataclass(frozen=True)
class MeanPrice:
    eur_mwh: float
    basis: str
    complete: bool


class HorizonPrices:
    """For each day: the user's prices, or else the published ones, or else a forecast."""

    def __init__(
        self, history: History, days: list[date], minutes: int, supplied: ByDay | None = None
    ) -> None:
        self._history, self._minutes = history, minutes
        # Even a hindcast's scenarios take only its first day for certain.
        self._last_known = min(history.last_price_day, days[0])
        self._uncertain = [day for day in days if day > self._last_known]
        given = {**history.prices(days[0], days[-1]), **(supplied or {})}
        absent = [day for day in days if day not in given]
        self._require_published([day for day in absent if day <= history.last_price_day])
        if absent:
            if self._last_known < days[0]:
                self._require_published([self._last_known])
            given = self._forecast_by_day() | given
        self.by_day = {day: given[day] for day in days}
        self.eur_mwh = np.concatenate([prices.at(minutes) for prices in self.by_day.values()])

    def method(self, day: date) -> str:
        if (source := self.by_day[day].source) != FORECAST:
            return source
        by_regression = (day - self._last_known).days <= self._forecast.regression_days
        return "regression" if by_regression else "profile"

    def basis(self, day: date) -> DayPrices:
        """The day's own prices or, for a forecast, the last of those that it was made from."""
        if self.by_day[day].source != FORECAST:
            return self.by_day[day]
        return next(reversed(self._known.values()))

    @cached_property
    def outlook(self) -> PriceForecast:
        """These prices, with the forecast's errors on the days that are not yet certain."""
        if not self._uncertain:
            return PriceForecast(self.eur_mwh, np.zeros((ERROR_DAYS, len(self.eur_mwh))), 0, False)
        periods = len(self._uncertain_starts_utc)
        forecast = self._forecast if self._known else with_assumed_errors(self.eur_mwh[-periods:])
        errors = np.pad(forecast.errors_eur_mwh, ((0, 0), (len(self.eur_mwh) - periods, 0)))
        return replace(forecast, eur_mwh=self.eur_mwh, errors_eur_mwh=errors)

    def quantiles(self) -> Quantiles:
        rows = self.outlook.quantiles(QUANTILE_LEVELS).round(2).tolist()
        return dict(zip(QUANTILE_LEVELS, map(tuple, rows), strict=True))

    @cached_property
    def _known(self) -> dict[date, DayPrices]:
        return self._history.prices(first_day_read(self._last_known), self._last_known)

    @cached_property
    def _uncertain_starts_utc(self) -> pd.DatetimeIndex:
        periods = sum(map(day_seconds, self._uncertain)) // 60 // self._minutes
        start = day_start_utc(self._uncertain[0])
        return pd.date_range(start, periods=periods, freq=f"{self._minutes}min")

    @cached_property
    def _forecast(self) -> PriceForecast:
        return forecast_prices(_as_series(self._known), self._uncertain_starts_utc)

    def _forecast_by_day(self) -> dict[date, DayPrices]:
        ends = np.cumsum([day_seconds(day) // 60 // self._minutes for day in self._uncertain])
        parts = np.split(self._forecast.eur_mwh.round(2), ends[:-1])
        return {
            day: DayPrices(eur_mwh, self._minutes, FORECAST, None)
            for day, eur_mwh in zip(self._uncertain, parts, strict=True)
        }

    def _require_published(self, days: list[date]) -> None:
        if missing := [day for day in days if not self._history.prices(day, day)]:
            raise MissingPricesError(
                f"No prices for {', '.join(map(str, missing))}. OMIE publishes a day's prices at "
                "about 14:00 in Madrid on the day before. Load them with `cavado fetch` or "
                "`cavado import`; `mode=forecast` needs only the first day's, and "
                "`mode=day-ahead` only those of the day before.",
                missing,
            )


def month_of(day: date) -> tuple[date, date]:
    return day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1])


def mean_price(
    history: History, first: date, last: date, supplied: ByDay | None = None
) -> MeanPrice:
    """The time-weighted mean over the days of the range that have prices, the user's first."""
    own = {day: prices for day, prices in (supplied or {}).items() if first <= day <= last}
    hourly = [prices.at(60) for prices in (history.prices(first, last) | own).values()]
    if not hourly:
        raise MissingDataError(
            f"No prices of {first} to {last}, whose mean sets the opportunity cost. Load them "
            "with `cavado fetch` or `cavado import`, or give `oc_eur_mwh`."
        )
    mean, days = float(np.concatenate(hourly).mean()), (last - first).days + 1
    basis = f"mean price {mean:.2f} of {first} to {last}"
    if own:
        basis += f", {len(own)} of the days supplied"
    if len(hourly) < days:
        basis += f", estimated from {len(hourly)} of its {days} days"
    return MeanPrice(mean, basis, len(hourly) == days)


def _as_series(by_day: ByDay) -> pd.Series:
    """EUR/MWh by the period's start in UTC."""
    seconds = [
        int(day_start_utc(day).timestamp()) + 60 * prices.minutes * np.arange(len(prices.eur_mwh))
        for day, prices in by_day.items()
    ]
    starts = pd.to_datetime(np.concatenate([[], *seconds]).astype(int), unit="s", utc=True)
    return pd.Series(np.concatenate([[], *(prices.eur_mwh for prices in by_day.values())]), starts)
