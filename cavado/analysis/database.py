"""The store as a DuckDB database, with every table and view by its name."""

import difflib
import glob
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Any

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from cavado.analysis import MEMORY_LIMIT_MB
from data import commits
from data.checksums import Listing
from data.errors import StoreError
from data.layout import SCHEMA_PART, TABLES_FOLDER, is_run_table, part_path
from data.schemas.catalogue import TABLES
from data.schemas.table import Table
from data.store import Store
from data.table_file import TableFile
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
    "enable_external_file_cache": False,
    "temp_directory": "",
}
_MB_FOR_A_THREAD = 250  # each thread needs buffers of its own


@contextmanager
def open_database(
    store: Store,
    needed_by: str | None = None,
    *,
    run_ids: Collection[str] = (),
    memory_limit_mb: int = MEMORY_LIMIT_MB,
) -> Iterator[DuckDBPyConnection]:
    """In memory and in UTC. It reaches no network, and no file outside the store's tables.

    Every file is verified first. `needed_by`, the SQL that will be run, limits that to the tables
    that it names; `run_ids` limits the tables of runs to those runs, and some between them.
    """
    threads = max(1, min(os.cpu_count() or 1, memory_limit_mb // _MB_FOR_A_THREAD))
    limits: dict[str, Any] = {"memory_limit": f"{memory_limit_mb}MB", "threads": threads}
    with duckdb.connect(config=_SETTINGS | limits) as database:
        try:
            _confine(database, store)
            _create_views(database, store, _names_behind(needed_by), run_ids)
            yield database
        except (duckdb.OutOfMemoryException, MemoryError):
            raise too_much_memory(memory_limit_mb) from None
        except duckdb.Error as error:
            if not names_stored_file(error):
                raise
            raise StoreError(
                f"A file of the store cannot be read ({one_line(error)}). Run the command again; "
                "if that fails too, run `cavado check`."
            ) from error


def too_much_memory(limit_mb: int) -> InputError:
    return InputError(
        f"The query needs more than {limit_mb:,} MB of memory. Ask for fewer rows or columns, "
        "or raise `memory_limit_mb`."
    )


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


def _confine(database: DuckDBPyConnection, store: Store) -> None:
    folder = str(store.root.resolve() / TABLES_FOLDER)
    with suppress(duckdb.InvalidInputException):  # in a notebook without widgets, and so no bar
        database.execute("SET enable_progress_bar = false")
    database.execute(f"""
        SET TimeZone = 'UTC';
        SET allowed_directories = [{sql_text(folder)}, {sql_text(glob.escape(folder))}];
        SET enable_external_access = false;
        SET lock_configuration = true;
    """)


def _names_behind(sql: str | None) -> set[str]:
    """Every table and view that the SQL may read, directly or through views."""
    words = set(re.findall(r"\w+", (sql or "").lower()))
    if sql is None or "query_table" in words:  # which takes a computed name
        return set(TABLES_AND_VIEWS)
    for view in reversed(VIEWS.values()):
        if view.name in words:
            words.update(re.findall(r"\w+", view.sql))
    return words.intersection(TABLES_AND_VIEWS)


def _create_views(
    database: DuckDBPyConnection, store: Store, needed: set[str], run_ids: Collection[str]
) -> None:
    listing, statements = store.listing(), []
    for name, table in (TABLES | VIEWS).items():
        if name not in needed:  # it still has its columns, for SHOW TABLES and the like
            refusal = f"Name the table {name} in plain letters"
            rows = f"SELECT {_columns_sql(table, [])} WHERE error({sql_text(refusal)})"
        elif name in VIEWS:
            rows = VIEWS[name].sql
        elif run_ids and is_run_table(name):
            files = sorted({listing.file_of(name, run_id) for run_id in run_ids})
            rows = " UNION ALL ".join(_selects(database, listing, table, files))
            first, last = (sql_text(end(run_ids)) for end in (min, max))
            rows = f"FROM ({rows}) WHERE run_id BETWEEN {first} AND {last}"
        else:
            rows = " UNION ALL ".join(_selects(database, listing, table, listing.files(name)))
        statements.append(f"CREATE VIEW {name} AS {rows}")
    database.execute(";".join(statements))


def _selects(
    database: DuckDBPyConnection, listing: Listing, table: Table, names: list[str]
) -> Iterator[str]:
    """Together they give the rows of the named files, in that order."""
    verified = [name for name in names if name != SCHEMA_PART and listing.content(table.name, name)]
    if not verified:
        yield f"SELECT {_columns_sql(table, [])} WHERE false"
    root, unfinished = glob.escape(str(listing.root.resolve())), commits.is_unfinished(listing.root)

    def is_waiting(name: str) -> bool:
        return unfinished and commits.is_waiting(listing.root, part_path(table.name, name))

    for position, (waiting, group) in enumerate(groupby(verified, is_waiting)):
        if waiting:  # such a file may move at any moment, so DuckDB cannot be given its path
            rows = pa.concat_tables(TableFile(listing, table.name, name).rows() for name in group)
            database.register(f"_{table.name}_{position}", rows)
            yield f"FROM _{table.name}_{position}"
        else:
            files = ", ".join(sql_text(f"{root}/{part_path(table.name, name)}") for name in group)
            columns = _columns_sql(table, listing.columns(table.name))
            yield f"SELECT {columns} FROM read_parquet([{files}], hive_partitioning = false)"


def _columns_sql(table: Table, stored: list[str]) -> str:
    """A column that the files lack, as in a store of an earlier release, is null."""
    return ", ".join(
        f'"{c.name}"' if c.name in stored else f'NULL::{_SQL_TYPES[c.kind]} AS "{c.name}"'
        for c in table.columns
    )
