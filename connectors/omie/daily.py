"""OMIE's daily file: a header, rows `YYYY;MM;DD;period;Portugal;Spain;` and a closing `*`."""

import re
from datetime import date

from connectors.errors import FileFormatError
from connectors.numbers import read_numbers
from connectors.omie.market_day import FIRST_QUARTER_HOURLY_DAY, DayPrices, period_count
from connectors.text import Row, Spelling, quote, split_rows

_HEADER = re.compile(r"^[^\w\n]*MARGINALPDBC(PT)?[^\w\n]*$", re.IGNORECASE | re.MULTILINE)
_OTHER_HEADER = re.compile(r"MARGINAL(?!PDBC)[A-Z]+")
_WHOLE_NUMBER = re.compile(r"\d{1,4}([.,]0+)?", re.ASCII)
_CELLS_IN_ROW = 6


def is_daily_file(text: str) -> bool:
    """Whether the text opens like a daily file."""
    return _HEADER.search(text[:2000]) is not None


def parse_daily(text: str, spelling: Spelling, *, downloaded: bool = False) -> DayPrices:
    """Read a file that must hold one day."""
    first, *others = parse_joined(text, spelling, downloaded=downloaded)
    if others:
        raise FileFormatError(f"it holds both {first.day} and {others[0].day}")
    return first


def parse_joined(text: str, spelling: Spelling, *, downloaded: bool = False) -> list[DayPrices]:
    """Read one daily file, or several joined. Only one saved again may lack the closing `*`."""
    if not is_daily_file(text):
        raise FileFormatError("the header MARGINALPDBC is missing")
    if other := _OTHER_HEADER.search(text):
        raise FileFormatError(f"its part {quote(other[0])} is not the day-ahead market. Remove it")
    rows, closed = _price_rows(text)
    ends_within_row = rows[-1].line > text.count("\n") and not text.endswith(";")
    if ends_within_row or (downloaded and not closed):
        raise FileFormatError("the closing * is missing, so the file was cut short")
    by_day = _index_by_day(rows)
    return [_day_prices(day, by_day[day], spelling) for day in sorted(by_day)]


def _day_prices(day: date, by_period: dict[int, Row], spelling: Spelling) -> DayPrices:
    if absent := set(range(1, len(by_period) + 1)) - by_period.keys():
        raise FileFormatError(f"period {min(absent)} of {day} is missing")
    cells = [by_period[period].cell(column) for period in sorted(by_period) for column in (4, 5)]
    prices = read_numbers(cells, spelling.decimal_mark)
    # Going by the count alone would take a day's first 24 quarter-hours for its hours.
    quarter_hourly = day >= FIRST_QUARTER_HOURLY_DAY or len(by_period) == period_count(day, 15)
    return DayPrices(day, 15 if quarter_hourly else 60, prices[0::2], prices[1::2])


def _is_price_row(cells: list[str]) -> bool:
    return len(cells) == _CELLS_IN_ROW and all(map(_WHOLE_NUMBER.fullmatch, cells[:4]))


def _price_rows(text: str) -> tuple[list[Row], bool]:
    rows: list[Row] = []
    closed = False
    for row in split_rows(text, _is_price_row):
        if row.cells == ["*"]:
            closed = True
        elif _is_price_row(row.cells):
            rows.append(row)
        elif row.cells[0][:1].isdecimal() and len(row.cells) > 1:
            raise FileFormatError(
                f"line {row.line}: {quote(';'.join(row.cells))} is not "
                "year;month;day;period;Portugal;Spain"
            )
    if not rows:
        raise FileFormatError("there are no rows of year;month;day;period;Portugal;Spain")
    return rows, closed


def _index_by_day(rows: list[Row]) -> dict[date, dict[int, Row]]:
    by_day: dict[date, dict[int, Row]] = {}
    for row in rows:
        day, period = _day_and_period(row)
        if by_day.setdefault(day, {}).setdefault(period, row).cells != row.cells:
            raise FileFormatError(f"line {row.line} gives period {period} a second price")
    return by_day


def _day_and_period(row: Row) -> tuple[date, int]:
    year, month, day, period = (int(float(cell.replace(",", "."))) for cell in row.cells[:4])
    try:
        if not 1998 <= year < 2100:  # the market opened in 1998
            raise ValueError(year)
        return date(year, month, day), period
    except ValueError:
        raise FileFormatError(f"line {row.line}: {year};{month};{day} is no market day") from None
