"""The volumes at the start of a plan: the eve's readings, or older ones carried forward."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from model.basin.network import headwaters
from model.basin.schema import Basin, Reservoir
from model.errors import InputError, MissingDataError
from model.history import History
from model.hydrology.balance import M3_PER_DAM3, with_storage
from model.hydrology.inflow import Inflows
from model.market_time import day_range, day_seconds

TREND_DAYS = 3


@dataclass(frozen=True)
class InitialVolume:
    m3: float
    station: str
    read_on: date


def initial_volumes(
    basin: Basin, history: History, inflows: Inflows, start_day: date, within_days: int
) -> dict[str, InitialVolume]:
    """From readings at most `within_days` older than the last one that could be known.

    A run-of-river reservoir has none.
    """
    eve = start_day - timedelta(1)
    due = min(eve, history.last_reading_day)
    volumes, missing = {}, []
    # The others are cycled around a level: their last reading beats their trend.
    drifting = headwaters(basin)
    for reservoir in with_storage(basin):
        gauge = basin.gauge_of(reservoir.key)
        if gauge is None:
            raise InputError(
                f"No station gauges {reservoir.key}. Give it one with gauges_reservoir = true, "
                "or give its volume in a file for `cavado solve`."
            )
        if latest := history.latest(gauge.code, "volume", due, within_days):
            read_on, m3 = latest[0], latest[1] * M3_PER_DAM3
            if read_on < eve and reservoir.key in drifting:
                m3 = _carried_forward(reservoir, gauge.code, history, inflows, read_on, eve)
            volumes[reservoir.key] = InitialVolume(m3, gauge.code, read_on)
        else:
            doubt = history.volume_doubts(gauge.code).get(due)
            missing.append(
                f"{reservoir.key} ({gauge.code})" + f", doubted as {doubt}" * bool(doubt)
            )
    if missing:
        raise MissingDataError(
            f"No initial volume for {start_day}: there is no trusted reading of {due}, or of the "
            f"{within_days} days before, for {'; '.join(missing)}. "
            "Load SNIRH's readings with `cavado fetch` or `cavado import`, or choose another day."
            + " A day that is still to come needs `mode=forecast`."
            * (due == eve)
        )
    return volumes


def _carried_forward(
    reservoir: Reservoir, station: str, history: History, inflows: Inflows, read_on: date, eve: date
) -> float:
    """The inflow comes as estimated; the operator goes on releasing as in the last few days."""

    def inflow_m3(day: date) -> float:
        return inflows.on(day)[reservoir.key].m3s * day_seconds(day)

    first = read_on - timedelta(TREND_DAYS)
    readings_m3 = history.readings(station, "volume", first, read_on) * M3_PER_DAM3
    read_m3 = float(readings_m3[-1])
    oldest = int(np.flatnonzero(~np.isnan(readings_m3))[0])
    days = day_range(first + timedelta(oldest + 1), read_on)
    if not days:
        return read_m3
    release_m3 = (sum(map(inflow_m3, days)) - (read_m3 - readings_m3[oldest])) / len(days)
    gain_m3 = sum(inflow_m3(day) - release_m3 for day in day_range(read_on + timedelta(1), eve))
    limits_m3 = min(reservoir.dead_m3, read_m3), max(reservoir.capacity_m3, read_m3)
    return float(np.clip(round(read_m3 + gain_m3), *limits_m3))
