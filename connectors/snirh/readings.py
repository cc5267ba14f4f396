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
    timed, notes = _index_by_time(readings, ZoneInfo(timezone))
    rows: dict[tuple[str, str, date], tuple[object, ...]] = {}
    for (code, variable, time_utc), reading in sorted(timed.items()):
        day, parameter = reading.stamp.day, reading.parameter
        key = (code, variable, time_utc if parameter.usual_clock is None else day)
        rows[key] = (code, variable, day, time_utc, reading.value, parameter.unit, reading.flag)
    frame = pd.DataFrame(list(rows.values()), columns=_COLUMNS)
    frame["time_utc"] = pd.to_datetime(frame["time_utc"], utc=True)
    return frame.astype({"value": float, "flag": "str"}), notes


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
