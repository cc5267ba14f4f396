"""Finds the prices in a table: a row for each period, a row for each day, or a column for each."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest
from typing import NamedTuple

from connectors.errors import FileFormatError
from connectors.limits import MAX_TABLE_CELLS
from connectors.numbers import is_number
from connectors.price_tables.labels import says
from connectors.price_tables.mirror_layout import as_plain_table
from connectors.price_tables.price_column import Column, spanish_beside
from connectors.price_tables.series import rows_of_zone
from connectors.price_tables.times import has_clock, is_slot, is_when, read_offset, split_when
from connectors.price_tables.units import is_unit, split_unit
from connectors.text import Cell, Row, fold, is_blank, quote, split_rows

_FEWEST_PERIODS = 23
_SAMPLE_ROWS = 8
_LEADING_COLUMNS = 16
_Chooser = Callable[[list[Column]], Column]


class Entry(NamedTuple):
    """One price. `slot` is its period or clock time, and empty if `when` has the time."""

    when: Cell
    slot: str
    price: Cell
    spanish_price: Cell | None = None
    utc_offset: str = ""  # from a column of its own


@dataclass(frozen=True)
class Layout:
    """A table's entries, the headers of its times and prices, and the other text around them.

    `price` is None where the prices fill many columns. `zones` are named in the rows' own cells.
    """

    entries: list[Entry]
    time_label: str
    captions: list[str]
    price: Column | None = None
    zones: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    @property
    def price_label(self) -> str:
        return self.price.label if self.price else ""


def is_price_table(text: str) -> bool:
    """Whether an early row has a date and a number, or heads a column for each day."""
    return bool(split_rows(text[:100_000], _is_landmark))


def find_layout(text: str, choose: _Chooser, zone: str | None = None) -> Layout:
    """Return the filled price cells of a text for which `is_price_table` holds.

    `choose` picks their column. Of rows for several bidding zones, those of `zone` are kept.
    """
    rows = split_rows(text, _is_landmark)
    if sum(len(row.cells) for row in rows) > MAX_TABLE_CELLS:
        raise FileFormatError(f"the table is over the limit of {MAX_TABLE_CELLS:,} cells. Split it")
    rows, notes = as_plain_table(rows)
    at = _first_dated_row(rows)
    below = rows[at + 1 :]
    if below and _heads_days(rows[at].cells) and not any(map(is_when, below[0].cells)):
        return _column_per_day(rows[at], below, _captions(rows[:at]))
    when_at = next(n for n, cell in enumerate(rows[at].cells) if is_when(cell))
    # The first rows may lack a price, or have lost their date.
    while at and _is_date_like(rows[at - 1].cell(when_at).text):
        at -= 1
    header, titles = _header(rows[:at], when_at)
    heading = [row.cells for row in rows[:at]]  # joined files repeat it
    body = [row for row in rows[at:] if row.cells not in heading]
    when_at = _when_column(header, body)
    body, footers = _without_remarks(body, when_at)
    body, zones = rows_of_zone(header, body, zone) if zone else (body, set())
    if not body:
        raise FileFormatError("the table has no prices")
    captions = _captions(titles + footers)
    if _names_periods(header.cells):
        layout = _row_per_day(header, body, when_at, captions)
    else:
        layout = _row_per_period(header, body, when_at, captions, choose)
    return replace(layout, zones=zones, notes=notes)


def _names_periods(cells: list[str]) -> bool:
    """Say whether the row heads a column for each period of a day."""
    return sum(map(is_slot, cells)) >= _FEWEST_PERIODS


def _first_dated_row(rows: list[Row]) -> int:
    """A title may hold a date too, but no row of times follows it."""
    for at, (row, following) in enumerate(pairwise(rows + rows[-1:])):
        is_lone_day = at and _names_periods(rows[at - 1].cells)
        is_title = not is_lone_day and not any(map(_holds_time, following.cells))
        if _names_periods(following.cells) and len(row.cells) < _FEWEST_PERIODS:
            continue
        if _is_landmark(row.cells) and not is_title:
            return at
    raise FileFormatError("no rows of prices follow the header")


def _header(above: list[Row], when_at: int) -> tuple[Row, list[Row]]:
    """Return the header, joined into one if it has two lines, and the titles."""
    filled = [row for row in above if not all(map(is_blank, row.cells))]
    *titles, header = filled or [Row(0, [])]
    upper = titles[-1].cells if titles else []
    has_units = len(upper) >= len(header.cells) and any(map(is_unit, header.cells))
    if has_units and _names_periods(upper):
        units = Row(header.line, sorted(set(filter(is_unit, header.cells))))
        return titles[-1], [*titles[:-1], units]
    continues = len(upper) > 1 and header.cells[0] in ("", upper[0])
    continues |= len(upper) > max(1, when_at) and not header.cell(when_at).text
    if not has_units and not continues:
        return header, titles
    cells, group = [], ""
    for name, below in zip_longest(titles.pop().cells, header.cells, fillvalue=""):
        group = name or group  # a merged cell heads the columns to its right too
        cells.append(name if below in ("", name) else f"{group} {below}".strip())
    return Row(header.line, cells), titles


def _is_landmark(cells: list[str]) -> bool:
    dates = [cell for cell in cells[:_LEADING_COLUMNS] + cells[-1:] if is_when(cell)]
    has_number = any(is_number(split_unit(c)[0]) for c in cells if c not in dates)
    return bool(dates) and (has_number or _heads_days(cells))


def _heads_days(cells: list[str]) -> bool:
    if len(cells) < 2 or is_when(cells[0]) or not is_when(cells[1]):
        return False
    return not cells[0] or says(cells[0], "period") or any(map(is_when, cells[2:3]))


def _holds_time(text: str) -> bool:
    return is_slot(text) or is_when(text)


def _is_date_like(text: str) -> bool:
    return is_when(text) or text.startswith(("##", "#REF", "#VAL", "#N"))


def _captions(rows: list[Row]) -> list[str]:
    return [" ".join(row.cells) for row in rows]


def _tags(rows: list[Row]) -> list[str]:
    """Return the texts beside the prices, such as a unit, a time zone or a source."""
    cells = {cell for row in rows for cell in row.cells if cell[:1].isalpha() or is_unit(cell)}
    return sorted(cell for cell in cells if not _holds_time(cell) and not is_blank(cell))


def _units(rows: list[Row], positions: list[int]) -> list[str]:
    """Return the units that stand with the numbers of these columns."""
    return sorted({split_unit(row.cell(at).text)[1] for row in rows for at in positions} - {""})


def _price(row: Row, position: int) -> Cell:
    return Cell(row.line, split_unit(row.cell(position).text)[0])


def _filled(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if not is_blank(entry.price.text)]


def _is_remark(text: str) -> bool:
    """A total or a footer. A spreadsheet's #REF! or ##### is a lost date instead."""
    is_prose = text.lstrip("*([€ ")[:1].isalpha() or text.startswith(("€/", "# ")) or text == "#"
    return is_prose and not _holds_time(text)


