"""The sheets of xlsx and xls workbooks as CSV text, so that every reader takes both."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple, TypeVar

from connectors.errors import FileFormatError
from connectors.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS, MEGABYTE
from connectors.text import DecimalMark, decode, quote
from connectors.zips import is_zip, open_zip, unpack

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_XLSX_MEMBER, _OPEN_DOCUMENT_MEMBER = "[Content_Types].xml", "mimetype"
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
# openpyxl builds a whole row, and all styles, before we can count anything.
_READ_WHOLE, _MOST_TAGS_AT_ONCE = ("xl/styles", "xl/worksheets/"), 500_000
_DECIMAL_COMMA = re.compile(r"-?[\d.]+,(\d{1,2}|\d{4,})")
_TOO_LARGE = (
    f"the workbook is over the limit of {MAX_TABLE_CELLS:,} cells or {MAX_FILE_BYTES // MEGABYTE} "
    "MB of text, or has too many styles. Copy the table to a new workbook"
)

_Rows = Iterable[Sequence[Any]]
_Content = TypeVar("_Content")


class Sheet(NamedTuple):
    """A visible sheet, whose row n is line n of the text. A text file is one nameless sheet."""

    name: str
    text: str

    def parse(self, parser: Callable[[str], _Content]) -> _Content:
        """Apply a parser to the text, and name the sheet in its errors."""
        try:
            return parser(self.text)
        except FileFormatError as error:
            if self.name:
                error.args = (f"sheet {quote(self.name)}: {error}",)
            raise


def is_workbook(body: bytes) -> bool:
    if not is_zip(body):
        return body.startswith(_XLS_SIGNATURE)
    with open_zip(body) as archive:
        return not {_XLSX_MEMBER, _OPEN_DOCUMENT_MEMBER}.isdisjoint(archive.namelist())


def read_sheets(body: bytes, decimal_mark: DecimalMark | None = None) -> list[Sheet]:
    """The text of a file, or of each sheet of a workbook. Blank ones are left out.

    Dates are written in ISO 8601, and numbers so that they can be read in one way only.
    """
    if is_workbook(body):
        sheets = [Sheet(name, _as_csv(rows, decimal_mark)) for name, rows in _load(body)]
    else:
        sheets = [Sheet("", decode(body))]
    return [sheet for sheet in sheets if sheet.text.strip()]


def _load(body: bytes) -> list[tuple[str, _Rows]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other things unread
            return _within_limits(_xlsx_sheets(body) if is_zip(body) else _xls_sheets(body))
    except FileFormatError:
        raise
    except Exception as error:  # on damage, both libraries raise errors of every kind
        raise FileFormatError(
            "the workbook is damaged, has a password or is of another kind. "
            "Save it again as xlsx or CSV"
        ) from error


def _within_limits(sheets: Iterable[tuple[str, _Rows]]) -> list[tuple[str, _Rows]]:
    """Counts while reading: a small file can place a cell far away, or repeat a long text."""
    loaded: list[tuple[str, _Rows]] = []
    cells = characters = 0
    for name, rows in sheets:
        kept = []
        for row in rows:
            cells += len(row) or 1
            characters += sum(len(value) for value in row if isinstance(value, str))
            if cells > MAX_TABLE_CELLS or characters > MAX_FILE_BYTES:
                raise FileFormatError(_TOO_LARGE)
            kept.append(row)
        loaded.append((name, kept))
    return loaded


def _xlsx_sheets(body: bytes) -> Iterator[tuple[str, _Rows]]:
    import openpyxl

    with open_zip(body) as archive:
        _check_xlsx(archive)
    book = openpyxl.load_workbook(
        io.BytesIO(body), read_only=True, data_only=True, keep_links=False
    )
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs state a wrong size
            yield sheet.title, sheet.iter_rows(values_only=True)


def _check_xlsx(archive: zipfile.ZipFile) -> None:
    if _XLSX_MEMBER not in archive.namelist():
        raise FileFormatError("this is an OpenDocument file. Save it as xlsx or CSV")
    for member in archive.infolist():
        xml = unpack(archive, member)  # which also proves its stated size
        pieces = xml.split(b"row>") if member.filename.startswith(_READ_WHOLE) else []
        if any(piece.count(b"<") > _MOST_TAGS_AT_ONCE for piece in pieces):
            raise FileFormatError(_TOO_LARGE)
        if found := _FORMULA_WITHOUT_VALUE.search(xml):  # it would read as an empty cell
            raise FileFormatError(
                f"the formula in cell {found[1].decode()} has no saved result. "
                "Open the workbook in a spreadsheet and save it"
            )


def _xls_sheets(body: bytes) -> Iterator[tuple[str, _Rows]]:
    import xlrd.compdoc

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if cell.value <= 1:
                return timedelta(cell.value)
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    _check_no_sector_loop(xlrd.compdoc.CompDoc(body, logfile=io.StringIO()))
    # Without a log file of its own, xlrd prints a warning about OMIE's workbooks.
    book = xlrd.open_workbook(
        file_contents=body, logfile=io.StringIO(), on_demand=True, ragged_rows=True
    )
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        if sheet.visibility == 0:
            yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())
        book.unload_sheet(index)


def _check_no_sector_loop(container: Any) -> None:
    """xlrd follows a short stream's chain of sectors without end if damage has made it a loop."""
    for entry in container.dirlist:
        if entry.name.lower() in ("workbook", "book") and (
            entry.tot_size < container.min_size_std_stream
        ):
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("a loop of sectors")
                seen.add(sector)
                sector = container.SSAT[sector]


def _as_csv(rows: _Rows, decimal_mark: DecimalMark | None) -> str:
    # Numbers take the decimal mark of those that the workbook holds as text.
    texts = (value for row in rows for value in row if isinstance(value, str))
    comma = decimal_mark == "comma" if decimal_mark else any(map(_DECIMAL_COMMA.fullmatch, texts))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";", lineterminator="\n")
    writer.writerows([_cell_text(value, "," if comma else ".") for value in row] for row in rows)
    return decode(text.getvalue().encode(errors="replace"))


def _cell_text(value: Any, mark: str) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A fourth decimal tells 1.234 from a thousand.
        return (text + "0" if re.search(r"\.\d{3}$", text) else text).replace(".", mark)
    if isinstance(value, datetime) and value.year < datetime.max.year:
        # A column filled by dragging drifts by milliseconds.
        moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return str(moment.date() if moment.time() == time() else moment)
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else re.sub(r"[\r\n]", " ", str(value))
