"""Merges new prices and readings into the store, a part for each year. Nothing is lost.

Rows from a service always replace stand-ins (`synthetic`, `published_cases`), and never give way
to them. Between rows of the same standing, `replace` decides.
"""

from collections.abc import Iterable

import pandas as pd

from data.archive import Parts, RawFile, commit_with_raw
from data.quality import assess
from data.schemas.sources import OBSERVATIONS, PRICES
from data.store import Store
from flows.ingest.limits import station_limits
from model.basin.schema import Basin

SYNTHETIC = "synthetic"
STAND_INS = (SYNTHETIC, "published_cases")


def store_prices(
    store: Store, frame: pd.DataFrame, *, replace: bool, raw_files: Iterable[RawFile] = ()
) -> None:
    """Merge whole days, so that two copies of a day never mix. Hours never oust quarter-hours."""
    new = PRICES.conform(frame).to_pandas()
    parts: Parts = {}
    with store.locked():
        for year, rows in new.groupby(_years(new["market_day"])):
            stored = store.read(PRICES.name, [year])
            copies = _in_order_of_preference(stored, rows, replace=replace)
            ranked = copies.sort_values(["stand_in", "minutes", "preference"])
            best = ranked.groupby("market_day")["preference"].transform("first")
            parts[PRICES.name, year] = ranked.loc[ranked["preference"] == best, stored.columns]
        commit_with_raw(store, parts, raw_files)


def store_observations(
    store: Store,
    basin: Basin,
    frame: pd.DataFrame,
    *,
    replace: bool,
    raw_files: Iterable[RawFile] = (),
) -> None:
    """Merge reading by reading, and judge each station's whole record anew."""
    with store.locked():
        parts = _observation_parts(store, basin, frame, replace) if len(frame) else {}
        commit_with_raw(store, parts, raw_files)


def _observation_parts(store: Store, basin: Basin, frame: pd.DataFrame, replace: bool) -> Parts:
    new = OBSERVATIONS.conform(frame.assign(quality="", quality_on_arrival="")).to_pandas()
    stored = store.read(OBSERVATIONS.name)
    touched = stored["station_code"].isin(new["station_code"].unique())
    merged = _merge_readings(stored[touched], new, replace)
    judged = pd.concat(
        assess(rows, station_limits(basin, str(code)))
        for code, rows in merged.groupby("station_code")
    )
    changed = pd.concat([stored[touched], judged]).drop_duplicates(keep=False)
    everything = pd.concat([stored[~touched], judged], ignore_index=True)
    years = _years(everything["day"])
    return {
        (OBSERVATIONS.name, year): everything[years == year]
        for year in _years(changed["day"]).unique()
    }


def _merge_readings(stored: pd.DataFrame, new: pd.DataFrame, replace: bool) -> pd.DataFrame:
    copies = _in_order_of_preference(stored, new, replace=replace)
    # A daily reading is known by its day, so another stamp or time zone cannot double it.
    copies["hour"] = copies["time_utc"].where(copies["variable"] == "rain_hourly")
    key = ["station_code", "variable", "day", "hour"]
    # A reading that comes again unchanged keeps the checksum of the file that first had it.
    copies = copies.drop_duplicates([*key, "time_utc", "value", "flag", "source"])
    best = copies.sort_values(["stand_in", "preference"], kind="stable").drop_duplicates(key)
    return best.drop_duplicates(list(OBSERVATIONS.key))[stored.columns]


def _in_order_of_preference(
    stored: pd.DataFrame, new: pd.DataFrame, *, replace: bool
) -> pd.DataFrame:
    """Both sets of rows, the stored ones first. The lower `preference` wins a tie."""
    copies = pd.concat(
        [stored.assign(preference=int(replace)), new.assign(preference=int(not replace))],
        ignore_index=True,
    )
    return copies.assign(stand_in=copies["source"].isin(STAND_INS))


def _years(days: pd.Series) -> pd.Series:
    return days.map({day: str(day.year) for day in days.unique()})
