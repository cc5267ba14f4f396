"""OMIE's labelled report (`INT_PBC_EV_H_1_*.TXT`): a row for each series, a column a period."""

import re
from datetime import date, timedelta

from connectors.errors import FileFormatError
from connectors.numbers import read_numbers
from connectors.omie.market_day import FIRST_QUARTER_HOURLY_DAY, DayPrices
from connectors.stamps import read_stamp, read_stamps
from connectors.text import Row, Spelling, fold, quote, split_rows

_PRICE_LABEL = "precio marginal en el sistema"
_PERIOD = re.compile(r"h?(\d{1,3})(?:[.,]0+)?(?:q([1-4]))?", re.IGNORECASE | re.ASCII)
_ISSUED = re.compile(r"fecha emisi.*?(\d\d/\d\d/\d{4})")
_FEWEST_PERIODS, _MOST_HOURS = 23, 25


def is_labelled_report(text: str) -> bool:
    """Whether the text opens like a labelled report."""
    return _PRICE_LABEL in fold(text[:5000])


def parse_labelled(text: str, spelling: Spelling) -> DayPrices:
    """Read the day's two price rows, found by their labels."""
    rows = split_rows(text, _is_period_row)
    periods = next((row for row in rows if _is_period_row(row.cells)), None)
    if periods is None:
        raise FileFormatError("the row that numbers the periods is missing")
    day = _market_day([row for row in rows if row.line < periods.line], spelling)
    columns = _columns_in_time_order(periods)
    series = [_price_row(rows, periods, label) for label in ("portugu", "espa")]
    if series[0].line > text.count("\n") and not text.endswith(";"):
        raise FileFormatError("the file ends within the Portuguese prices, so it was cut short")
    prices = read_numbers([row.cell(at) for row in series for at in columns], spelling.decimal_mark)
    quarter_hourly = len(columns) > _MOST_HOURS or "q" in periods.cells[-1].lower()
    if quarter_hourly and day < FIRST_QUARTER_HOURLY_DAY:
        raise FileFormatError(f"the file has quarter-hours, but {day} was traded by the hour")
    return DayPrices(
        day, 15 if quarter_hourly else 60, prices[: len(columns)], prices[len(columns) :]
    )


def _is_period_row(cells: list[str]) -> bool:
    return len(cells) > _FEWEST_PERIODS and not cells[0] and all(map(_PERIOD.fullmatch, cells[1:]))


def _columns_in_time_order(periods: Row) -> list[int]:
    matches = [match for cell in periods.cells[1:] if (match := _PERIOD.fullmatch(cell))]
    order = [(int(match[1]), int(match[2] or 0)) for match in matches]
    if len(set(order)) < len(order):
        raise FileFormatError(f"line {periods.line} names a period twice")
    return sorted(range(1, len(periods.cells)), key=lambda column: order[column - 1])


def _price_row(rows: list[Row], periods: Row, system: str) -> Row:
    found = [row for row in rows if fold(row.cells[0]).startswith(f"{_PRICE_LABEL} {system}")]
    if not found:
        raise FileFormatError(f"the row 'Precio marginal en el sistema {system}...' is missing")
    row = found[0]
    if any(other.cells != row.cells for other in found):
        raise FileFormatError("the file holds several reports. Import one file for each day")
    if "eur/mwh" not in fold(row.cells[0]):
        raise FileFormatError(f"line {row.line}: {quote(row.cells[0])} is not in EUR/MWh")
    if len(row.cells) != len(periods.cells):
        raise FileFormatError(
            f"line {row.line} has {len(row.cells) - 1} prices for {len(periods.cells) - 1} periods"
        )
    return row


def _market_day(heading: list[Row], spelling: Spelling) -> date:
    title = next((row for row in heading if "mercado diario" in fold(" ".join(row.cells))), None)
    if title is None:
        raise FileFormatError("the title line, with the date and 'mercado diario', is missing")
    issued = _ISSUED.search(fold(" ".join(title.cells)))
    issued_on = read_stamp(issued[1], "dmy") if issued else None
    for position, text in enumerate(title.cells):
        days = {stamp.day for stamp in (read_stamp(text, "dmy"), read_stamp(text, "mdy")) if stamp}
        # The date of issue is part of a text, so no spreadsheet has spelled it anew.
        if issued_on and issued_on.day + timedelta(1) in days:
            return issued_on.day + timedelta(1)
        if days:
            return read_stamps([title.cell(position)], spelling.date_order)[0].day
    raise FileFormatError(f"line {title.line} does not name the market day")
