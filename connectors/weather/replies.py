"""Open-Meteo's JSON replies."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from connectors.errors import FileFormatError
from connectors.text import quote

SOURCE = "open-meteo"
VARIABLE = "precipitation_sum"
_MM_PER_UNIT = {"mm": 1.0, "inch": 25.4}
_LARGEST_VALUE = 1e4  # anything less is left to the quality checks


@dataclass(frozen=True)
class PlaceRain:
    """Daily rain in the grid cell around a place. Days without a figure are left out."""

    latitude_deg: float
    longitude_deg: float
    first_day: date
    last_day: date
    rain_mm: dict[date, float]


def parse_rain(body: bytes) -> list[PlaceRain]:
    """One entry for each place, in the order in which they were asked for."""
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise FileFormatError("it is not JSON, or is cut short") from error
    try:
        return [_place(entry) for entry in (reply if isinstance(reply, list) else [reply])]
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise FileFormatError(f"it does not hold daily {VARIABLE}") from error


def _place(entry: dict[str, Any]) -> PlaceRain:
    unit, daily = entry["daily_units"][VARIABLE], entry["daily"]
    if unit not in _MM_PER_UNIT:
        raise FileFormatError(f"its rain is in {quote(str(unit))}, not in mm or inch")
    days = [date.fromisoformat(text) for text in daily["time"]]
    if days != [days[0] + timedelta(offset) for offset in range(len(days))]:
        raise FileFormatError("its days do not follow each other")
    rain_mm = {
        day: round(_number(value) * _MM_PER_UNIT[unit], 3)
        for day, value in zip(days, daily[VARIABLE], strict=True)
        if value is not None
    }
    position = _number(entry["latitude"]), _number(entry["longitude"])
    return PlaceRain(*position, days[0], days[-1], rain_mm)


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError(value)
    if not abs(value) < _LARGEST_VALUE:
        raise ValueError(value)
    return float(value)
