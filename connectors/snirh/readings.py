"""Readings with local stamps as a tidy frame in UTC."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd

from connectors.errors import FileFormatError
from connectors.snirh.parameters import Parameter
from connectors.stamps import Stamp

SOURCE = "snirh"
_COLUMNS = ["station_code", "variable", "day", "time_utc", "value", "unit", "flag"]


class Reading(NamedTuple):
    """One filled cell of an export."""

    line: int
    station_code: str
    parameter: Parameter
    stamp: Stamp
    value: float
    flag: str | None


def reading_frame(readings: Iterable[Reading], timezone: str) -> tuple[pd.DataFrame, list[str]]:
    """Return the frame, and notes on readings whose stamp does not exist in the time zone.

    A daily series has one row a day: of several readings, the latest.
    """
    kept, sampling_notes = _sample_hourly_series(list(readings))
    timed, notes = _index_by_time(kept, ZoneInfo(timezone))
    rows: dict[tuple[str, str, date], tuple[object, ...]] = {}
    for (code, variable, time_utc), reading in sorted(timed.items()):
        day, parameter = reading.stamp.day, reading.parameter
        key = (code, variable, time_utc if parameter.usual_clock is None else day)
        rows[key] = (code, variable, day, time_utc, reading.value, parameter.unit, reading.flag)
    frame = pd.DataFrame(list(rows.values()), columns=_COLUMNS)
    frame["time_utc"] = pd.to_datetime(frame["time_utc"], utc=True)
    return frame.astype({"value": float, "flag": "str"}), sampling_notes + notes


def _sample_hourly_series(readings: list[Reading]) -> tuple[list[Reading], list[str]]:
    """Keep hourly volumes and levels only at the end of a day that has no daily reading."""

    def key(reading: Reading) -> tuple[str, str, date]:
        return reading.station_code, reading.parameter.variable, reading.stamp.day

    kept = [reading for reading in readings if not reading.parameter.sampled]
    daily = set(map(key, kept))
    hourly = [r for r in readings if r.parameter.sampled and key(r) not in daily]
    at_day_end = [r for r in hourly if r.stamp.clock == r.parameter.usual_clock]
    lacking = sorted({day for *_, day in set(map(key, hourly)) - set(map(key, at_day_end))})
    if not lacking:
        return kept + at_day_end, []
    days = f"{lacking[0]} and {len(lacking) - 1} more days" if lacking[1:] else lacking[0]
    cause = f"the hourly series has no reading at 23:00 on {days}"
    if not kept and not at_day_end:
        raise FileFormatError(f"{cause}. Export whole days, with the time of each reading")
    return kept + at_day_end, [cause]


def _index_by_time(
    readings: Iterable[Reading], zone: ZoneInfo
) -> tuple[dict[tuple[str, str, datetime], Reading], list[str]]:
    timed: dict[tuple[str, str, datetime], Reading] = {}
    notes = []
    for reading in readings:
        local = _local_time(reading, zone)
        if local.astimezone(UTC).astimezone(zone).hour != local.hour:
            notes.append(f"left out line {reading.line}: {zone} skips {local:%Y-%m-%d %H:%M}")
            continue
        series = (reading.station_code, reading.parameter.variable)
        key = (*series, local.astimezone(UTC))
        if key in timed:  # the autumn's repeated hour, or else the same key again
            key = (*series, local.replace(fold=1).astimezone(UTC))
        if (earlier := timed.setdefault(key, reading)).value != reading.value:
            raise FileFormatError(
                f"lines {earlier.line} and {reading.line} give different values "
                f"for {local:%Y-%m-%d %H:%M}. Keep one of them"
            )
    return timed, notes


def _local_time(reading: Reading, zone: ZoneInfo) -> datetime:
    # A spreadsheet's date format may hide the time of day.
    clock = reading.stamp.clock or reading.parameter.usual_clock or time(0)
    return datetime.combine(reading.stamp.day, clock, zone)
