"""The profile forecast, which needs few days of prices and no fitting.

forecast = usual profile + effect of the kind of day + what is left of recent departures from it
"""

from dataclasses import dataclass

import numpy as np

from model.arrays import Values
from model.prices.clock import SATURDAY, SUNDAY, WORKDAY, PriceGrid, day_kind

PROFILE_DAYS = 42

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


@dataclass(frozen=True)
class Terms:
    """The parts of one day's forecast, a row for each hour, in EUR/MWh.

    `departures` from the usual profile: the last day's mean, the last day's shape, the last
    week's profile, and the closing hours of the last day.
    """

    usual: Values
    departures: Values


def profile_forecast(recent: PriceGrid, leads: range) -> Values:
    """EUR/MWh by lead and hour, from the prices of the last `PROFILE_DAYS`."""
    rows = []
    for lead, terms in zip(leads, profile_terms(recent, leads), strict=True):
        fitted_lead = min(lead, len(WEIGHTS))
        weights = WEIGHTS[fitted_lead - 1] * _FADE_A_DAY ** (lead - fitted_lead)
        rows.append(terms.usual + terms.departures @ weights)
    return np.array(rows)


def profile_terms(recent: PriceGrid, leads: range) -> list[Terms]:
    """The terms that `WEIGHTS` combine, for each lead in days."""
    days, hourly = recent.days, recent.hourly()
    effects = _day_kind_effects(days, hourly)
    plain = hourly - effects[day_kind(days)]
    usual = np.average(plain, axis=0, weights=_recency(days))
    last_day, last_week = plain[-1] - usual, plain[days[-1] - days < 7].mean(axis=0) - usual
    level = last_day.mean()
    closing = last_day[-2:].mean() - level
    terms = []
    for lead, kind in zip(leads, day_kind(days[-1] + np.array(leads)), strict=True):
        hours_ahead = 24 * (lead - 1) + np.arange(24)
        closing_left = 0.5 + 0.5 * np.exp(-hours_ahead / _CLOSING_FADE_HOURS)
        departures = [np.full(24, level), last_day - level, last_week, closing * closing_left]
        terms.append(Terms(usual + effects[kind], np.column_stack(departures)))
    return terms


def shape_within_hours(recent: PriceGrid) -> Values:
    """By hour and quarter, the usual distance from the hour's mean. Zero for hourly prices."""
    distances = recent.quarters - recent.quarters.mean(axis=2, keepdims=True)
    weights = _recency(recent.days)[:, None, None] * ~np.isnan(distances)
    return np.nansum(distances * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-12)


def _recency(days: np.ndarray) -> Values:
    return 0.5 ** ((days[-1] - days) / _HALF_LIFE_DAYS)


def _day_kind_effects(days: np.ndarray, hourly: np.ndarray) -> np.ndarray:
    """How Saturdays and Sundays differ, hour by hour, from the workdays around them."""
    kinds, effects = day_kind(days), np.zeros((3, 24))
    nearby_workdays = (np.abs(days[:, None] - days) <= 4) & (kinds == WORKDAY)
    counts = nearby_workdays.sum(axis=1)
    differences = hourly - nearby_workdays @ hourly / np.maximum(counts, 1)[:, None]
    for kind in (SATURDAY, SUNDAY):
        if (examples := (kinds == kind) & (counts > 0)).any():
            effects[kind] = differences[examples].mean(axis=0)
    return effects
