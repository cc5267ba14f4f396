"""Tables, views and queries as CSV files or one workbook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from duckdb import DuckDBPyConnection

from cavado.analysis.database import declaration_of, open_database, sql_text
from cavado.analysis.queries import Answer, answer
from cavado.analysis.targets import replacing
from cavado.analysis.text_formats import write_spreadsheet_csv
from data.dictionary import COLUMN_HEADERS, describe_column
from data.schemas.catalogue import TABLES
from data.schemas.table import Table
from data.store import Store
from model.errors import InputError

_MOST_NAMED = 6


@dataclass(frozen=True)
class Extract:
    """What goes into one file or sheet. An analyst's own query has no declaration."""

    name: str
    query: str
    declared: Table | None = None


@dataclass(frozen=True)
class Exported:
    paths: list[Path]
    notes: list[str] = field(default_factory=list)


def find_run(store: Store, start_of_id: str) -> str:
    """The one run whose id starts so."""
    found = [run_id for run_id in store.parts("runs") if run_id.startswith(start_of_id)]
    if len(found) == 1:
        return found[0]
    if not found:
        raise InputError(
            f'There is no run {start_of_id!r}. `cavado sql "SELECT run_id FROM runs"` lists them.'
        )
    named = ", ".join(found[:_MOST_NAMED]) + ", ..." * (len(found) > _MOST_NAMED)
    raise InputError(f"{len(found)} runs start with {start_of_id!r}. Name one: {named}")


def extracts_of(names: Sequence[str], run_id: str | None) -> list[Extract]:
    """Without names: every table or, for a run, every table that has its rows."""
    tables = [declaration_of(name) for name in dict.fromkeys(names)]
    tables = tables or [table for table in TABLES.values() if not run_id or _has_runs(table)]
    return [_extract(table, run_id) for table in tables]


def export_csv(
    store: Store, extracts: list[Extract], target: Path, *, portuguese: bool
) -> Exported:
    """`target` is the file of a single extract, or a folder for a file each."""
    to_folder = len(extracts) > 1 or target.is_dir()
    if to_folder and (target.suffix.lower() == ".csv" or target.is_file()):
        raise InputError(
            f"One CSV file cannot hold {len(extracts)} tables. Name a folder, or an .xlsx file."
        )
    paths = [target / f"{extract.name}.csv" for extract in extracts] if to_folder else [target]
    with open_database(store) as database:
        for extract, path in zip(extracts, paths, strict=True):
            with (
                replacing(store, path) as draft,
                draft.open("w", encoding="utf-8", newline="") as file,
            ):
                write_spreadsheet_csv(answer(database, extract.query), file, portuguese=portuguese)
    return Exported(paths)


def export_xlsx(store: Store, extracts: list[Extract], target: Path) -> Exported:
    from cavado.analysis.workbook import write_workbook

    with open_database(store) as database, replacing(store, target) as draft:
        notes = write_workbook(draft, _sheets(database, extracts))
    return Exported([target], notes)


def _has_runs(table: Table) -> bool:
    return any(column.name == "run_id" for column in table.columns)


def _extract(table: Table, run_id: str | None) -> Extract:
    if run_id and not _has_runs(table):
        raise InputError(f"{table.name} has no run_id. Export it without --run.")
    only = f"WHERE run_id = {sql_text(run_id)}" if run_id else ""
    order = ", ".join(f'"{name}"' for name in table.key)
    return Extract(table.name, f"FROM {table.name} {only} ORDER BY {order}", table)


def _sheets(database: DuckDBPyConnection, extracts: list[Extract]) -> Iterator[tuple[str, Answer]]:
    for extract in extracts:
        yield extract.name, answer(database, extract.query)
    tables = [extract.declared for extract in extracts if extract.declared]
    if rows := [(t.name, *describe_column(column)) for t in tables for column in t.columns]:
        yield "dictionary", Answer(["Sheet", *COLUMN_HEADERS], iter(rows))
