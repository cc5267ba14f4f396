"""Backtests the price forecast against two naive ones, or fits its weights.

    python benchmarks/price_forecast.py STORE          # 2023-2026, one to three days ahead
    python benchmarks/price_forecast.py STORE --fit    # the weights, from 2019-2022

Fill the store first: `cavado fetch 2019-01-01 2026-12-31 --only prices`.
"""

import argparse
import sys
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from data.store import Store
from model.prices.forecast import (
    HISTORY_DAYS,
    forecast_prices,
    forecast_terms,
    recent_prices,
)

Days = dict[date, pd.Series]

FITTED_YEARS, TESTED_YEARS = range(2019, 2023), range(2023, 2027)
FITTED_LEADS, TESTED_LEADS = range(1, 8), range(1, 4)


def real_days(store: Store) -> Days:
    prices = store.read("prices").query("source == 'omie'").set_index("start_utc")
    return dict(list(prices.groupby("market_day")["price_pt_eur_mwh"]))


def cases(days: Days, years: range, leads: range) -> Iterator[tuple[date, pd.Series, list[date]]]:
    """The last known day, the prices known on it, and the later days in `years` to forecast."""
    for last in days:
        later = (last + timedelta(lead) for lead in leads)
        if targets := [day for day in later if day in days and day.year in years]:
            window = (last - timedelta(age) for age in reversed(range(HISTORY_DAYS)))
            yield last, pd.concat(days[day] for day in window if day in days), targets


def same_clock_time(source: pd.Series, target: pd.Series) -> np.ndarray:
    """One day's prices at the wall-clock times of another."""

    def minutes(prices: pd.Series) -> pd.Index:
        local = pd.DatetimeIndex(prices.index).tz_convert("Europe/Madrid")
        return local.hour * 60 + local.minute

    return (
        source.groupby(minutes(source)).mean().reindex(minutes(target), method="ffill").to_numpy()
    )


def backtest(days: Days) -> pd.DataFrame:
    """Each day's mean absolute error, on the days for which all three forecasts exist."""
    rows = []
    for last, known, targets in cases(days, TESTED_YEARS, TESTED_LEADS):
        for day in targets:
            if (week_before := days.get(day - timedelta(7))) is None:
                continue
            actual = days[day]
            forecasts = {
                "cavado": forecast_prices(known, pd.DatetimeIndex(actual.index)),
                "same as yesterday": same_clock_time(days[last], actual),
                "same as last week": same_clock_time(week_before, actual),
            }
            errors = {name: np.abs(f - actual.to_numpy()).mean() for name, f in forecasts.items()}
            rows.append({"lead": (day - last).days, "year": day.year, **errors})
    return pd.DataFrame(rows)


def fit(days: Days) -> np.ndarray:
    """Weights of least absolute error, with each case scaled by the spread of its known prices."""
    leads, inputs, outputs = [], [], []
    for _, known, targets in cases(days, FITTED_YEARS, FITTED_LEADS):
        actual = pd.concat(days[day] for day in targets)
        terms = forecast_terms(recent_prices(known), pd.DatetimeIndex(actual.index))
        leads.append(terms.lead_days)  # unscaled, the dear year 2022 would decide alone
        inputs.append(terms.departures / known.std())
        outputs.append((actual.to_numpy() - terms.usual) / known.std())
    lead, x, y = np.concatenate(leads), np.concatenate(inputs), np.concatenate(outputs)
    return np.array([least_absolute(x[lead == n], y[lead == n]) for n in FITTED_LEADS])


def least_absolute(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """By iteratively reweighted least squares."""
    weights = np.zeros(x.shape[1])
    for _ in range(50):
        scaled = x / np.maximum(np.abs(y - x @ weights), 1e-3)[:, None]
        weights = np.linalg.solve(scaled.T @ x, scaled.T @ y)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("store")
    parser.add_argument("--fit", action="store_true", help="print the weights instead")
    arguments = parser.parse_args()
    days = real_days(Store(arguments.store))
    years = FITTED_YEARS if arguments.fit else TESTED_YEARS
    if sum(day.year in years for day in days) < HISTORY_DAYS:
        sys.exit(f"The store has too few prices of {years[0]}-{years[-1]}. Fetch them first.")
    if arguments.fit:
        print(fit(days).round(2).tolist())
        return
    errors = backtest(days)
    print("Mean absolute error of Portuguese prices, EUR/MWh")
    for key, other in (("lead", "year"), ("year", "lead")):
        groups = errors.drop(columns=other).groupby(key)
        print(groups.mean().round(2).assign(forecasts=groups.size()).to_string(), end="\n\n")
    means = errors.drop(columns="year").groupby("lead").mean()
    if (means.idxmin(axis=1) != "cavado").any():
        sys.exit("The forecast does not beat both naive ones at every lead.")


if __name__ == "__main__":
    main()
