"""Prices for the days after the last published one, from the preceding weeks alone.

forecast = usual profile + effect of the kind of day + what is left of recent departures from it
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.errors import MissingDataError
from model.market_time import MARKET_ZONE

HISTORY_DAYS = 42

# How much of each departure (see `Terms`) is left 1, 2, ... days ahead. Fitted on 2019-2022 by
# benchmarks/price_forecast.py.
WEIGHTS = np.array(
    [
        [0.95, 0.23, 0.01, 1.04],
        [0.66, 0.07, 0.18, 0.97],
        [0.54, 0.09, 0.19, 0.68],
        [0.51, 0.03, 0.18, 0.72],
        [0.47, 0.03, 0.19, 0.69],
        [0.47, 0.07, 0.16, 0.60],
        [0.47, 0.16, 0.11, 0.52],
    ]
)
_FADE_A_DAY = 0.95  # beyond the last row of weights
_HALF_LIFE_DAYS = 10
_CLOSING_FADE_HOURS = 12
_WORKDAY, _SATURDAY, _SUNDAY = range(3)
# Spain's fixed national holidays, as month * 100 + day. Its demand sets the common price.
_HOLIDAYS = (101, 106, 501, 815, 1012, 1101, 1206, 1208, 1225)


@dataclass(frozen=True)
class Terms:
    """The parts of a forecast, a row for each period, in EUR/MWh.

    `departures` from the usual profile: the last day's mean, the last day's shape, the last
    week's profile, and the closing hours of the last day.
    """

    lead_days: np.ndarray
    usual: np.ndarray
    departures: np.ndarray


def forecast_prices(known: pd.Series, starts_utc: pd.DatetimeIndex) -> np.ndarray:
    """EUR/MWh for later periods of 60 or 15 minutes.

    `known` is indexed by period start in UTC. It may mix both lengths and have gaps.
    """
    if len(starts_utc) == 0:
        return np.empty(0)
    known = recent_prices(known)
    terms = forecast_terms(known, starts_utc)
    fitted_lead = np.minimum(terms.lead_days, len(WEIGHTS))
    weights = WEIGHTS[fitted_lead - 1] * _FADE_A_DAY ** (terms.lead_days - fitted_lead)[:, None]
    prices = terms.usual + (weights * terms.departures).sum(axis=1)
    # Prices pile up at a floor near zero, which a sum of effects would go straight through.
    return np.clip(prices, known.min(), known.max())


def recent_prices(known: pd.Series) -> pd.Series:
    """The prices of the last `HISTORY_DAYS` market days."""
    known = known.dropna()
    if known.empty:
        raise MissingDataError("A price forecast needs at least one day of prices. Fetch them.")
    day, _, _ = _wall_clock(pd.DatetimeIndex(known.index))
    return known[day > day.max() - HISTORY_DAYS]


def forecast_terms(known: pd.Series, starts_utc: pd.DatetimeIndex) -> Terms:
    """The terms that `WEIGHTS` combine, from the output of `recent_prices`."""
    days, quarters = _by_day_and_quarter(known)
    hourly = _fill_gaps(_mean(quarters, axis=2))
    age_days = days[-1] - days
    recency = 0.5 ** (age_days / _HALF_LIFE_DAYS)
    effects = _day_kind_effects(days, hourly)
    plain = hourly - effects[_day_kind(days)]
    usual = np.average(plain, axis=0, weights=recency)
    last_day, last_week = plain[-1] - usual, plain[age_days < 7].mean(axis=0) - usual

    day, hour, quarter = _wall_clock(starts_utc)
    lead_days = np.maximum(day - days[-1], 1)
    closing = last_day[-2:].mean() - last_day.mean()
    closing_left = 0.5 + 0.5 * np.exp(-(24 * (lead_days - 1) + hour) / _CLOSING_FADE_HOURS)
    departures = [
        np.full(len(hour), last_day.mean()),
        last_day[hour] - last_day.mean(),
        last_week[hour],
        closing * closing_left,
    ]
    expected = usual[hour] + effects[_day_kind(day), hour]
    if quarter.any():
        expected += _shape_within_hours(quarters, recency)[hour, quarter]
    return Terms(lead_days, expected, np.column_stack(departures))


def _wall_clock(starts_utc: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Day number, hour and quarter in Madrid: demand follows the clock when it changes."""
    local = starts_utc.tz_convert(MARKET_ZONE).tz_localize(None)
    minutes = local.to_numpy().astype("datetime64[m]").astype(np.int64)
    return minutes // (24 * 60), minutes // 60 % 24, minutes // 15 % 4


def _by_day_and_quarter(known: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The days that have prices, and their prices by day, hour and quarter; NaN where absent."""
    day, hour, quarter = _wall_clock(pd.DatetimeIndex(known.index))
    days, row = np.unique(day, return_inverse=True)
    sums, counts = np.zeros((2, len(days), 24, 4))
    np.add.at(sums, (row, hour, quarter), known.to_numpy(float))
    np.add.at(counts, (row, hour, quarter), 1)
    return days, sums / np.where(counts, counts, np.nan)


def _mean(values: np.ndarray, axis: int) -> np.ndarray:
    """The mean of what is there; NaN, without a warning, where nothing is."""
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def _fill_gaps(hourly: np.ndarray) -> np.ndarray:
    """An absent hour gets the other days' profile, at its own day's level."""
    profile = _mean(hourly, axis=0)
    seen = np.flatnonzero(~np.isnan(profile))
    profile = np.interp(np.arange(24), seen, profile[seen])
    return np.where(np.isnan(hourly), profile + _mean(hourly - profile, axis=1)[:, None], hourly)


def _day_kind(days: np.ndarray) -> np.ndarray:
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    rest = (dates.day_of_week == 6) | np.isin(dates.month * 100 + dates.day, _HOLIDAYS)
    return np.select([rest, dates.day_of_week == 5], [_SUNDAY, _SATURDAY], _WORKDAY)


def _day_kind_effects(days: np.ndarray, hourly: np.ndarray) -> np.ndarray:
    """How Saturdays and Sundays differ, hour by hour, from the workdays around them."""
    kinds, effects = _day_kind(days), np.zeros((3, 24))
    nearby_workdays = (np.abs(days[:, None] - days) <= 4) & (kinds == _WORKDAY)
    counts = nearby_workdays.sum(axis=1)
    differences = hourly - nearby_workdays @ hourly / np.maximum(counts, 1)[:, None]
    for kind in (_SATURDAY, _SUNDAY):
        if (examples := (kinds == kind) & (counts > 0)).any():
            effects[kind] = differences[examples].mean(axis=0)
    return effects


def _shape_within_hours(quarters: np.ndarray, recency: np.ndarray) -> np.ndarray:
    """Each quarter's usual distance from its hour's mean; none while prices are hourly."""
    distances = quarters - quarters.mean(axis=2, keepdims=True)
    weights = recency[:, None, None] * ~np.isnan(distances)
    return np.nansum(distances * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
