"""OMIE's labelled report (`INT_PBC_EV_H_1_*.TXT`): a row for each series, a column a period."""

import re
from datetime import date, timedelta

from connectors.errors import FileFormatError
from connectors.omie.market_day import (
    FIRST_QUARTER_HOURLY_DAY,
    DayPrices,
    check_portugal_traded,
    merge_days,
    read_prices,
)
from connectors.stamps import read_stamp, read_stamps
from connectors.text import Row, Spelling, fold, quote, split_rows

_PRICE_LABEL = "precio marginal en el sistema"
_PRICE_ROW = re.compile(r"^[^\w\n]*precio\s+marginal", re.IGNORECASE | re.MULTILINE)
_PERIOD = re.compile(r"h?(\d{1,3})(?:[.,]0+)?(?:q([1-4]))?", re.IGNORECASE | re.ASCII)
_ISSUED = re.compile(r"fecha emisi.{0,20}?(\d\d/\d\d/\d{4})")
_DATE_IN_NAME = re.compile(r"(?<!\d)(\d\d_\d\d_\d{4}|\d{4}-\d\d-\d\d|20\d{6})(?!\d)")
_TO_EUR_MWH = {"eur/mwh": 1, "cent/kwh": 10}
_FEWEST_PERIODS, _MOST_HOURS = 23, 25


def is_labelled_report(text: str) -> bool:
    """Whether the text opens like a labelled report."""
    return _PRICE_ROW.search(text[:5000]) is not None


def parse_labelled(text: str, spelling: Spelling, file_name: str = "") -> list[DayPrices]:
    """Read one report, or several joined. OMIE's workbook has its date in `file_name` alone."""
    rows = split_rows(text, _is_period_row)
    if not rows:
        raise FileFormatError("the row that numbers the periods is missing")
    last_label = fold(rows[-1].cells[0])
    if rows[-1].line > text.count("\n") and _PRICE_LABEL in last_label and text[-1] != ";":
        raise FileFormatError(
            "the file ends within the prices, so it may be cut short. "
            "If it is whole, add a line break at its end"
        )
    reports = _split_reports(rows)
    name = file_name if len(reports) == 1 else ""
    return merge_days(_parse_report(report, spelling, name) for report in reports)


def _split_reports(rows: list[Row]) -> list[list[Row]]:
    """A title that follows a row of periods starts the next report."""
    reports: list[list[Row]] = [[]]
    has_periods = False
    for row in rows:
        if has_periods and _is_title(row):
            reports.append([])
            has_periods = False
        has_periods = has_periods or _is_period_row(row.cells)
        reports[-1].append(row)
    return reports


def _parse_report(rows: list[Row], spelling: Spelling, file_name: str) -> DayPrices:
    periods = next((row for row in rows if _is_period_row(row.cells)), None)
    if periods is None:
        raise FileFormatError(f"no row numbers the periods after line {rows[0].line}")
    day = _market_day([row for row in rows if row.line < periods.line], spelling, file_name)
    check_portugal_traded(day)
    columns = _columns_in_time_order(periods)
    series = [_price_row(rows, periods, label) for label in ("portugu", "espa")]
    portugal, spain = (
        read_prices([row.cell(at) for at in columns], spelling.decimal_mark, _to_eur_mwh(row))
        for row in series
    )
    quarter_hourly = len(columns) > _MOST_HOURS or "q" in periods.cells[-1].lower()
    if quarter_hourly and day < FIRST_QUARTER_HOURLY_DAY:
        raise FileFormatError(f"the file has quarter-hours, but {day} was traded by the hour")
    return DayPrices(day, 15 if quarter_hourly else 60, portugal, spain)


def _is_title(row: Row) -> bool:
    # The labels of some series name the daily market too.
    text = fold(" ".join(row.cells))
    return "mercado diario" in text and len(row.cells) < _FEWEST_PERIODS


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
        raise FileFormatError(f"line {found[-1].line} has other prices than line {row.line}")
    if len(row.cells) != len(periods.cells):
        raise FileFormatError(
            f"line {row.line} has {len(row.cells) - 1} prices for {len(periods.cells) - 1} periods"
        )
    return row


def _to_eur_mwh(row: Row) -> int:
    for unit, factor in _TO_EUR_MWH.items():
        if unit in fold(row.cells[0]):
            return factor
    raise FileFormatError(f"line {row.line}: {quote(row.cells[0])} is not in EUR/MWh or cent/kWh")


def _market_day(heading: list[Row], spelling: Spelling, file_name: str) -> date:
    title = next(filter(_is_title, heading), None)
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
    return _day_in_name(file_name)


def _day_in_name(file_name: str) -> date:
    stamps = {
        read_stamp(text.replace("_", "/"), "dmy") for text in _DATE_IN_NAME.findall(file_name)
    }
    if len(stamps) == 1 and (stamp := stamps.pop()):
        return stamp.day
    raise FileFormatError(
        "neither its title nor its name gives one market day. "
        "Keep OMIE's name for the file, or put the day in the name as 2024-05-15"
    )
