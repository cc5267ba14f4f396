"""A query's rows as CSV in which a spreadsheet runs nothing."""

import csv
import io
import re
from typing import BinaryIO

from duckdb import DuckDBPyRelation

from cavado.analysis.cells import Cell, batches_of, cells_of, joined
from cavado.analysis.database import sql_text

# Spelt out, as Python and DuckDB disagree on what \s holds.
_SPACE = "[\t-\r\x1c-\x20\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]"
_FORMULA = f"^([\t\r]|{_SPACE}*[-=+@])"


def write_spreadsheet_csv(rows: DuckDBPyRelation, file: BinaryIO, *, portuguese: bool) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    cells, delimiter = cells_of(rows), ";" if portuguese else ","
    header = io.StringIO()
    names = ["'" * bool(re.match(_FORMULA, cell.name)) + cell.name for cell in cells]
    csv.writer(header, delimiter=delimiter).writerow(names)
    # Without the byte order mark Excel misreads "Cávado".
    file.write(header.getvalue().encode("utf-8-sig" if portuguese else "utf-8"))
    fields = [_field_sql(cell, delimiter, portuguese) for cell in cells]
    if len(fields) == 1:  # readers skip a blank line
        fields = [f"""coalesce(nullif({fields[0]}, ''), '""')"""]
    line = f", '{delimiter}', ".join(fields)
    for batch in batches_of(rows, f"concat({line}, '\r\n')"):
        file.write(joined(batch[0]))


def _field_sql(cell: Cell, delimiter: str, portuguese: bool) -> str:
    text = cell.text_sql
    if cell.kind in ("float", "exact"):
        return f"replace({text}, '.', ',')" if portuguese else text
    if cell.kind in ("instant", "wall_time") and portuguese:  # Excel takes no T and no zone
        return f"strftime({cell.clock_sql}, '%Y-%m-%d %H:%M:%S')"
    if cell.kind not in ("text", "nested"):
        return text
    disarmed = f"regexp_replace({text}, {sql_text(_FORMULA)}, '''\\1')"
    needs_quotes = f"""regexp_matches({text}, '["\r\n{delimiter}]')"""
    return f"""if({needs_quotes}, '"' || replace({disarmed}, '"', '""') || '"', {disarmed})"""
