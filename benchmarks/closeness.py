"""How close plans come to the operator on days outside the four published cases.

    python benchmarks/closeness.py STORE START END

Plans every fourth day of the range from what is in the store, under both water values, and
leaves out plans that touch a published case. It stores nothing.
"""

import argparse
from datetime import date, timedelta

import pandas as pd

from data.store import Store
from flows.planning.cases import cases
from flows.planning.execution import execute
from flows.planning.sources import Sources
from flows.run_options import RunOptions
from model.market_time import day_range

DAYS = 4


def start_days(first: date, last: date) -> list[date]:
    starts = [case.start_day for case in cases()]
    days = day_range(first, last - timedelta(DAYS - 1))[::DAYS]
    return [day for day in days if all(abs((day - start).days) >= DAYS for start in starts)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=Store)
    parser.add_argument("start", type=date.fromisoformat)
    parser.add_argument("end", type=date.fromisoformat)
    arguments = parser.parse_args()
    errors, seconds, energy = {}, {}, {}
    for water_value in ("oc", "seasonal"):
        options = RunOptions(water_value=water_value, days=DAYS)
        sources = Sources(arguments.store, options, arguments.start, arguments.end)
        records = [execute(sources.job(d)) for d in start_days(arguments.start, arguments.end)]
        rows = pd.concat(record.tables["comparisons"].to_pandas() for record in records)
        rows = rows[rows["variable"] == "volume_dam3"].dropna(subset="observed")
        for name, side in ((water_value, "modelled"), ("nothing changes", "baseline")):
            error = (rows[side] - rows["observed"]).abs()
            errors[name] = error.groupby(rows["reservoir"]).mean().to_dict() | {"all": error.mean()}
        runs = pd.DataFrame(record.run for record in records)
        seconds[water_value] = (runs["build_s"] + runs["solve_s"]).median()
        energy[water_value] = runs["energy_error"].max()
    print(f"Mean volume error, dam³, over {len(records)} plans and {len(rows)} reservoir-days")
    print(pd.DataFrame(errors).round().to_string())
    for name in seconds:
        print(f"{name}: median {seconds[name]:.2f} s a plan; worst energy error {energy[name]:.2%}")


if __name__ == "__main__":
    main()
