"""Queries as the sheets of an xlsx workbook, in which text is never a formula or a number.

XlsxWriter makes the workbook with each sheet's header. It takes minutes for a million rows, so
DuckDB writes the rows' XML, and they are put into the sheets afterwards.
"""

import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa
import xlsxwriter
from duckdb import DuckDBPyRelation
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_col_to_name

from cavado.analysis.cells import Cell, batches_of, cells_of, joined
from cavado.analysis.database import sql_text

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_CELL_CHARACTERS = 32_767
_NAME_CHARACTERS = 31
_ROWS_THAT_SET_WIDTHS = 50
_WIDTHS = {"date": 11, "instant": 17, "wall_time": 17}
_NUMBER_WIDTH, _MOST_WIDTH = 12, 60
_DAY_FORMAT, _TIME_FORMAT = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
_DAY_STYLE, _TIME_STYLE = 1, 2  # styles are numbered as they are first used
_SERIAL_OF_1970, _FIRST_SERIAL, _LAST_SERIAL = 25_569, 61, 2_958_465  # 1900-03-01 to 9999-12-31
_NOT_IN_XML = r"[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]"
_COPY_BYTES = 1 << 20


@dataclass
class _Sheet:
    name: str
    cells: list[Cell]
    rows_file: Path
    row_count: int = 0
    first_rows: list[str] = field(default_factory=list)

    def add(self, rows: pa.StringArray) -> None:
        with self.rows_file.open("ab") as file:
            file.write(joined(rows))
        self.row_count += len(rows)
        self.first_rows += rows[: _ROWS_THAT_SET_WIDTHS - len(self.first_rows)].to_pylist()


def write_workbook(path: Path, queries: Iterable[tuple[str, DuckDBPyRelation]]) -> list[str]:
    """A sheet for each named query. Returns what Excel's limits did to them."""
    notes: dict[str, None] = {}  # in order, and each once
    with TemporaryDirectory() as name:
        scratch = Path(name)
        sheets = [
            sheet
            for position, (title, rows) in enumerate(queries)
            for sheet in _sheets_of(title, rows, scratch / str(position), notes)
        ]
        _write_headers(scratch / "headers.xlsx", sheets)
        _insert_rows(scratch / "headers.xlsx", sheets, path)
    return list(notes)


def _sheets_of(
    name: str, rows: DuckDBPyRelation, stem: Path, notes: dict[str, None]
) -> Iterator[_Sheet]:
    cells = cells_of(rows)

    def new_sheet(page: int) -> _Sheet:
        suffix = f" ({page})" if page > 1 else ""
        title = name[: _NAME_CHARACTERS - len(suffix)] + suffix
        stem.with_suffix(f".{page}").touch()
        return _Sheet(title, cells, stem.with_suffix(f".{page}"))

    sheet, page = new_sheet(1), 1
    line_sql = f"((row_number() OVER () - 1) % {SHEET_ROWS} + 2)::VARCHAR"
    numbered = rows.project(", ".join([*(cell.sql for cell in cells), line_sql]))
    for batch in batches_of(numbered, f"{_row_sql(cells)}, {_cut_sql(cells)}"):
        for cut in batch[1].drop_null().unique().to_pylist():
            limit = f"a cell's {_CELL_CHARACTERS:,} characters"
            notes[f"{name}.{cut} is cut to {limit}; CSV keeps it whole."] = None
        waiting = batch[0]
        while len(waiting):
            if sheet.row_count == SHEET_ROWS:
                yield sheet
                sheet = new_sheet(page := page + 1)
                notes[f"{name} is too long for a sheet; it goes on in {sheet.name!r}."] = None
            room = SHEET_ROWS - sheet.row_count
            sheet.add(waiting[:room])
            waiting = waiting[room:]
    yield sheet


def _row_sql(cells: list[Cell]) -> str:
    """For a relation whose last column is the row's number. A null has no cell."""
    line = f"#{len(cells) + 1}"
    xml = [
        f"""concat('<c r="{xl_col_to_name(position)}', {line}) || {_content_sql(cell)}"""
        for position, cell in enumerate(cells)
    ]
    return f"""concat('<row r="', {line}, '">', {", ".join(xml)}, '</row>')"""


