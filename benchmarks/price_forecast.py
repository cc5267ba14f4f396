"""Backtests the price forecast and its 80 % band, or fits the profile forecast's weights.

    python benchmarks/price_forecast.py STORE                      # 2023-2026, 1 to 3 days ahead
    python benchmarks/price_forecast.py STORE --years 2020 2022    # where the method was chosen
    python benchmarks/price_forecast.py STORE --fit                # the weights, from 2019-2022

Fill the store first: `cavado fetch 2019-01-01 2026-12-31 --only prices`.
"""

import argparse
import sys
from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from data.store import Store
from model.market_time import MARKET_ZONE
from model.prices.clock import PriceGrid, wall_clock
from model.prices.forecast import first_day_read, forecast_prices
from model.prices.profile import PROFILE_DAYS, profile_terms

Days = dict[date, pd.Series]

FITTED_YEARS, FITTED_LEADS, TESTED_LEADS = range(2019, 2023), range(1, 8), range(1, 4)
FORECASTS = ["cavado", "profile alone", "same as yesterday", "same as last week"]


def real_days(store: Store) -> Days:
    prices = store.read("prices").query("source == 'omie'").set_index("start_utc")
    return dict(list(prices.groupby("market_day")["price_pt_eur_mwh"]))


def cases(days: Days, years: range, leads: range) -> Iterator[tuple[date, pd.Series, list[date]]]:
    """The last known day, the prices known on it, and the later days in `years` to forecast."""
    prices = pd.concat(days.values())
    for last in days:
        later = (last + timedelta(lead) for lead in leads)
        if targets := [day for day in later if day in days and day.year in years]:
            yield last, since(prices[: days[last].index[-1]], first_day_read(last)), targets


def since(prices: pd.Series, day: date) -> pd.Series:
    return prices[prices.index >= pd.Timestamp(day, tz=MARKET_ZONE)]


def same_clock_time(source: pd.Series, target: pd.Series) -> np.ndarray:
    """One day's prices at the wall-clock times of another."""

    def minutes(prices: pd.Series) -> pd.Index:
        local = pd.DatetimeIndex(prices.index).tz_convert(MARKET_ZONE)
        return local.hour * 60 + local.minute

    return (
        source.groupby(minutes(source)).mean().reindex(minutes(target), method="ffill").to_numpy()
    )


def backtest(days: Days, years: range) -> pd.DataFrame:
    """Each day's mean absolute errors and band coverage, where all the forecasts exist."""
    rows = []
    for last, known, targets in cases(days, years, TESTED_LEADS):
        starts = pd.DatetimeIndex(pd.concat(days[day] for day in targets).index)
        forecast = forecast_prices(known, starts)
        profile = forecast_prices(since(known, last - timedelta(PROFILE_DAYS)), starts)
        quantiles = forecast.quantiles([0.1, 0.9])
        for day in targets:
            if (week_before := days.get(day - timedelta(7))) is None:
                continue
            actual, periods = days[day].to_numpy(), starts.isin(days[day].index)
            forecasts = (
                forecast.eur_mwh[periods],
                profile.eur_mwh[periods],
                same_clock_time(days[last], days[day]),
                same_clock_time(week_before, days[day]),
            )
            errors = dict(zip(FORECASTS, np.abs(forecasts - actual).mean(axis=1), strict=True))
            low, high = quantiles[:, periods]
            band = {"% under band": 100 * np.mean(actual < low)}
            band["% in band"] = 100 * np.mean((low <= actual) & (actual <= high))
            rows.append({"lead": (day - last).days, "year": day.year, **errors, **band})
    return pd.DataFrame(rows)


def fit(days: Days) -> np.ndarray:
    """Weights of least absolute error, with each case scaled by the spread of its known prices."""
    inputs: dict[int, list[np.ndarray]] = {lead: [] for lead in FITTED_LEADS}
    outputs: dict[int, list[np.ndarray]] = {lead: [] for lead in FITTED_LEADS}
    for last, known, targets in cases(days, FITTED_YEARS, FITTED_LEADS):
        recent = since(known, last - timedelta(PROFILE_DAYS - 1))
        terms = profile_terms(PriceGrid.of(recent), FITTED_LEADS)
        spread = recent.std()  # unscaled, the dear year 2022 would decide alone
        for day in targets:
            lead, hours = (day - last).days, wall_clock(pd.DatetimeIndex(days[day].index))[1]
            inputs[lead].append(terms[lead - 1].departures[hours] / spread)
            outputs[lead].append((days[day].to_numpy() - terms[lead - 1].usual[hours]) / spread)
    return np.array(
        [least_absolute(np.concatenate(inputs[n]), np.concatenate(outputs[n])) for n in inputs]
    )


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
    parser.add_argument("--years", type=int, nargs=2, default=(2023, 2026), help="first and last")
    parser.add_argument("--fit", action="store_true", help="print the weights instead")
    arguments = parser.parse_args()
    days = real_days(Store(arguments.store))
    years = FITTED_YEARS if arguments.fit else range(arguments.years[0], arguments.years[1] + 1)
    if sum(day.year in years for day in days) < PROFILE_DAYS:
        sys.exit(f"The store has too few prices of {years[0]}-{years[-1]}. Fetch them first.")
    if arguments.fit:
        print(fit(days).round(2).tolist())
        return
    errors = backtest(days, years)
    print("Mean absolute error of Portuguese prices, EUR/MWh, and coverage of the 80 % band")
    for key, other in (("lead", "year"), ("year", "lead")):
        groups = errors.drop(columns=other).groupby(key)
        print(groups.mean().round(2).assign(forecasts=groups.size()).to_string(), end="\n\n")
    if (errors.groupby("lead")[FORECASTS].mean().idxmin(axis=1) != "cavado").any():
        sys.exit("The forecast is not the best of these at every lead.")


if __name__ == "__main__":
    main()