def _without_remarks(rows: list[Row], when_at: int) -> tuple[list[Row], list[Row]]:
    """Return the rows of prices, and the totals and footers among them."""
    kept: list[Row] = []
    remarks: list[Row] = []
    for row in rows:
        text = row.cell(when_at).text
        if not text and not any(map(is_slot, row.cells[: when_at + 3])):
            text = next(filter(None, row.cells))
        elif not text and when_at:
            is_short = sum(map(bool, row.cells)) <= 2
            text = row.cells[0] if is_short or says(row.cells[0], "total") else ""
        (remarks if _is_remark(text) else kept).append(row)
    if not kept:
        raise FileFormatError("the table has no prices")
    return kept, remarks


def _column_per_day(header: Row, body: list[Row], captions: list[str]) -> Layout:
    days = [at for at, text in enumerate(header.cells) if at and text and not _is_remark(text)]
    rows = [row for row in body if row.cells[0] and not _is_remark(row.cells[0])]
    footers = [row for row in body if not row.cells[0] or _is_remark(row.cells[0])]
    entries = [Entry(header.cell(at), row.cells[0], _price(row, at)) for at in days for row in rows]
    _check_widths(header, rows)
    captions = captions + _captions(footers) + _tags(rows) + _units(rows, days)
    return Layout(_filled(entries), header.cells[0], captions + _tags([header]))


def _row_per_day(header: Row, rows: list[Row], day_at: int, captions: list[str]) -> Layout:
    slots = [at for at, text in enumerate(header.cells) if is_slot(text)]
    entries = [
        Entry(row.cell(day_at), header.cells[at], _price(row, at)) for row in rows for at in slots
    ]
    _check_widths(header, rows)
    corner = header.cell(day_at).text  # it may say "Date \\ Hour (UTC)" or "EUR/kWh"
    captions = [*captions, *_tags(rows), *_units(rows, slots), corner]
    return Layout(_filled(entries), corner, captions)


