"""The mirror's two tables: a row a day, and a column a series."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from connectors.errors import FileFormatError
from connectors.numbers import read_numbers
from connectors.stamps import read_stamps
from connectors.text import Row, Spelling, fold, is_blank, quote, split_rows

SOURCE = "mirror"
NATIONAL_INFLOW_COLUMN = "afluente_albufeiras_gwh"
_DATE_COLUMN = "data"
_DELIMITERS = ",;\t|"
_LARGEST_VALUE = 1e6  # hm³ or GWh; anything less is left to the quality checks


@dataclass(frozen=True)
class MirrorTable:
    """The filled cells of some columns, and the first and last day that has a row."""

    columns: dict[str, dict[date, float]]
    first_day: date
    last_day: date


def is_mirror_table(text: str, columns: Iterable[str]) -> bool:
    """Whether the text has the mirror's date column, and any of these."""
    return bool(_rows_from_header(text[:20_000], set(columns)))


def parse_table(text: str, columns: Iterable[str], spelling: Spelling) -> MirrorTable:
    """Read those of the columns that the table has: at least one."""
    wanted = set(columns)
    found = _rows_from_header(text, wanted)
    if not found:
        raise FileFormatError(f"it has no header with {_DATE_COLUMN} and {min(wanted)}")
    header, rows = found[0], [row for row in found[1:] if row.cells != found[0].cells]
    if not rows:
        raise FileFormatError("it has no rows")
    _require_whole(text, header, rows)
    names = [fold(name) for name in header.cells]
    date_cells = [row.cell(names.index(_DATE_COLUMN)) for row in rows]
    days = [stamp.day for stamp in read_stamps(date_cells, spelling.date_order)]
    filled = [
        (name, day, cell)
        for position, name in enumerate(names)
        if name in wanted
        for day, row in zip(days, rows, strict=True)
        if not is_blank((cell := row.cell(position)).text)
    ]
    numbers = read_numbers([cell for _, _, cell in filled], spelling.decimal_mark)
    series: dict[str, dict[date, float]] = {name: {} for name in names if name in wanted}
    for (name, day, cell), number in zip(filled, numbers, strict=True):
        if abs(number) > _LARGEST_VALUE:
            raise FileFormatError(f"line {cell.line}: {quote(cell.text)} is too large for {name}")
        if series[name].setdefault(day, number) != number:
            raise FileFormatError(f"line {cell.line} gives {name} a second value for {day}")
    return MirrorTable(series, min(days), max(days))


def _rows_from_header(text: str, wanted: set[str]) -> list[Row]:
    def is_header(cells: list[str]) -> bool:
        names = {fold(cell) for cell in cells}
        return _DATE_COLUMN in names and not names.isdisjoint(wanted)

    rows = split_rows(text, is_header)
    return rows[next((n for n, row in enumerate(rows) if is_header(row.cells)), 0) :]


def _require_whole(text: str, header: Row, rows: list[Row]) -> None:
    """The tables have no footer, so only the shape of the rows shows damage."""
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise FileFormatError(f"line {row.line} has more cells than the header")
    lines = text.split("\n")
    delimiter = max(_DELIMITERS, key=lines[header.line - 1].count)
    if lines[-1].strip() and lines[-1].count(delimiter) < len(header.cells) - 1:
        raise FileFormatError(f"it is cut short in line {len(lines)}. Download it again")
