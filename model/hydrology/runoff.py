"""Rainfall-runoff: effective rain drains through a quick, a medium and a slow linear store."""

import math
from datetime import date

import numpy as np

from model.arrays import Values
from model.basin.schema import Basin
from model.hydrology.climatology import by_month, hydrology_of, usual_inflow_m3s
from model.market_time import day_range

WARM_UP_DAYS = 60
_HALF_LIVES_DAYS = (1, 4, 20)
ASSUMED_WEIGHTS = np.array([0.45, 0.25, 0.3])
_RECORD_DAYS, _LEAST_RECORD_DAYS = 14, 10
_WEATHER_LEFT = 0.4  # of a wet or dry spell, a day later. Assumed.
_MM_KM2_A_DAY_AS_M3S = 1000 / 86400


def store_outflows_m3s(basin: Basin, first: date, last: date, rain_mm: Values) -> Values:
    """A column for each store, as if it took all the effective rain.

    A day without a figure is not a dry day: the last figure fades into the month's usual.
    """
    days = day_range(first, last)
    area_km2 = sum(reservoir.catchment_km2 for reservoir in basin.reservoirs)
    coefficient = by_month(hydrology_of(basin).monthly_runoff_coefficient, days)
    effective_m3s = rain_mm * coefficient * area_km2 * _MM_KM2_A_DAY_AS_M3S
    usual_m3s = usual_inflow_m3s(basin, days)
    departure_m3s = 0.0
    for index, unusual_m3s in enumerate((effective_m3s - usual_m3s).tolist()):
        departure_m3s = departure_m3s * _WEATHER_LEFT if math.isnan(unusual_m3s) else unusual_m3s
        effective_m3s[index] = usual_m3s[index] + departure_m3s
    effective_m3s = effective_m3s.clip(0)
    columns = []
    for half_life in _HALF_LIVES_DAYS:
        response = 0.5 ** (np.arange(WARM_UP_DAYS) / half_life)
        columns.append(np.convolve(effective_m3s, response / response.sum())[: len(days)])
    return np.column_stack(columns)


def has_rain_record(rain_mm: Values) -> np.ndarray:
    """Whether enough of the days up to each day have a figure for the stores to be trusted."""
    known_days = np.convolve(~np.isnan(rain_mm), np.ones(_RECORD_DAYS))[: len(rain_mm)]
    return known_days >= _LEAST_RECORD_DAYS
