"""Derives the Cávado's operating ranges from its daily volumes of 2019-2024.

    python benchmarks/operating_ranges.py ../shared/data/record/daily_volume_hm3.csv

The file has a `date` column, and a column of hm³ for each reservoir. The script prints the lines
for data/basins/cavado.toml, and the share of readings outside them. The ranges describe the basin,
and so use the whole record.
"""

import sys
from math import ceil, floor

import numpy as np
import pandas as pd

from flows.files.basin_file import load_basin
from model.basin.schema import Basin, Reservoir

YEARS = slice("2019", "2024")
# Spikes, a row of another year, a change of scale and a stuck gauge.
FAULTS = {
    "all": [("2023-01-08", "2023-01-08")],
    "alto_rabagao": [("2021-07-06", "2021-07-06"), ("2022-12-31", "2022-12-31")],
    "paradela": [
        ("2021-12-11", "2021-12-11"),
        ("2022-01-17", "2022-01-17"),
        ("2022-12-31", "2023-03-31"),
    ],
    "vilarinho_das_furnas": [("2023-04-15", "2023-05-29"), ("2023-08-22", "2023-09-12")],
}
# A reservoir that its plants can empty within this time follows the operator's rules from month to
# month. A larger one follows the weather, of which six years say little: it gets one floor.
CYCLED_WITHIN_DAYS = 30
NEIGHBOURING_DAYS = 10  # count towards a month too: no rule changes at midnight
NEARLY_FULL = 0.9  # of capacity: a month that came this near has no ceiling of its own
HEADROOM = 0.02  # of capacity, over a ceiling: readings are taken at 23:00, not at the day's peak


def trusted_hm3(record: pd.DataFrame, key: str) -> pd.Series:
    volumes = record[key].loc[YEARS].copy()
    for first, last in FAULTS["all"] + FAULTS.get(key, []):
        volumes.loc[first:last] = np.nan
    return volumes


def derive_hm3(basin: Basin, dam: Reservoir, volumes: pd.Series) -> tuple[list[float], list[float]]:
    """The least and the most volume of each month."""
    daily_hm3 = sum(plant.turbine_m3s for plant in basin.plants_of(dam.key)) * 0.0864
    if dam.capacity_hm3 - dam.dead_hm3 > CYCLED_WITHIN_DAYS * daily_hm3:
        return [max(floor(volumes.min()), dam.dead_hm3)] * 12, [dam.capacity_hm3] * 12
    window = volumes.rolling(2 * NEIGHBOURING_DAYS + 1, center=True, min_periods=1)
    months = volumes.index.month
    most = [
        dam.capacity_hm3
        if hm3 >= NEARLY_FULL * dam.capacity_hm3
        else ceil(hm3 + HEADROOM * dam.capacity_hm3)
        for hm3 in window.max().groupby(months).max()
    ]
    return [floor(hm3) for hm3 in window.min().groupby(months).min()], most


def main() -> None:
    record, basin = pd.read_csv(sys.argv[1], index_col="date", parse_dates=True), load_basin()
    for dam in basin.reservoirs:
        volumes = trusted_hm3(record, dam.key)
        least, most = derive_hm3(basin, dam, volumes)
        month = volumes.index.month - 1
        outside = (volumes < np.take(least, month)) | (volumes > np.take(most, month))
        print(f"# {dam.key}: {outside.sum()} of {volumes.count()} readings outside")
        for name, hm3, default in (("min", least, dam.dead_hm3), ("max", most, dam.capacity_hm3)):
            if set(hm3) != {default}:
                print(f"operating_{name}_hm3 = {hm3 if len(set(hm3)) > 1 else hm3[0]}")


if __name__ == "__main__":
    main()