def _content_sql(cell: Cell) -> str:
    """A cell's XML, from the end of its address."""

    def value(attributes: str, sql: str) -> str:
        return f"""'"{attributes}><v>' || {sql} || '</v></c>'"""

    text = _escaped_sql(f"left(nullif({cell.text_sql}, ''), {_CELL_CHARACTERS})")
    as_text = f"""'" t="inlineStr"><is><t xml:space="preserve">' || {text} || '</t></is></c>'"""
    match cell.kind:
        case "exact":
            return value("", cell.text_sql)
        case "float":
            return f"if(isinf({cell.sql}), {as_text}, {value('', cell.text_sql)})"
        case "bool":
            return value(' t="b"', f"{cell.sql}::INTEGER")
        case "date" | "instant" | "wall_time":
            serial = f"(epoch_us({cell.clock_sql}) / 86400e6 + {_SERIAL_OF_1970})"
            dated = value(f' s="{_DAY_STYLE if cell.kind == "date" else _TIME_STYLE}"', serial)
            return f"if({serial} BETWEEN {_FIRST_SERIAL} AND {_LAST_SERIAL}, {dated}, {as_text})"
    return as_text


def _escaped_sql(text: str) -> str:
    """The format writes a control character as _x001B_, so it must escape that spelling too."""
    spelt = rf"regexp_replace({text}, '(_x[0-9a-fA-F]{{4}}_)', '_x005F\1', 'g')"
    markup = f"replace(replace(replace({spelt}, '&', '&amp;'), '<', '&lt;'), '>', '&gt;')"
    character = f"if(regexp_matches(c, '{_NOT_IN_XML}'), printf('_x%04X_', unicode(c)), c)"
    escaped = f"array_to_string([{character} FOR c IN string_split({markup}, '')], '')"
    return f"""CASE
        WHEN NOT regexp_matches({text}, '[&<>]|_x|{_NOT_IN_XML}') THEN {text}
        WHEN regexp_matches({text}, '{_NOT_IN_XML}') THEN {escaped}
        ELSE {markup} END"""


def _cut_sql(cells: list[Cell]) -> str:
    """The name of the row's first column that is too long for a cell."""
    cases = [
        f"WHEN length({cell.text_sql}) > {_CELL_CHARACTERS} THEN {sql_text(cell.name)}"
        for cell in cells
        if cell.kind in ("text", "nested")
    ]
    return f"CASE {' '.join(cases)} END" if cases else "NULL::VARCHAR"


def _write_headers(path: Path, sheets: list[_Sheet]) -> None:
    book = xlsxwriter.Workbook(path, {"in_memory": True})
    for number_format in (_DAY_FORMAT, _TIME_FORMAT):
        book.add_format({"num_format": number_format})._get_xf_index()
    bold = book.add_format({"bold": True})
    for sheet in sheets:
        page = book.add_worksheet(sheet.name)
        for position, cell in enumerate(sheet.cells):
            page.set_column(position, position, _width(cell, position, sheet.first_rows))
            if cell.name.startswith("<r>"):  # XlsxWriter would take it for its own markup
                page.write_rich_string(0, position, "<", "r", cell.name[2:], bold)
            else:
                page.write_string(0, position, cell.name, bold)
        page.freeze_panes(1, 0)
        page.autofilter(0, 0, sheet.row_count, len(sheet.cells) - 1)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps


def _width(cell: Cell, position: int, rows: list[str]) -> int:
    own_text = rf'<c r="{xl_col_to_name(position)}\d+"[^>]*><is><t[^>]*>([^<]*)'
    lengths = [len(text) + 1 for text in re.findall(own_text, "".join(rows))]
    usual = _WIDTHS.get(cell.kind, _NUMBER_WIDTH)
    return min(max(len(cell.name) + 3, *lengths or [usual]), _MOST_WIDTH)


def _insert_rows(headers: Path, sheets: list[_Sheet], path: Path) -> None:
    by_member = {f"xl/worksheets/sheet{n}.xml": sheet for n, sheet in enumerate(sheets, start=1)}
    with ZipFile(headers) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for member in source.namelist():
            xml = source.read(member)
            if not (sheet := by_member.get(member)):
                target.writestr(member, xml)
                continue
            extent = f"A1:{xl_col_to_name(len(sheet.cells) - 1)}{sheet.row_count + 1}"
            xml = re.sub(b'(?<=<dimension ref=")[^"]*', extent.encode(), xml)
            end = xml.index(b"</sheetData>")
            is_huge = sheet.rows_file.stat().st_size > 2e9
            with target.open(member, "w", force_zip64=is_huge) as file:
                file.write(xml[:end])
                with sheet.rows_file.open("rb") as rows:
                    shutil.copyfileobj(rows, file, _COPY_BYTES)
                file.write(xml[end:])
