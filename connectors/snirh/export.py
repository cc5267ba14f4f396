"""SNIRH's CSV export: a title, station names, parameter headers, rows, a legend and a footer."""

import re
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from connectors.errors import FileFormatError
from connectors.numbers import is_number, read_numbers
from connectors.snirh.columns import Column, map_columns
from connectors.snirh.parameters import has_label
from connectors.snirh.readings import SOURCE, Reading, reading_frame
from connectors.stamps import Stamp, is_stamp, read_in_order, read_stamp, read_stamps
from connectors.text import Cell, DecimalMark, Row, Spelling, fold, is_blank, quote, split_rows

_NAMES_LINE = re.compile(r"^[^\w\n]*DATA\s*(?:[\",;\t|]|$)", re.IGNORECASE | re.MULTILINE)
_PRICE_HEADER = re.compile(
    r"(?i)(^|[,;\t|])\W*(hora|per.{1,2}odo|pre.{1,2}o|portugal|h?0?1|0?0:00)(?![^\W_]|\w*/)"
)
_NAME_AND_UNIT = re.compile(r"[^,;\t|]+\([^()]+\)")
_FOOTER = re.compile(r"dados obtidos.* em (\d\d/\d\d/\d{4}) \d\d:\d\d")
_FLAG = re.compile(r"\((.*)\)|([^\W\d]\w*)|")
# The tables on SNIRH's site show a flag in the cell of its value.
_FLAGGED_VALUE = re.compile(r"\((?P<before>[^()]+)\)(.*)|([^()]+)\((?P<after>[^()]+)\)")


@dataclass(frozen=True)
class Export:
    """An export's readings, the date in its footer, and notes on what was left out."""

    readings: pd.DataFrame
    obtained_on: date | None
    notes: list[str]
    source: str = SOURCE


def is_export(text: str) -> bool:
    """Whether the text opens like an export. A Portuguese table of prices has "Data" too."""
    names = _NAMES_LINE.search(text[:5000])
    if names is None:
        return False
    return "SNIRH" in text[:200] or not _PRICE_HEADER.search(text[names.end() :].partition("\n")[0])


def names_parameter(text: str) -> bool:
    """Whether a line after DATA has the label of a parameter, as only an export's does."""
    names = _NAMES_LINE.search(text[:5000])
    return names is not None and has_label(text[names.end() : names.end() + 5000])


def parse_export(
    text: str,
    spelling: Spelling,
    station_code: str | None,
    timezone: str,
    *,
    downloaded: bool = False,
) -> Export:
    """Read an export. Only a file that a person has saved again may lack title or footer."""
    obtained_on = _footer_date(text)
    if downloaded and not ("SNIRH" in text[:200] and is_export(text)):
        raise FileFormatError("it is not a SNIRH export")
    if downloaded and obtained_on is None:
        raise FileFormatError("the footer is missing, so it was cut short")
    names, headers, rows = _sections(text)
    if headers is None:
        return Export(reading_frame([], timezone)[0], obtained_on, [])
    if rows and rows[-1].line > text.count("\n"):
        _check_last_row_is_whole(text)
    columns, unused = map_columns(names, headers, station_code)
    if unused and not columns:
        raise FileFormatError(
            f"cavado has no use for {quote(unused[0])}. Export volumes, levels, daily flows or rain"
        )
    usual_mark = _usual_mark(text, columns)
    dates = [row.cell(0) for row in rows]
    stamps = read_in_order(dates, "dmy") if downloaded else read_stamps(dates, spelling.date_order)
    readings = _readings(rows, stamps, columns, spelling.decimal_mark, usual_mark)
    frame, notes = reading_frame(readings, timezone)
    return Export(frame, obtained_on, [f"left out the column {quote(h)}" for h in unused] + notes)


def merge_exports(exports: list[Export], notes: list[str]) -> Export:
    """The exports on a workbook's sheets as one."""
    if len({export.source for export in exports}) > 1:
        raise FileFormatError("its sheets come from different sources. Save them apart")
    readings = pd.concat([export.readings for export in exports], ignore_index=True)
    readings = readings.drop_duplicates(ignore_index=True)
    twice = readings[readings.duplicated(["station_code", "variable", "time_utc"])]
    if len(twice):
        raise FileFormatError(f"two sheets differ on {twice['day'].iloc[0]}. Keep one of them")
    every_note = [note for export in exports for note in export.notes] + notes
    return replace(exports[0], readings=readings, notes=every_note)


def _footer_date(text: str) -> date | None:
    footer = _FOOTER.search(fold(text[-500:]))
    stamp = read_stamp(footer[1], "dmy") if footer else None
    return stamp.day if stamp else None


