"""Rainfall-runoff: effective rain drains through a quick, a medium and a slow linear store."""

import math
from datetime import date
from itertools import combinations

import numpy as np

from model.arrays import Values
from model.basin.schema import Basin
from model.history import History
from model.hydrology.climatology import by_month, hydrology_of, usual_inflow_m3s
from model.market_time import day_range

WARM_UP_DAYS = 60
_HALF_LIVES_DAYS = (1, 4, 20)
_ASSUMED_WEIGHTS = np.array([0.45, 0.25, 0.3])
_LEAST_DAYS_TO_FIT = 90
_WEATHER_LEFT = 0.4  # of a wet or dry spell, a day later. Assumed.
_MM_KM2_A_DAY_AS_M3S = 1000 / 86400


def basin_rain_mm(basin: Basin, history: History, first: date, last: date) -> Values:
    """Mean of the gauges that reported; NaN where none did."""
    gauges = [station.code for station in basin.stations if station.reservoir is None]
    rain_mm = np.array([history.readings(code, "rain", first, last) for code in gauges or [""]])
    reporting = (~np.isnan(rain_mm)).sum(axis=0)
    return np.where(reporting, np.nansum(rain_mm, axis=0) / np.maximum(reporting, 1), np.nan)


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


def fit_weights(outflows_m3s: Values, inflow_m3s: Values) -> Values:
    """Non-negative least squares over the days that have an inflow; assumed if they are few."""
    known = ~np.isnan(inflow_m3s)
    if known.sum() < _LEAST_DAYS_TO_FIT:
        return _ASSUMED_WEIGHTS
    outflows, inflow = outflows_m3s[known], inflow_m3s[known]
    stores = range(len(_HALF_LIVES_DAYS))
    candidates = [_ASSUMED_WEIGHTS]
    for used in (list(c) for size in stores for c in combinations(stores, size + 1)):
        weights = np.zeros(len(stores))
        weights[used] = np.linalg.lstsq(outflows[:, used], inflow)[0]
        if weights.min() >= 0:
            candidates.append(weights)
    return min(candidates, key=lambda weights: float(np.square(outflows @ weights - inflow).sum()))
