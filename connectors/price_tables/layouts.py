"""Finds the prices in a table: a row for each period, a row for each day, or a column for each."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from connectors.errors import FileFormatError
from connectors.limits import MAX_TABLE_CELLS
from connectors.numbers import is_number
from connectors.price_tables.labels import is_unit, says
from connectors.price_tables.times import has_clock, is_slot, is_when, split_when
from connectors.text import Cell, Row, fold, is_blank, quote, split_rows

_FEWEST_PERIODS = 23
_SAMPLE_ROWS = _LEADING_COLUMNS = 8
_LONGEST_COUNTRY = len("Portugal (PT)")
_ONLY_SPAIN = "its prices are Spain's. Give those of Portugal"


class Entry(NamedTuple):
    """One price. `slot` is its period or clock time, and empty if `when` has the time."""

    when: Cell
    slot: str
    price: Cell
    spanish_price: Cell | None = None


@dataclass(frozen=True)
class Layout:
    """A table's entries, the headers of its times and prices, and the other text around them."""

    entries: list[Entry]
    time_label: str
    price_label: str
    captions: list[str]


def is_price_table(text: str) -> bool:
    """Whether an early row has a date and a number, or heads a column for each day."""
    return bool(split_rows(text[:100_000], _is_landmark))


def find_layout(text: str) -> Layout:
    """Every filled price cell of a text for which `is_price_table` holds."""
    rows = split_rows(text, _is_landmark)
    if sum(len(row.cells) for row in rows) > MAX_TABLE_CELLS:
        raise FileFormatError(f"the table is over the limit of {MAX_TABLE_CELLS:,} cells. Split it")
    at = _first_dated_row(rows)
    below = rows[at + 1 :]
    if below and _heads_days(rows[at].cells) and not any(map(is_when, below[0].cells)):
        return _column_per_day(rows[at], below, _captions(rows[:at]))
    when_at = next(n for n, cell in enumerate(rows[at].cells) if is_when(cell))
    # The first rows may lack a price, or have lost their date.
    while at and _is_date_like(rows[at - 1].cell(when_at).text):
        at -= 1
    header, titles = _header(rows[:at])
    heading = [row.cells for row in rows[:at]]  # joined files repeat it
    body = _portuguese_rows([row for row in rows[at:] if row.cells not in heading])
    captions = _captions(titles)
    if sum(map(is_slot, header.cells)) >= _FEWEST_PERIODS:
        return _row_per_day(header, body, captions)
    return _row_per_period(header, body, captions)


def _first_dated_row(rows: list[Row]) -> int:
    """A title may hold a date too, but no row of times follows it."""
    for at, (row, following) in enumerate(pairwise(rows + rows[-1:])):
        is_title = not any(map(_holds_time, following.cells))
        heads_periods = sum(map(is_slot, following.cells)) >= _FEWEST_PERIODS
        if heads_periods and len(row.cells) < _FEWEST_PERIODS:
            continue
        if _is_landmark(row.cells) and not is_title:
            return at
    raise FileFormatError("no rows of prices follow the header")


def _header(above: list[Row]) -> tuple[Row, list[Row]]:
    """The header, with the line of units that may follow it, and the titles."""
    *titles, header = above or [Row(0, [])]
    if titles and len(titles[-1].cells) == len(header.cells) and any(map(is_unit, header.cells)):
        names = titles.pop().cells
        return Row(header.line, list(map(" ".join, zip(names, header.cells, strict=True)))), titles
    return header, titles


def _is_landmark(cells: list[str]) -> bool:
    dates = [cell for cell in cells[:_LEADING_COLUMNS] if is_when(cell)]
    has_number = any(is_number(_without_currency(c)) for c in cells if c not in dates)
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
    """The single words beside the prices, such as a currency, a country or a source."""
    cells = {cell for row in rows for cell in row.cells if cell[:1].isalpha() and " " not in cell}
    return sorted(cell for cell in cells if not _holds_time(cell))


def _without_currency(text: str) -> str:
    return text.removesuffix("EUR").strip("€ \xa0")


def _price(row: Row, position: int) -> Cell:
    return Cell(row.line, _without_currency(row.cell(position).text))


def _filled(entries: list[Entry]) -> list[Entry]:
    return [entry for entry in entries if not is_blank(entry.price.text)]


def _is_remark(text: str) -> bool:
    """A total or a footer. A spreadsheet's #REF! or ##### is a lost date instead."""
    return not _holds_time(text) and (text[:1].isalpha() or text[:2] in ("#", "# "))


def _portuguese_rows(rows: list[Row]) -> list[Row]:
    """Without the rows that a cell marks as Spain's."""
    marks = {cell for row in rows for cell in row.cells if len(cell) <= _LONGEST_COUNTRY}
    spanish = {cell for cell in marks if cell[:1].isalpha() and says(cell, "spain")}
    kept = [row for row in rows if spanish.isdisjoint(row.cells)]
    if not any(is_when(cell) for row in kept for cell in row.cells):
        raise FileFormatError(_ONLY_SPAIN)
    return kept