def _is_header_row(cells: list[str]) -> bool:
    return not cells[0] and any(map(_NAME_AND_UNIT.fullmatch, cells))


def _is_names_row(cells: list[str]) -> bool:
    return cells[0].upper() == "DATA"


def _sections(text: str) -> tuple[Row, Row | None, list[Row]]:
    """The line of names, the line of headers if there is one, and the rows of readings."""
    rows = (
        split_rows(text, _is_header_row)
        or split_rows(text, lambda cells: _is_names_row(cells) and len(cells) > 1)
        or split_rows(text, _is_names_row)
    )
    start = next((index for index, row in enumerate(rows) if _is_names_row(row.cells)), None)
    if start is None:
        raise FileFormatError("the line that starts with DATA is missing")
    names, rest = rows[start], rows[start + 1 :]
    if rest and all(map(_NAME_AND_UNIT.fullmatch, rest[0].cells)):
        rest[0] = _align_pasted_headers(names, rest[0])
    if rest and _is_header_row(rest[0].cells):
        return names, rest[0], [row for row in rest[1:] if _holds_readings(row, names, rest[0])]
    if any(len(row.cells) > 1 and not row.cells[0].startswith("(") for row in rest):
        raise FileFormatError(f"the line of 'Parameter (unit)' after line {names.line} is missing")
    return names, None, []


def _align_pasted_headers(names: Row, headers: Row) -> Row:
    """A table copied from SNIRH's site has no cell under "Data", nor under a merged name."""
    if len(names.cells) - 1 not in (0, 1, len(headers.cells)):
        raise FileFormatError(
            f"line {names.line} does not name a station for each column. Copy one station at a time"
        )
    return Row(headers.line, ["", *headers.cells])


def _holds_readings(row: Row, names: Row, headers: Row) -> bool:
    if _is_names_row(row.cells) or _is_header_row(row.cells):
        if row.cells in (names.cells, headers.cells):
            return False
        raise FileFormatError(f"a second export starts at line {row.line}. Import each by itself")
    is_dated = row.cells[0][:1].isdecimal() or is_stamp(row.cells[0])
    # The title, the legend and the footer have no cell that is a number.
    if not is_dated and not any(re.fullmatch(r"[-+]?[\d.,]+", cell) for cell in row.cells[1:]):
        return False
    if len(row.cells) > len(headers.cells):
        raise FileFormatError(
            f"line {row.line} has more cells than the header. If the numbers have decimal commas, "
            "save the file with semicolons between the cells"
        )
    return True


def _check_last_row_is_whole(text: str) -> None:
    *earlier, last = text.split("\n")
    previous = next((line for line in reversed(earlier) if line.strip()), "")
    delimiter = next((mark for mark in ";\t|," if mark in previous), ",")
    if last.count(delimiter) < previous.count(delimiter):
        raise FileFormatError(f"the file ends within line {len(earlier) + 1}, so it was cut short")


def _usual_mark(text: str, columns: list[Column]) -> DecimalMark | None:
    # In SNIRH's own layout 1.234 is a small flow; for a volume it is as likely a thousand.
    has_volumes = any(column.parameter.variable == "volume" for column in columns)
    return "point" if ",FLAG" in text and '"' not in text and not has_volumes else None


def _readings(
    rows: list[Row],
    stamps: list[Stamp],
    columns: list[Column],
    mark: DecimalMark | None,
    usual_mark: DecimalMark | None,
) -> list[Reading]:
    filled = []
    for row, stamp in zip(rows, stamps, strict=True):
        for column in columns:
            cell, flag = _split_flag(row.cell(column.value_at))
            if not is_blank(cell.text):
                filled.append((cell, column, stamp, flag or _flag(row, column)))
    values = read_numbers([cell for cell, *_ in filled], mark, usual_mark)
    return [
        Reading(cell.line, column.station_code, column.parameter, stamp, value, flag)
        for (cell, column, stamp, flag), value in zip(filled, values, strict=True)
    ]


def _split_flag(cell: Cell) -> tuple[Cell, str | None]:
    match = _FLAGGED_VALUE.fullmatch(cell.text)
    flag = match and (match["before"] or match["after"])
    if not match or not flag or is_number(flag):  # accountants write -5 as (5)
        return cell, None
    return Cell(cell.line, (match[2] or match[3] or "").strip()), flag


def _flag(row: Row, column: Column) -> str | None:
    text = "" if column.flag_at is None else row.cell(column.flag_at).text
    if is_blank(text):
        return None
    match = _FLAG.fullmatch(text)
    if match is None:
        raise FileFormatError(
            f"line {row.line}: {quote(text)} is not a flag like (vco). If the numbers have "
            "decimal commas, save the file with semicolons between the cells"
        )
    return match[1] or match[2]
