"""Bytes to rows of cells, however a spreadsheet or an editor has saved them again."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

from connectors.errors import FileFormatError
from connectors.limits import MAX_TABLE_CELLS

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]

# The comma comes last because it may be the decimal mark as well.
_DELIMITERS = ";\t|,"
_HEAD_ROWS = 50
_OPEN_CELL = re.compile(f'(?:^|[{_DELIMITERS}])"[^"]++$')
_CLOSED_CELL = re.compile(f'[^"]*+"(?:$|[{_DELIMITERS}])')
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
# How spreadsheets, R, pandas and ENTSO-E write "no value".
_DASHES = ("-", "\u2013", "\u2014")
_BLANKS = {"", *_DASHES, "na", "<na>", "n/a", "n/d", "n/e", "#n/a", "#n/d", "nan", "null", "none"}


class AmbiguityError(FileFormatError):
    """A file can be read in two ways. The message names the option that settles it.

    `without_option` is the message for commands that have no such option.
    """

    def __init__(self, cause: str, option_remedy: str, file_remedy: str) -> None:
        super().__init__(f"{cause}. {option_remedy}")
        self.without_option = f"{cause}. {file_remedy}"


@dataclass(frozen=True)
class Spelling:
    """What the user says about a file. None: work it out from the file.

    `column`, `unit` and `timezone` are those of a table of prices.
    """

    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    column: str | None = None
    unit: str | None = None
    timezone: str | None = None


class Cell(NamedTuple):
    """A cell's text and its line number, for messages."""

    line: int
    text: str


class Row(NamedTuple):
    """A line that is not blank. Its cells are trimmed, and trailing empty ones dropped."""

    line: int
    cells: list[str]

    def cell(self, position: int) -> Cell:
        """The cell at a position, empty beyond the end of the row."""
        return Cell(self.line, self.cells[position] if position < len(self.cells) else "")


def decode(body: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Western European Windows text."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if body.startswith(mark)), None)
    if encoding is None and b"\0" in body[:2]:
        encoding = "utf-16-be" if body[0] == 0 else "utf-16-le"
    try:
        text = body.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = body.removeprefix(codecs.BOM_UTF8).decode(encoding or "cp1252", errors="replace")
    return _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")


def is_blank(text: str) -> bool:
    """Whether a cell says that it has no value. A spreadsheet's #REF! is a lost one instead."""
    return text.lower() in _BLANKS


def fold(text: str) -> str:
    """Lower case with single spaces and no accents, for comparing labels."""
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text)
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).lower().split())


def split_rows(text: str, is_landmark: Callable[[list[str]], bool]) -> list[Row]:
    """Split with the delimiter under which an early row is a landmark; [] if there is none."""
    lines = text.split("\n")
    if '"' in text:
        lines = _with_broken_cells_joined(lines)
    # A spreadsheet that expects another delimiter saves each whole line as its first cell.
    for wrapper in (None, *_DELIMITERS):
        for delimiter in _DELIMITERS:
            head = islice(_rows(lines, delimiter, wrapper), _HEAD_ROWS)
            if any(is_landmark(row.cells) for row in head):
                return _within_limit(list(_rows(lines, delimiter, wrapper)), len(text))
    return []


def quote(text: str) -> str:
    """A short, printable form of a value for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _with_broken_cells_joined(lines: list[str]) -> list[str]:
    """Join the two lines of a quoted cell that has a line break. Later lines keep their numbers."""
    for at in range(len(lines) - 1):
        first, second = lines[at : at + 2]
        is_unpaired = first.count('"') % 2 and second.count('"') % 2
        if is_unpaired and _OPEN_CELL.search(first) and _CLOSED_CELL.match(second):
            lines[at : at + 2] = f"{first} {second}", ""
    return lines


def _within_limit(rows: list[Row], characters: int) -> list[Row]:
    """Readers visit every column of every row, also the cells that a short row leaves out."""
    widest = max(rows, key=lambda row: len(row.cells))
    if len(rows) * len(widest.cells) > characters + MAX_TABLE_CELLS:
        raise FileFormatError(
            f"line {widest.line} has {len(widest.cells):,} cells, far more than the other lines. "
            "Remove the columns without values"
        )
    return rows


def _rows(lines: list[str], delimiter: str, wrapper: str | None) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        if not line:
            continue
        unwrapped = wrapper.join(_cells(line, wrapper, number)) if wrapper else line
        if cells := _cells(unwrapped, delimiter, number):
            yield Row(number, cells)


def _cells(line: str, delimiter: str, number: int) -> list[str]:
    # Line by line, so that a stray quote cannot swallow the rows after it.
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise FileFormatError(f"line {number} is not a row of a table") from error
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
