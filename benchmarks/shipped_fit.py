"""Makes the guide that ships with cavado: the Cávado's, fitted on 2019 and 2020.

    python benchmarks/shipped_fit.py STORE

The store needs prices, volumes and the national inflow: `cavado fetch 2018-12-01 2020-12-31`.
"""

import argparse
from datetime import date

import pandas as pd

from data.shipped import SHIPPED_FIT
from data.store import Store
from flows.files.basin_file import load_basin
from flows.planning.learning import training_days
from model.history import History
from model.learning.fitting import fit
from model.learning.record import read_record


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=Store)
    store, basin = parser.parse_args().store, load_basin()
    first_day, last_day = training_days(date(2021, 1, 1))
    history = History(store.read("prices"), store.read("observations"), "quality_on_arrival")
    made = fit(basin, read_record(basin, history.until(last_day, last_day), first_day, last_day))
    pd.DataFrame(made.rows()).to_csv(SHIPPED_FIT, index=False, lineterminator="\n")
    print(f"Wrote {SHIPPED_FIT}: {made.days} days up to {made.last_day}.")


if __name__ == "__main__":
    main()
