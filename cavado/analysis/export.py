"""Tables, views and queries as CSV files or one workbook."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pyarrow as pa
from duckdb import DuckDBPyConnection, DuckDBPyRelation

from cavado.analysis import MEMORY_LIMIT_MB
from cavado.analysis.cells import in_zone, local_names
from cavado.analysis.database import declaration_of, open_database, sql_text
from cavado.analysis.queries import explained, relation_of
from cavado.analysis.spreadsheet_csv import write_spreadsheet_csv
from cavado.analysis.targets import replacing
from data.dictionary import COLUMN_HEADERS, describe_column
from data.schemas.catalogue import RUN_TABLES, TABLES
from data.schemas.table import Column, Table
from data.store import Store
from data.views.catalogue import VIEWS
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
        raise InputError(f"There is no run {start_of_id!r}. `cavado runs` lists them.")
    named = ", ".join(found[:_MOST_NAMED]) + ", ..." * (len(found) > _MOST_NAMED)
    raise InputError(f"{len(found)} runs start with {start_of_id!r}. Name one: {named}")


def extracts_of(names: Sequence[str], run_id: str | None) -> list[Extract]:
    """Without names: every table or, for a run, every table that has its rows."""
    tables = [declaration_of(name) for name in dict.fromkeys(names)]
    tables = tables or [table for table in TABLES.values() if not run_id or _has_runs(table)]
    return [_extract(table, run_id) for table in tables]


@dataclass(frozen=True)
class Exporter:
    """`run_id` is that of the extracts, if they have one. Times are in `zone`, or else in UTC."""

    store: Store
    extracts: list[Extract]
    run_id: str | None = None
    zone: str | None = None
    memory_limit_mb: int = MEMORY_LIMIT_MB

    def to_csv(self, target: Path, *, portuguese: bool) -> Exported:
        """`target` is the file of a single extract, or a folder for a file each."""
        to_folder = len(self.extracts) > 1 or target.is_dir()
        if to_folder and (target.suffix.lower() == ".csv" or target.is_file()):
            raise InputError(
                f"One CSV file cannot hold {len(self.extracts)} tables. "
                "Name a folder, or an .xlsx file."
            )
        paths = [target / f"{e.name}.csv" for e in self.extracts] if to_folder else [target]
        with self._database() as database:
            for extract, path in zip(self.extracts, paths, strict=True):
                rows = relation_of(database, extract.query)
                rows = in_zone(rows, self.zone, as_text=not portuguese)
                with replacing(self.store, path) as draft, draft.open("wb") as file:
                    write_spreadsheet_csv(rows, file, portuguese=portuguese)
        return Exported(paths)

    def to_xlsx(self, target: Path) -> Exported:
        from cavado.analysis.workbook import write_workbook

        with self._database() as database, replacing(self.store, target) as draft:
            notes = write_workbook(draft, self._sheets(database))
        return Exported([target], notes)

    @contextmanager
    def _database(self) -> Iterator[DuckDBPyConnection]:
        sql = " ".join(extract.query for extract in self.extracts)
        # A view's rows for one run may depend on the other runs.
        has_view = any(extract.name in VIEWS for extract in self.extracts)
        run_ids = [self.run_id] if self.run_id and not has_view else []
        limit_mb = self.memory_limit_mb
        with (
            open_database(self.store, sql, run_ids=run_ids, memory_limit_mb=limit_mb) as opened,
            explained(sql),
        ):
            yield opened

    def _sheets(self, database: DuckDBPyConnection) -> Iterator[tuple[str, DuckDBPyRelation]]:
        for extract in self.extracts:
            rows = relation_of(database, extract.query)
            yield extract.name, in_zone(rows, self.zone, as_text=False)
        tables = [extract.declared for extract in self.extracts if extract.declared]
        entries = [
            dict(zip(("Sheet", *COLUMN_HEADERS), (table.name, *describe_column(c)), strict=True))
            for table in tables
            for column in table.columns
            for c in self._as_exported(column)
        ]
        if entries:
            yield "dictionary", database.from_arrow(pa.Table.from_pylist(entries))

    def _as_exported(self, column: Column) -> list[Column]:
        if not self.zone or column.kind != "time":
            return [column]
        local, offset = local_names(column.name)
        return [
            replace(column, name=local, meaning=f"{column.meaning}, in {self.zone}"),
            Column(offset, "float", f"By how much `{local}` is ahead of UTC", "h", column.nullable),
        ]


def _has_runs(table: Table) -> bool:
    return any(column.name == "run_id" for column in table.columns)


def _extract(table: Table, run_id: str | None) -> Extract:
    if run_id and not _has_runs(table):
        raise InputError(f"{table.name} has no run_id. Export it without --run.")
    only = f"WHERE run_id = {sql_text(run_id)}" if run_id else ""
    key = ", ".join(f'"{name}"' for name in table.key)
    # A run's part is sorted and named by the run, so these tables need no memory for sorting.
    order = "" if table in RUN_TABLES else f"ORDER BY {key}"
    return Extract(table.name, f"FROM {table.name} {only} {order}", table)
