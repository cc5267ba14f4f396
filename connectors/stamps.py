"""Dates and times as the services and spreadsheets spell them, settled once for a whole file."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from connectors.errors import FileFormatError
from connectors.swapped_dates import check_not_swapped, count_runs, span
from connectors.text import AmbiguityError, Cell, DateOrder, fold, quote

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
_LONGEST_STAMP = 60


class Stamp(NamedTuple):
    """A local date, and the time of day if the cell has one."""

    day: date
    clock: time | None


def read_stamps(
    cells: Sequence[Cell], order: DateOrder | None, *, from_service: bool = True
) -> list[Stamp]:
    """Read cells that share an order of day and month, and that no spreadsheet has swapped.

    The services put the day first. A person's own table has no usual order.
    """
    stamps = read_in_order(cells, order or _find_order(cells, from_service))
    reads_one_way = [read_stamp(cell.text, "dmy") == read_stamp(cell.text, "mdy") for cell in cells]
    days = [stamp.day for stamp in stamps]
    check_not_swapped(cells, days, reads_one_way, order_given=order is not None)
    return stamps


def read_in_order(cells: Sequence[Cell], order: DateOrder) -> list[Stamp]:
    """Read cells whose order of day and month is beyond doubt."""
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


def is_stamp(text: str) -> bool:
    """Whether the text is a date in either order."""
    return bool(read_stamp(text, "dmy") or read_stamp(text, "mdy"))


@lru_cache(maxsize=1024)
def read_stamp(text: str, order: DateOrder) -> Stamp | None:
    """Read one cell, or return None if it is no date in that order."""
    if len(text) > _LONGEST_STAMP:
        return None
    if _SERIAL.fullmatch(text):
        return _from_serial(text)
    match = _STAMP.fullmatch(" ".join(text.split()))
    if match is None:
        return None
    try:
        return Stamp(_date(match["date"], order), _clock(match))
    except (ValueError, OverflowError):
        return None


def _find_order(cells: Sequence[Cell], from_service: bool) -> DateOrder:
    day_first, month_first = (
        [stamp.day for cell in cells if (stamp := read_stamp(cell.text, order))]
        for order in ("dmy", "mdy")
    )
    if min(len(day_first), len(month_first)) < len(cells) or day_first == month_first:
        return "dmy" if len(day_first) >= len(month_first) else "mdy"
    if from_service:
        # Believe the services' order unless the other gives a tighter run of days.
        as_served = all(_SERVICE_SPELLING.fullmatch(cell.text) for cell in cells)
        if span(day_first) < span(month_first) or (
            as_served and span(day_first) == span(month_first)
        ):
            return "dmy"
    elif (count_runs(day_first) == 1) != (count_runs(month_first) == 1):
        return "dmy" if count_runs(day_first) == 1 else "mdy"
    cell, one, other = next(
        both for both in zip(cells, day_first, month_first, strict=True) if both[1] != both[2]
    )
    raise AmbiguityError(
        f"line {cell.line}: {quote(cell.text)} may be {one} or {other}",
        "Name the order with `date_order=dmy` or `date_order=mdy`",
        "Write dates as year-month-day",
    )


def _from_serial(text: str) -> Stamp | None:
    minutes = round(float(text.replace(",", ".")) * 24 * 60)
    moment = _SERIAL_EPOCH + timedelta(minutes=minutes)
    if moment.year not in _YEARS:
        return None
    return Stamp(moment.date(), None if text.isdecimal() else moment.time())


@lru_cache(maxsize=1024)  # hourly rows repeat their date
def _date(text: str, order: DateOrder) -> date:
    parts = [part for part in re.split(r"[-/., ]+", fold(text)) if part not in ("", "de")]
    if len(parts) == 1 and len(parts[0]) == len("YYYYMMDD"):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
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
