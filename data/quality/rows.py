"""Faults that show only when one day's volumes of several reservoirs are seen together."""

from dataclasses import dataclass
from datetime import date
from itertools import combinations

import numpy as np
import pandas as pd

_LEAST_STATIONS = 3  # fewer agree by chance
_MISFIT_RATIO = 2.0


@dataclass(frozen=True)
class RowFaults:
    """Days on which all volumes are rounded, or belong to another date."""

    rounded: frozenset[date] = frozenset()
    misfiled: frozenset[date] = frozenset()
    misfiled_on_arrival: frozenset[date] = frozenset()


def find_row_faults(readings: pd.DataFrame) -> RowFaults:
    """From the readings of all of a basin's stations."""
    volumes = readings[readings["variable"] == "volume"]
    if volumes["station_code"].nunique() < _LEAST_STATIONS:
        return RowFaults()
    table = volumes.pivot(index="day", columns="station_code", values="value").sort_index()
    with_three_figures = (rounding_step(table.to_numpy()) > 0).sum(axis=1)
    rounded = with_three_figures >= np.maximum(_LEAST_STATIONS, table.count(axis=1) / 2 + 0.5)
    copies = _copies(table)
    return RowFaults(
        frozenset(table.index[rounded]),
        frozenset(copy for copy, _ in copies),
        frozenset(copy for copy, original in copies if original < copy),
    )


def rounding_step(volumes_dam3: np.ndarray) -> np.ndarray:
    """The step of the third figure, for values that have no fourth; else 0."""
    step = 10 ** (np.floor(np.log10(np.fmax(volumes_dam3, 1))) - 2)
    return np.where((step > 10) & (volumes_dam3 % step == 0), step, 0.0)


def _copies(table: pd.DataFrame) -> list[tuple[date, date]]:
    """Pairs of equal rows whose dates differ in the year, or by a swap of day and month.

    The copy comes first: it is the row that is far further from the day before it.
    """
    values, days = table.to_numpy(), list(table.index)
    change = (table - table.ffill().shift()).abs().to_numpy()
    alike: dict[frozenset[int], list[int]] = {}
    for row, day in enumerate(days):
        alike.setdefault(frozenset((day.month, day.day)), []).append(row)
    pairs = [pair for rows in alike.values() for pair in combinations(rows, 2)]
    one, other = np.array(pairs, dtype=int).reshape(-1, 2).T
    both = ~np.isnan(values[one] + values[other])
    equal = (both.sum(axis=1) >= _LEAST_STATIONS) & ((values[one] == values[other]) == both).all(1)
    copies = []
    for first, second, shared in zip(one[equal], other[equal], both[equal], strict=True):
        for copy, original in ((first, second), (second, first)):
            if change[copy, shared].sum() > _MISFIT_RATIO * change[original, shared].sum():
                copies.append((days[copy], days[original]))
    return copies
