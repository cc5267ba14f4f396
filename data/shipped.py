"""The files that ship with the package: basins and the thesis's four cases."""

from pathlib import Path

import pandas as pd

_HERE = Path(__file__).parent


def shipped_basins() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_HERE / "basins").glob("*.toml"))}


def published_cases() -> pd.DataFrame:
    """One row a case: start day, published OC, the month's mean price and initial volumes."""
    return _read("cases.csv", "start")


def published_series() -> pd.DataFrame:
    """Tables 5.4-5.7 of the thesis: `observed` and `published_milp`, by reservoir and day."""
    return _read("published_cases.csv", "date")


def _read(name: str, day_column: str) -> pd.DataFrame:
    frame = pd.read_csv(_HERE / "cases" / name)
    frame[day_column] = pd.to_datetime(frame[day_column]).dt.date
    return frame
