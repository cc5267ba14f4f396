"""Runs an analyst's query, which may only read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from cavado.analysis.cells import distinct_names, in_zone
from cavado.analysis.database import names_stored_file, no_such_table, one_line
from model.errors import InputError

Row = tuple[Any, ...]

_BATCH_ROWS = 10_000
_READING_STATEMENTS = ("SELECT", "EXPLAIN", "MULTI")  # a PIVOT is a MULTI
# A statement of those types can still hold one that writes a file, or a call that does.
_WRITING_WORDS = (b"copy", b"export", b"attach", b"create")
_WRITING_CALLS = re.compile(r'\b(query|json_execute_serialized_sql|enable_\w+)"?\s*\(', re.I)
_BARE_LIMIT = re.compile(r'(?<![".\w])limit(?![\w"]|\s*\d)', re.I)  # `violations` has that column
_ONLY_READS = "A query may only read. Write a SELECT; `cavado export` saves its rows to a file."


@dataclass(frozen=True)
class Answer:
    """The rows come once, and before the next query on the same database."""

    columns: list[str]
    rows: Iterator[Row]


def answer(database: DuckDBPyConnection, query: str, zone: str | None = None) -> Answer:
    """Raises InputError for a query that is wrong or would write. `zone` is for its times."""
    with explained(query):
        _check(database, query)
        sql = in_zone(relation_of(database, query), zone).sql_query() if zone else query
        names = [column[0] for column in database.execute(sql).description]
        first = database.fetchmany(_BATCH_ROWS)  # most errors then come before any output
    return Answer(distinct_names(names), _rows(database, query, first))


def answer_table(database: DuckDBPyConnection, query: str) -> pa.Table:
    """The whole answer at once, with its types. Raises as `answer` does."""
    with explained(query):
        rows = relation_of(database, query).to_arrow_table()
    return rows.rename_columns(distinct_names(rows.column_names))


def relation_of(database: DuckDBPyConnection, query: str) -> DuckDBPyRelation:
    """The query runs when its rows are fetched; do that within `explained`."""
    with explained(query):
        _check(database, query)
        return database.sql(_without_semicolons(query))


def _rows(database: DuckDBPyConnection, query: str, batch: list[Row]) -> Iterator[Row]:
    while batch:
        yield from batch
        with explained(query):
            batch = database.fetchmany(_BATCH_ROWS)


def _check(database: DuckDBPyConnection, query: str) -> None:
    try:
        text = query.encode()
    except UnicodeEncodeError:
        raise InputError("The query is not valid text. Check the terminal's encoding.") from None
    statements = database.extract_statements(query)
    if len(statements) != 1:
        raise InputError(f"Give one statement, not {len(statements)}, such as: SELECT * FROM runs")
    keywords = (
        re.split(rb"\W", text[start:], maxsplit=1)[0].lower()
        for start, kind in duckdb.tokenize(query)
        if kind == duckdb.token_type.keyword
    )
    writes = any(word in _WRITING_WORDS for word in keywords) or _WRITING_CALLS.search(query)
    if writes or statements[0].type.name not in _READING_STATEMENTS:
        raise InputError(_ONLY_READS)


def _without_semicolons(query: str) -> str:
    """A relation becomes a subquery when more is built on it."""
    text = bytearray(query.encode())
    for start, kind in duckdb.tokenize(query):
        if kind == duckdb.token_type.operator and text[start] == ord(";"):
            text[start] = ord(" ")
    return text.decode()


@contextmanager
def explained(query: str) -> Iterator[None]:
    """Turns the faults of a query into InputError."""
    try:
        yield
    except duckdb.PermissionException:
        raise InputError(
            "A query may read the store's tables and no other file. `cavado tables` lists them."
        ) from None
    except duckdb.Error as error:
        if names_stored_file(error) or isinstance(error, duckdb.OutOfMemoryException):
            raise
        raise InputError(_explanation(one_line(error), query)) from None
    except RuntimeError as error:
        if "interrupted" in str(error):  # how DuckDB reports Ctrl-C
            raise KeyboardInterrupt from None
        raise


def _explanation(message: str, query: str) -> str:
    if unknown := re.search(r"Table with name (.+?) does not exist", message):
        return no_such_table(unknown[1].strip('"'))
    if message.startswith("Parser") and _BARE_LIMIT.search(query):
        return f'{message}. As the name of a column, write "limit" in double quotes.'
    if message.startswith("Binder"):
        return f"{message.rstrip('.')}. `cavado tables NAME` lists the columns."
    return f"{message.rstrip('.')}. Correct the query."