def _column_per_day(header: Row, body: list[Row], captions: list[str]) -> Layout:
    days = [at for at, text in enumerate(header.cells) if at and text and not _is_remark(text)]
    rows = [row for row in body if row.cells[0] and not _is_remark(row.cells[0])]
    entries = [Entry(header.cell(at), row.cells[0], _price(row, at)) for at in days for row in rows]
    _check_widths(header, rows)
    return Layout(_filled(entries), header.cells[0], "", captions)


def _row_per_day(header: Row, body: list[Row], captions: list[str]) -> Layout:
    day_at = _when_column(header, body)
    slots = [at for at, text in enumerate(header.cells) if is_slot(text)]
    rows = [row for row in body if not _is_remark(row.cell(day_at).text or row.cells[0])]
    entries = [
        Entry(row.cell(day_at), header.cells[at], _price(row, at)) for row in rows for at in slots
    ]
    _check_widths(header, rows)
    return Layout(_filled(entries), header.cell(day_at).text, "", captions + _tags(rows))


def _row_per_period(header: Row, body: list[Row], captions: list[str]) -> Layout:
    when_at = _when_column(header, body)
    stamped = any(has_clock(row.cell(when_at).text) for row in body[:_SAMPLE_ROWS])
    slots = [] if stamped else _slot_columns(header, body, when_at)
    price_at, spain_at = _price_columns(header, body, [when_at, *slots])
    entries, when = [], body[0].cell(when_at)
    for row in body:
        slot = "Q".join(row.cell(at).text.lstrip("Qq") for at in slots)
        if _is_remark(row.cell(when_at).text or slot or row.cells[0]):
            continue
        # A date may stand only beside the first period of its day.
        when = row.cell(when_at) if row.cell(when_at).text or not slot else when
        spanish_price = None if spain_at is None else _price(row, spain_at)
        entries.append(Entry(when, slot, _price(row, price_at), spanish_price))
        _check_widths(header if header.cells else body[0], [row])
    time_label = header.cell(slots[0] if slots else when_at).text
    lines = {entry.price.line for entry in entries}
    tags = _tags([row for row in body if row.line in lines])
    return Layout(_filled(entries), time_label, header.cell(price_at).text, captions + tags)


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
        lambda at: not says(header.cell(at).text, "issue"),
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
    quarters = [at for at in slots if says(header.cell(at).text, "quarter")]
    hours = _narrow(
        [at for at in named if at not in quarters] or quarters or slots[:1],
        lambda at: not says(header.cell(at).text, "price"),
        lambda at: not says(header.cell(at).text, "end"),
        lambda at: body[0].cells[at].isdecimal(),  # a number, unlike a clock time, needs no zone
    )
    hour_at = _only(hours, header, body, "the hour or period", "Name one column `period`")
    within_hour = all(row.cell(at).text[-1:] <= "4" for at in quarters for row in body[:5])
    return [hour_at, *(at for at in quarters[:1] if at != hour_at and within_hour)]


def _price_columns(header: Row, body: list[Row], times: list[int]) -> tuple[int, int | None]:
    """The position of Portugal's price, and of Spain's if there is one."""

    def label_says(meaning: str) -> Callable[[int], bool]:
        return lambda at: says(header.cell(at).text, meaning)

    others = [at for at in range(len(header.cells or body[0].cells)) if at not in times]
    spanish = [at for at in others if label_says("spain")(at) and not label_says("portugal")(at)]
    filled = [at for at in others if any(is_number(_price(row, at).text) for row in body)]
    numeric = [at for at in filled if at not in spanish]
    if any(map(label_says("portugal"), others)):
        # An empty column for Portugal only names the zone of the prices, as in ENTSO-E's files.
        numeric = [at for at in numeric if label_says("portugal")(at) or label_says("price")(at)]
    elif spanish and not (any(map(label_says("price"), numeric)) and set(spanish) <= set(filled)):
        raise FileFormatError(_ONLY_SPAIN)
    positions = _narrow(
        numeric,
        label_says("portugal"),
        label_says("price"),
        lambda at: fold(header.cell(at).text) in ("price", "price_eur_mwh", "price_pt_eur_mwh"),
        lambda at: bool(header.cell(at).text),  # pandas writes its row numbers without a header
        lambda at: not label_says("period")(at),
    )
    price_at = _only(positions, header, body, "the price", "Name one column `price`")
    spanish = _narrow(spanish, label_says("price"))
    return price_at, spanish[0] if len(spanish) == 1 else None


def _only(positions: list[int], header: Row, body: list[Row], what: str, remedy: str) -> int:
    if not positions:
        raise FileFormatError(f"no column of line {body[0].line} holds {what}. Add one")
    if len(positions) > 1:
        one, other = (quote(header.cell(at).text or body[0].cell(at).text) for at in positions[:2])
        raise FileFormatError(f"either {one} or {other} may be {what}. {remedy}")
    return positions[0]
