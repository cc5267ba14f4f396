"""Dates and times as the services and spreadsheets spell them, settled once for a whole file."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from connectors.errors import FileFormatError
from connectors.text import Cell, DateOrder, fold, quote

_STAMP = re.compile(
    r"(?P<date>.+?)(?:[ T,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]0+)?)?"
    r"\s*(?P<half>[ap]m)?)?",
    re.IGNORECASE,
)
_SERVICE_SPELLING = re.compile(r"\d\d/\d\d/\d{4}( \d\d:\d\d)?")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_MONTH_NAMES = "jan ene|feb fev|mar|apr abr|may mai|jun|jul|aug ago|sep set|oct out|nov|dec dez dic"
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
}
_YEARS = range(1900, 2100)


class Stamp(NamedTuple):
    """A local date, and the time of day if the cell has one."""

    day: date
    clock: time | None


def read_stamps(cells: Sequence[Cell], order: DateOrder | None) -> list[Stamp]:
    """Read cells that share an order of day and month."""
    if order:
        return _read_all(cells, order)
    day_first = [read_stamp(cell.text, "dmy") for cell in cells]
    month_first = [read_stamp(cell.text, "mdy") for cell in cells]
    if None in day_first or None in month_first:
        return _read_all(
            cells, "dmy" if day_first.count(None) <= month_first.count(None) else "mdy"
        )
    stamps, swapped = _read_all(cells, "dmy"), _read_all(cells, "mdy")
    # Both services put the day first. Believe it unless the swap gives a tighter run of days.
    as_served = all(_SERVICE_SPELLING.fullmatch(cell.text) for cell in cells)
    for cell, one, other in zip(cells, stamps, swapped, strict=True):
        if one == other:
            continue
        if _span(stamps) < _span(swapped) or (_span(stamps) == _span(swapped) and as_served):
            break
        raise FileFormatError(
            f"line {cell.line}: {quote(cell.text)} may be {one.day} or {other.day}. "
            "Name the order with `date_order=dmy` or `date_order=mdy`"
        )
    return stamps


def read_stamp(text: str, order: DateOrder) -> Stamp | None:
    """Read one cell, or return None if it is no date in that order."""
    if _SERIAL.fullmatch(text):
        return _from_serial(text)
    match = _STAMP.fullmatch(" ".join(text.split()))
    if match is None:
        return None
    try:
        return Stamp(_date(match["date"], order), _clock(match))
    except (ValueError, OverflowError):
        return None


def _read_all(cells: Sequence[Cell], order: DateOrder) -> list[Stamp]:
    stamps = []
    for cell in cells:
        stamp = read_stamp(cell.text, order)
        if stamp is None:
            example = "31/12/2022 23:00" if order == "dmy" else "12/31/2022 23:00"
            raise FileFormatError(
                f"line {cell.line}: {quote(cell.text)} is not a date like {example}"
            )
        stamps.append(stamp)
    return stamps


def _span(stamps: Sequence[Stamp]) -> timedelta:
    return max(stamp.day for stamp in stamps) - min(stamp.day for stamp in stamps)


def _from_serial(text: str) -> Stamp:
    minutes = round(float(text.replace(",", ".")) * 24 * 60)
    moment = _SERIAL_EPOCH + timedelta(minutes=minutes)
    return Stamp(moment.date(), None if text.isdecimal() else moment.time())


@lru_cache(maxsize=1024)  # hourly rows repeat their date
def _date(text: str, order: DateOrder) -> date:
    parts = [part for part in re.split(r"[-/., ]+", fold(text)) if part not in ("", "de")]
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and not second.isalpha()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    full_year = datetime.strptime(year, "%y").year if len(year) == 2 else int(year)
    if full_year not in _YEARS:
        raise ValueError(year)
    return date(full_year, _MONTHS.get(month[:3]) or int(month), int(day))


def _clock(match: re.Match[str]) -> time | None:
    if match["hour"] is None:
        return None
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    return time(hour, int(match["minute"]), int(match["second"] or 0))
