"""What `cavado tables` prints."""

import shutil
import textwrap

from duckdb import DuckDBPyConnection

from cavado.analysis.database import declaration_of, open_database, records
from cavado.terminal.text import say, show_table
from data.dictionary import COLUMN_HEADERS, describe_column
from data.schemas.table import Column, Table
from data.store import Store
from data.views.catalogue import TABLES_AND_VIEWS, VIEWS

_MOST_WIDTH = 120


def show_tables(store: Store) -> None:
    width = min(shutil.get_terminal_size((_MOST_WIDTH, 0)).columns, _MOST_WIDTH)

    def indented(text: str) -> str:
        return textwrap.fill(text, width, initial_indent="  ", subsequent_indent="  ")

    with open_database(store) as database:
        for table in TABLES_AND_VIEWS.values():
            say(_heading(database, table), style="bold")
            say(indented(f"{table.meaning}."))
            say(indented(", ".join(map(_with_unit, table.columns))) + "\n", style="dim")
    say("`cavado tables NAME` explains each column.")


def show_columns(store: Store, name: str) -> None:
    table = declaration_of(name)
    with open_database(store) as database:
        say(_heading(database, table), style="bold")
    say(f"{table.meaning}. Key: {', '.join(table.key)}.\n")
    show_table(COLUMN_HEADERS, map(describe_column, table.columns), len(COLUMN_HEADERS))


def _heading(database: DuckDBPyConnection, table: Table) -> str:
    rows = records(database, f"SELECT count(*) AS n FROM {table.name}")[0]["n"]
    return f"{table.name}{' (view)' * (table.name in VIEWS)}: {rows:,} row{'s' * (rows != 1)}"


def _with_unit(column: Column) -> str:
    has_own = column.unit and not column.unit.startswith("see ")
    return f"{column.name} [{column.unit}]" if has_own else column.name
