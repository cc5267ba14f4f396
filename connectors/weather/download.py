"""Daily rain from a table that was downloaded from Open-Meteo's site, as CSV or a workbook."""

import re
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from connectors.errors import FileFormatError
from connectors.limits import MAX_TABLE_CELLS
from connectors.numbers import read_numbers
from connectors.stamps import read_stamps
from connectors.text import Cell, Row, fold, is_blank, quote, split_rows

_RAIN = re.compile(r"(precipitation|rain|showers)(?:_sum)?(?:_\w+)? ?\((mm|inch)\)")
_MM_PER_UNIT = {"mm": 1.0, "inch": 25.4}
_MOST_MM = 1000.0
# The file's own days are kept, as in Open-Meteo's daily sums, so they must be near market days.
_OFFSETS_S = range(2 * 3600 + 1)
_STEPS = (timedelta(minutes=15), timedelta(hours=1), timedelta(hours=3), timedelta(hours=6))


class Place(NamedTuple):
    """`position` has degrees north and east, if the file has kept its first lines."""

    position: tuple[float, float] | None
    rain_mm: dict[date, float]


class Download(NamedTuple):
    places: list[Place]
    partial_days: list[date]


def parse_download(text: str) -> Download | None:
    """Return the rain of each whole day at each place, or None if the text is no such download."""
    rows = split_rows(text, lambda cells: _heads_places(cells) or _heads_rain(cells))
    if sum(len(row.cells) for row in rows) > MAX_TABLE_CELLS:
        raise FileFormatError(f"the table is over the limit of {MAX_TABLE_CELLS:,} cells. Split it")
    tops = [n for n, row in enumerate(rows) if _heads_places(row.cells) or _heads_times(row.cells)]
    blocks = [(rows[top], rows[top + 1 : end]) for top, end in pairwise([*tops, len(rows)])]
    if not blocks:
        return None
    positions: dict[str, tuple[float, float]] = {}
    for header, body in blocks:
        positions |= _positions(header, body) if _heads_places(header.cells) else {}
    by_place: dict[str, dict[date, float]] = defaultdict(dict)
    days: set[date] = set()
    # A file may have the present moment, hours and days, in that order. The last one wins.
    for header, body in (block for block in blocks if _heads_rain(block[0].cells)):
        used = _rain_columns(header)
        for place, readings in _readings(header, body, used).items():
            by_place[place] |= _daily_sums(
                readings, is_daily="_sum" in fold(header.cells[min(used)])
            )
            days |= {moment.date() for moment in readings}
    whole = set.intersection(*map(set, by_place.values())) if by_place else set()
    if not whole:
        raise FileFormatError(
            "this download of Open-Meteo has no whole day of rain. "
            "Download it with Precipitation or Precipitation Sum"
        )
    places = [
        Place(positions.get(name), {day: mm[day] for day in sorted(whole)})
        for name, mm in by_place.items()
    ]
    return Download(places, sorted(days - whole))


def _heads_places(cells: list[str]) -> bool:
    return {"latitude", "longitude", "utc_offset_seconds"} <= set(map(fold, cells))


def _heads_times(cells: list[str]) -> bool:
    return "time" in map(fold, cells)


def _heads_rain(cells: list[str]) -> bool:
    return _heads_times(cells) and any(_RAIN.fullmatch(fold(cell)) for cell in cells)


def _named(header: Row, row: Row, name: str) -> Cell:
    names = [fold(cell) for cell in header.cells]
    return row.cell(names.index(name)) if name in names else Cell(row.line, "")


def _positions(header: Row, rows: list[Row]) -> dict[str, tuple[float, float]]:
    positions = {}
    for row in rows:
        cells = [_named(header, row, n) for n in ("latitude", "longitude", "utc_offset_seconds")]
        north, east = read_numbers([_with_point(cell) for cell in cells[:2]], "point")
        if abs(north) > 90 or abs(east) > 180:
            raise FileFormatError(
                f"line {row.line} has no latitude and longitude. Download it again"
            )
        if re.sub(r"[.,]0{1,2}$|\D(?=\d{3}$)", "", cells[2].text) not in map(str, _OFFSETS_S):
            raise FileFormatError(
                f"line {row.line}: its days are not those of Iberia, at an offset of "
                f"{quote(cells[2].text)} seconds. Download it in the time zone Europe/Madrid"
            )
        positions[_named(header, row, "location_id").text] = (north, east)
    return positions


def _with_point(degrees: Cell) -> Cell:
    return Cell(degrees.line, degrees.text.replace(",", "."))


def _rain_columns(header: Row) -> dict[int, float]:
    """Return the mm in a unit of each column that counts. Precipitation includes the other two."""
    found = {at: m for at, cell in enumerate(header.cells) if (m := _RAIN.fullmatch(fold(cell)))}
    used = {at: match for at, match in found.items() if match[1] == "precipitation"} or found
    if len({match[1] for match in used.values()}) < len(used):
        one, other = (quote(header.cells[at]) for at in list(used)[:2])
        raise FileFormatError(f"either {one} or {other} may be the rain. Download one model")
    if all(match[1] == "showers" for match in used.values()):
        raise FileFormatError("showers are only a part of the rain. Download Precipitation")
    return {at: _MM_PER_UNIT[match[2]] for at, match in used.items()}


def _readings(
    header: Row, rows: list[Row], columns: dict[int, float]
) -> dict[str, dict[datetime, float]]:
    """Return mm by place and time. A time that lacks a figure is left out."""
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise FileFormatError(
                f"line {row.line}: more cells than columns. Use decimal points, or remove the "
                "line if it is a total or a remark"
            )
    rows = [row for row in rows if not any(is_blank(row.cell(at).text) for at in columns)]
    cells = [row.cell(at) for row in rows for at in columns]
    number = dict(zip(cells, read_numbers(cells, None, usual="point"), strict=True))
    if wrong := next((cell for cell in cells if not 0 <= number[cell] <= _MOST_MM), None):
        raise FileFormatError(f"line {wrong.line}: {quote(wrong.text)} is no possible rain")
    readings: dict[str, dict[datetime, float]] = defaultdict(dict)
    moments = _moments([_named(header, row, "time") for row in rows]) if rows else []
    for row, moment in zip(rows, moments, strict=True):
        mm = sum(number[row.cell(at)] * factor for at, factor in columns.items())
        if readings[_named(header, row, "location_id").text].setdefault(moment, mm) != mm:
            raise FileFormatError(f"line {row.line}: a second figure for {moment}. Keep one")
    return readings


def _moments(cells: list[Cell]) -> list[datetime]:
    if all(re.fullmatch(r"[0-9]{10}", cell.text) for cell in cells):
        raise FileFormatError("its times are Unix times. Download it with the time format ISO 8601")
    stamps = read_stamps(cells, None, from_service=False)
    return [datetime.combine(stamp.day, stamp.clock or time()) for stamp in stamps]


def _daily_sums(readings: dict[datetime, float], *, is_daily: bool) -> dict[date, float]:
    """Return the sums of the days that have every step."""
    step = min((later - earlier for earlier, later in pairwise(sorted(readings))), default=None)
    if not is_daily and step not in _STEPS:
        return {}
    by_day = defaultdict(list)
    for moment, mm in readings.items():
        by_day[moment.date()].append(mm)
    count = timedelta(1) / step if step and not is_daily else 1
    return {day: round(sum(mm), 3) for day, mm in by_day.items() if len(mm) == count}
