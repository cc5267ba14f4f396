"""The store as a DuckDB database, with every table and view by its name."""

import difflib
import glob
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from data.errors import StoreError
from data.schemas.catalogue import TABLES
from data.schemas.table import Table
from data.store import Store
from data.views.catalogue import TABLES_AND_VIEWS, VIEWS
from model.errors import InputError

Record = dict[str, Any]

_SQL_TYPES = {
    "text": "VARCHAR",
    "float": "DOUBLE",
    "int": "BIGINT",
    "bool": "BOOLEAN",
    "date": "DATE",
    "time": "TIMESTAMPTZ",
}
_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
}


@contextmanager
def open_database(store: Store) -> Iterator[DuckDBPyConnection]:
    """In memory and in UTC. It reaches no network, and no file outside the store's tables."""
    with duckdb.connect(config=_SETTINGS) as database:
        try:
            database.execute(";".join(_setup(store)))
            yield database
        except duckdb.Error as error:
            if not names_stored_file(error):
                raise
            raise StoreError(
                f"A file of the store cannot be read ({one_line(error)}). Restore it from a "
                "backup, or move it out of the store and repeat the command that wrote it."
            ) from error


def declaration_of(name: str) -> Table:
    if name in TABLES_AND_VIEWS:
        return TABLES_AND_VIEWS[name]
    raise InputError(no_such_table(name))


def no_such_table(name: str) -> str:
    close = difflib.get_close_matches(name.lower(), TABLES_AND_VIEWS, n=1)
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"There is no table or view {name!r}. {guess}`cavado tables` lists them."


def records(database: DuckDBPyConnection, sql: str) -> list[Record]:
    names = [column[0] for column in database.execute(sql).description]
    return [dict(zip(names, row, strict=True)) for row in database.fetchall()]


def sql_text(value: object) -> str:
    """The value as a quoted literal."""
    return "'" + str(value).replace("'", "''") + "'"


def one_line(error: duckdb.Error) -> str:
    """DuckDB's message, without the excerpt of the query that follows it."""
    return " ".join(str(error).split("\n\n")[0].split())


def names_stored_file(error: duckdb.Error) -> bool:
    """Then the store is at fault, not the query."""
    return bool(re.search(r"tables[/\\]\w+[/\\][^/\\]+\.parquet", one_line(error)))


def _setup(store: Store) -> Iterator[str]:
    folder = str(store.root.resolve() / "tables")
    yield "SET TimeZone = 'UTC'"
    yield "SET enable_progress_bar = false"
    yield f"SET allowed_directories = [{sql_text(folder)}, {sql_text(glob.escape(folder))}]"
    yield "SET enable_external_access = false"
    yield "SET lock_configuration = true"
    for table in TABLES.values():
        yield f"CREATE VIEW {table.name} AS {_rows_sql(store, table)}"
    for view in VIEWS.values():
        yield f"CREATE VIEW {view.name} AS {view.sql}"


def _rows_sql(store: Store, table: Table) -> str:
    folder = store.table_path(table.name).resolve()
    if any(folder.glob("*.parquet")):
        files = sql_text(f"{glob.escape(str(folder))}/*.parquet")
        return f"FROM read_parquet({files}, hive_partitioning = false)"
    # A store of an earlier release lacks the later tables.
    columns = (f'NULL::{_SQL_TYPES[column.kind]} AS "{column.name}"' for column in table.columns)
    return f"SELECT {', '.join(columns)} WHERE false"
