"""What is usual for the time of year."""

import calendar
from collections.abc import Sequence
from datetime import date

import numpy as np

from model.arrays import Values
from model.basin.climate import Hydrology
from model.basin.schema import Basin, Reservoir
from model.errors import InputError

PERCENTILES = ("p10", "p20", "p50", "p80", "p90")


def has_hydrology(basin: Basin) -> bool:
    return basin.hydrology is not None and any(r.catchment_km2 for r in basin.reservoirs)


def hydrology_of(basin: Basin) -> Hydrology:
    if basin.hydrology is None or not has_hydrology(basin):
        raise InputError(
            f"The basin {basin.name} lacks [hydrology] or catchment_km2, so its inflows cannot be "
            "estimated. Add them, or give the inflows in a file for `cavado solve`."
        )
    return basin.hydrology


def by_month(monthly: Sequence[float], days: Sequence[date]) -> Values:
    return np.array([monthly[day.month - 1] for day in days], dtype=float)


def usual_inflow_m3s(basin: Basin, days: Sequence[date]) -> Values:
    """Of the whole basin."""
    hydrology = hydrology_of(basin)
    shares = hydrology.monthly_share_of_mean
    return hydrology.mean_inflow_m3s * by_month(shares, days) / (float(np.mean(shares)) or 1.0)


def usual_shares(basin: Basin) -> Values:
    """Each reservoir's share of the inflow: by catchment and, where all have it, yearly rain."""
    weights = np.array([reservoir.catchment_km2 for reservoir in basin.reservoirs])
    rain_mm = [reservoir.rain_mm_year for reservoir in basin.reservoirs]
    if all(rain_mm):
        weights = weights * rain_mm
    return weights / weights.sum()


def usual_volumes_m3(reservoir: Reservoir, day: date) -> Values | None:
    """The PERCENTILES at the end of the day, between those of the two nearest month ends."""
    if reservoir.usual_fill_pct is None:
        return None
    months = np.array([getattr(reservoir.usual_fill_pct, name) for name in PERCENTILES])
    elapsed = day.day / calendar.monthrange(day.year, day.month)[1]
    fill_pct = (1 - elapsed) * months[:, day.month - 2] + elapsed * months[:, day.month - 1]
    return fill_pct / 100 * reservoir.capacity_m3
