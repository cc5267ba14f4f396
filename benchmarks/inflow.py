"""Measures the natural inflow's balance, estimates and forecast against a known truth.

    python benchmarks/inflow.py STORE TRUTH.csv

The truth has the columns day, reservoir and inflow_m3s. Only synthetic hydrology has one, so fill
the store first: `cavado fetch 2019-01-01 2025-12-31 --only observations --snirh-synthetic`.
"""

import argparse
from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from data.store import Store
from flows.files.basin_file import load_basin
from model.basin.schema import Basin
from model.history import History
from model.hydrology.climatology import usual_inflow_m3s
from model.hydrology.inflow import Inflows, UserForecast
from model.instances.assembly import READING_LAG_DAYS
from model.market_time import day_range

PLAN_DAYS = 4
Figure = tuple[str, date, int, float]  # method, day, days after the last reading, m³/s


def total_m3s(inflows: Inflows, day: date) -> float:
    return sum(inflow.m3s for inflow in inflows.on(day).values())


def hindcasts(basin: Basin, history: History, days: list[date]) -> Iterator[Figure]:
    inflows = Inflows(basin, history, days[0], days[-1])
    for day, usual_m3s in zip(days, usual_inflow_m3s(basin, days), strict=True):
        yield "balance", day, 0, total_m3s(inflows, day)
        yield "rainfall-runoff", day, 0, inflows.estimate(day).m3s
        yield "climatology", day, 0, usual_m3s


def forecasts(
    basin: Basin, history: History, without_rain: History, starts: list[date]
) -> Iterator[Figure]:
    lag = timedelta(READING_LAG_DAYS)
    hindsight = Inflows(basin, history, starts[0] - lag, starts[-1] + timedelta(PLAN_DAYS))
    for start in starts:
        known, days = start - lag, day_range(start, start + timedelta(PLAN_DAYS - 1))
        rain_mm = hindsight.rain_mm(known, days[-1])
        true_rain = UserForecast(dict(zip(day_range(known, days[-1]), rain_mm, strict=True)))
        for method, record, supplied in (
            ("with a rain gauge", history, None),
            ("without a rain gauge", without_rain, None),
            ("given the true rain", history, true_rain),
        ):
            inflows = Inflows(basin, record.until(start, known), start, days[-1], supplied)
            for day in days:
                yield method, day, (day - known).days, total_m3s(inflows, day)
        for day in days:
            yield "persistence", day, (day - known).days, total_m3s(hindsight, known)


def errors_m3s(figures: Iterator[Figure], truth_m3s: pd.Series) -> pd.DataFrame:
    frame = pd.DataFrame(figures, columns=["method", "day", "lead", "m3s"])
    frame["error"] = frame["m3s"] - frame["day"].map(truth_m3s)
    return frame.groupby(["method", "lead"], sort=False).agg(
        mae=("error", lambda errors: errors.abs().mean()),
        rmse=("error", lambda errors: (errors**2).mean() ** 0.5),
        bias=("error", "mean"),
        days=("error", "count"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("store")
    parser.add_argument("truth")
    parser.add_argument("--first", type=date.fromisoformat, default=date(2023, 1, 1))
    parser.add_argument("--last", type=date.fromisoformat, default=date(2025, 12, 27))
    arguments = parser.parse_args()

    store, basin = Store(arguments.store), load_basin()
    prices, readings = store.read("prices", []), store.read("observations")
    history = History(prices, readings)
    on_arrival, without_rain = (
        History(prices, rows, "quality_on_arrival")
        for rows in (readings, readings[~readings["variable"].str.startswith("rain")])
    )
    truth = pd.read_csv(arguments.truth, converters={"day": date.fromisoformat})
    truth_m3s = truth.groupby("day")["inflow_m3s"].sum()
    days = day_range(arguments.first, arguments.last)

    sources = ", ".join(sorted(set(readings["source"])))
    print(f"Error of the basin's daily inflow in m³/s, {days[0]} to {days[-1]}")
    print(f"Readings: {sources}. True mean: {truth_m3s.reindex(days).mean():.1f}")
    for figures in (
        hindcasts(basin, history, days),
        forecasts(basin, on_arrival, without_rain, days),
    ):
        print(f"\n{errors_m3s(figures, truth_m3s).round(1).to_string()}")


if __name__ == "__main__":
    main()