def _row_per_period(
    header: Row, body: list[Row], when_at: int, captions: list[str], choose: _Chooser
) -> Layout:
    stamped = any(has_clock(row.cell(when_at).text) for row in body[:_SAMPLE_ROWS])
    slots = [] if stamped else _slot_columns(header, body, when_at)
    offsets = _offset_columns(header, body)
    width = len(header.cells or body[0].cells)
    others = [at for at in range(width) if at not in (when_at, *slots, *offsets)]
    columns = [_column(header, body, at) for at in others]
    _check_widths(header if header.cells else body[0], body)
    price = choose(columns)
    spain = spanish_beside(price, columns)
    entries, when = [], body[0].cell(when_at)
    for row in body:
        slot = "Q".join(row.cell(at).text.lstrip("Qq") for at in slots)
        if not row.cell(when_at).text and _is_remark(slot):
            continue
        # A date may stand only beside the first period of its day.
        when = row.cell(when_at) if row.cell(when_at).text or not slot else when
        spanish_price = spain and _price(row, spain.position)
        offset = row.cell(offsets[0]).text if offsets else ""
        entries.append(Entry(when, slot, _price(row, price.position), spanish_price, offset))
    time_label = " ".join(header.cell(at).text for at in [*slots[:1], when_at])
    # ENTSO-E names the zone in the header of an empty column.
    empty = [c.header for c in columns if not any(row.cell(c.position).text for row in body)]
    captions = captions + _tags(body) + [text for text in empty if "bzn" in fold(text)]
    return Layout(_filled(entries), time_label.strip(), captions, price)


def _column(header: Row, body: list[Row], position: int) -> Column:
    name = header.cell(position).text
    has_numbers = any(is_number(_price(row, position).text) for row in body)
    counts_time = says(name, "period", "quarter") and not says(name, "price")
    label = " ".join([name, *_units(body, [position])]).strip()
    return Column(position, name, label, has_numbers and not counts_time)


def _offset_columns(header: Row, body: list[Row]) -> list[int]:
    return [
        at
        for at in _columns_of(body, lambda text: read_offset(text) is not None)
        if says(header.cell(at).text, "time zone") or fold(header.cell(at).text) == "time zone"
    ]


def _check_widths(header: Row, rows: list[Row]) -> None:
    for row in rows:
        if any(map(is_number, row.cells[len(header.cells) :])):
            raise FileFormatError(
                f"line {row.line} has more cells than line {header.line}. Give every column a "
                "header, and put semicolons between numbers that have decimal commas"
            )


def _columns_of(body: list[Row], fits: Callable[[str], bool]) -> list[int]:
    return [at for at, text in enumerate(body[0].cells) if fits(text)]


def _narrow(positions: list[int], *preferences: Callable[[int], bool]) -> list[int]:
    """Apply each preference in turn, unless no column meets it."""
    for preferred in preferences:
        positions = list(filter(preferred, positions)) or positions
    return positions


def _when_column(header: Row, body: list[Row]) -> int:
    positions = _narrow(
        _columns_of(body, is_when),
        # A volume can look like a serial date.
        lambda at: says(header.cell(at).text, "date") or not is_number(body[0].cells[at]),
        lambda at: not says(header.cell(at).text, "issue", "intraday"),
        lambda at: not says(header.cell(at).text, "end"),
        lambda at: any(has_clock(row.cell(at).text) for row in body[:_SAMPLE_ROWS]),
        lambda at: split_when(body[0].cells[at]).utc_offset is not None,
        lambda at: "utc" in fold(header.cell(at).text),
    )
    return _only(positions, header, body, "the date", "Remove the others")


def _slot_columns(header: Row, body: list[Row], when_at: int) -> list[int]:
    """The column of periods, or those of hours and of their quarters."""
    slots = [at for at in _columns_of(body, is_slot) if at != when_at]
    named = [at for at in slots if says(header.cell(at).text, "period")]
    # A fault in the first row's period must not hand its place to a column of small numbers.
    second = _columns_of(body[1:2] or body, is_slot)
    named = named or [at for at in second if says(header.cell(at).text, "period") and at != when_at]
    quarters = [at for at in slots if says(header.cell(at).text, "quarter")]
    unnamed = [at for at in slots if not says(header.cell(at).text, "price", "other quantity")]
    hours = _narrow(
        [at for at in named if at not in quarters] or quarters or unnamed[:1],
        lambda at: not says(header.cell(at).text, "price", "other quantity", "time zone"),
        lambda at: not says(header.cell(at).text, "end"),
        lambda at: (
            body[0].cell(at).text.isdecimal()
        ),  # a number, unlike a clock time, needs no zone
    )
    hour_at = _only(hours, header, body, "the hour or period", "Name one column `period`")
    within_hour = all(row.cell(at).text[-1:] <= "4" for at in quarters for row in body[:5])
    return [hour_at, *(at for at in quarters[:1] if at != hour_at and within_hour)]


def _only(positions: list[int], header: Row, body: list[Row], what: str, remedy: str) -> int:
    if not positions:
        raise FileFormatError(f"no column of line {body[0].line} holds {what}. Add one")
    if len(positions) > 1:
        one, other = (quote(header.cell(at).text or body[0].cell(at).text) for at in positions[:2])
        raise FileFormatError(f"either {one} or {other} may be {what}. {remedy}")
    return positions[0]
