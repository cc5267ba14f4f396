"""Answers as the sheets of an xlsx workbook, in which text is never a formula or a number."""

import math
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain, count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from cavado.analysis.queries import Answer, Row
from cavado.analysis.text_formats import as_text

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_CELL_CHARACTERS = 32_767
_NAME_CHARACTERS = 31
_ROWS_THAT_SET_WIDTHS = 50
_NUMBER_WIDTH, _MOST_WIDTH = 12, 60


def write_workbook(path: Path, answers: Iterable[tuple[str, Answer]]) -> list[str]:
    """A sheet for each named answer. Returns what Excel's limits did to them."""
    with TemporaryDirectory() as scratch:
        book = _Book(path, scratch)
        for name, answer in answers:
            book.add(name, answer)
        book.close()
    return list(book.notes)


class _Book:
    def __init__(self, path: Path, scratch: str) -> None:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        self._book = xlsxwriter.Workbook(path, options)
        self._bold = self._book.add_format({"bold": True})
        self._day = self._book.add_format({"num_format": "yyyy-mm-dd"})
        self._time = self._book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self.notes: dict[str, None] = {}  # in order, and each once

    def add(self, name: str, answer: Answer) -> None:
        for page in count(1):
            sample = list(islice(answer.rows, min(_ROWS_THAT_SET_WIDTHS, SHEET_ROWS)))
            if page > 1 and not sample:
                return
            suffix = f" ({page})" if page > 1 else ""
            sheet = self._book.add_worksheet(name[: _NAME_CHARACTERS - len(suffix)] + suffix)
            if page > 1:
                self.notes[f"{name} is too long for a sheet; it goes on in {sheet.name!r}."] = None
            self._head(sheet, answer.columns, sample)
            self._fill(sheet, answer.columns, islice(chain(sample, answer.rows), SHEET_ROWS))

    def close(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps

    def _head(self, sheet: Any, columns: list[str], sample: list[Row]) -> None:
        for position, column in enumerate(columns):
            widths = [len(column) + 3, *(_width(row[position]) for row in sample)]
            sheet.set_column(position, position, min(max(widths), _MOST_WIDTH))
            sheet.write_string(0, position, column, self._bold)
        sheet.freeze_panes(1, 0)

    def _fill(self, sheet: Any, columns: list[str], rows: Iterator[Row]) -> None:
        line = 0
        for line, row in enumerate(rows, start=1):
            for position, value in enumerate(row):
                if isinstance(value, str) and len(value) > _CELL_CHARACTERS:
                    cut = f"is cut to a cell's {_CELL_CHARACTERS:,} characters; CSV keeps it whole."
                    self.notes[f"{sheet.name}.{columns[position]} {cut}"] = None
                self._write(sheet, line, position, value)
        sheet.autofilter(0, 0, line, len(columns) - 1)

    def _write(self, sheet: Any, line: int, position: int, value: Any) -> None:
        if isinstance(value, bool):
            sheet.write_boolean(line, position, value)
        elif isinstance(value, int | float | Decimal) and math.isfinite(value):
            sheet.write_number(line, position, float(value))
        elif isinstance(value, datetime):
            utc = value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
            sheet.write_datetime(line, position, utc, self._time)
        elif isinstance(value, date):
            sheet.write_datetime(line, position, value, self._day)
        elif (text := as_text(value)).startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take the whole for its own markup.
            sheet.write_rich_string(line, position, text[0], text[1], text[2:])
        elif text:
            sheet.write_string(line, position, text)


def _width(value: Any) -> int:
    return _NUMBER_WIDTH if isinstance(value, float) else len(as_text(value)) + 1
