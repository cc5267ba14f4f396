"""Commands that only read the store."""

import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from cavado.cli.options import DEFAULT_STORE, StorePath, parse_day
from model.errors import InputError

if TYPE_CHECKING:
    from cavado.analysis.export import Exported
    from data.store import Store

commands = typer.Typer()

_ExportFormat = Literal["csv", "xlsx", "toml", "mps"]
_LARGE_REPORT_MB = 15


def _output(help: str) -> Any:
    return typer.Option("--output", "-o", help=help, metavar="PATH", show_default=False)


def _day(flag: str, help: str) -> Any:
    return typer.Option(flag, parser=parse_day, metavar="DATE", help=help)


@commands.command()
def report(
    store: StorePath = DEFAULT_STORE,
    output: Annotated[Path | None, _output("The file, instead of STORE/report.html.")] = None,
    first_day: Annotated[date | None, _day("--from", "Leave out runs that start earlier.")] = None,
    last_day: Annotated[date | None, _day("--to", "Leave out runs that start later.")] = None,
) -> None:
    """Write one HTML file that shows every run and opens offline."""
    from cavado.report.build import write_report
    from data.store import Store

    if first_day and last_day and first_day > last_day:
        raise InputError(f"--from ({first_day}) is after --to ({last_day}). Swap them.")
    path = write_report(Store(store), output, first_day=first_day, last_day=last_day)
    print(typer.format_filename(path))
    if (size_mb := path.stat().st_size / 1e6) > _LARGE_REPORT_MB:
        print(f"It is {size_mb:.0f} MB. --from and --to make a smaller one.", file=sys.stderr)


@commands.command()
def tables(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Explain this table or view.")
    ] = None,
    store: StorePath = DEFAULT_STORE,
) -> None:
    """List the tables and views, with their columns, units and row counts."""
    from cavado.analysis.listing import show_columns, show_tables
    from data.store import Store

    if name is None:
        show_tables(Store(store))
    else:
        show_columns(Store(store), name)


@commands.command()
def sql(
    query: Annotated[
        str, typer.Argument(metavar="QUERY", help='As "SELECT * FROM runs"; - reads it from stdin.')
    ],
    store: StorePath = DEFAULT_STORE,
    form: Annotated[
        Literal["table", "csv", "json"],
        typer.Option("--format", help="A table is rounded; csv and json are exact and whole."),
    ] = "table",
) -> None:
    """Answer a query in DuckDB's SQL. Every table and view is there by name; times are UTC."""
    from cavado.analysis.database import open_database
    from cavado.analysis.printing import print_table
    from cavado.analysis.queries import answer
    from cavado.analysis.text_formats import write_csv, write_json
    from data.store import Store

    query = sys.stdin.read() if query == "-" else query
    with open_database(Store(store), query) as database:
        found = answer(database, query)
        if form == "table":
            print_table(found)
        else:
            (write_csv if form == "csv" else write_json)(found, sys.stdout)
    sys.stdout.flush()  # so that a closed pipe is met here, where Typer handles it


@commands.command()
def export(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="NAME", help="Tables and views. Default: every table."),
    ] = None,
    store: StorePath = DEFAULT_STORE,
    query: Annotated[
        str | None, typer.Option(metavar="SQL", help="Export this query's rows instead.")
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="RUN_ID", help="Only this run; the id's start will do.")
    ] = None,
    form: Annotated[
        _ExportFormat | None,
        typer.Option(
            "--format",
            help="Default: the output's suffix, or csv. toml is a run's instance, mps its problem.",
        ),
    ] = None,
    output: Annotated[Path | None, _output("The file, or a folder for CSV files.")] = None,
    excel_pt: Annotated[
        bool,
        typer.Option("--excel-pt", help="CSV for Portuguese Excel: semicolons, decimal commas."),
    ] = False,
) -> None:
    """Save tables, views or a query as CSV or xlsx, or a run as TOML or MPS."""
    from cavado.analysis.export import find_run
    from data.store import Store

    form = _chosen_format(form, output)
    if query is not None and (names or run is not None):
        raise InputError("--query takes no NAME and no --run. Choose the rows in the query.")
    opened = Store(store)
    run_id = None if run is None else find_run(opened, run)
    if form == "toml" or form == "mps":
        if names or not run_id:
            raise InputError(f"--format {form} holds one whole run. Give --run, and no NAME.")
        exported = _export_instance(opened, run_id, form, output)
    else:
        exported = _export_rows(opened, names or [], query, run_id, form, output, excel_pt)
    for path in exported.paths:
        print(typer.format_filename(path))
    for note in exported.notes:
        print(f"Warning: {note}", file=sys.stderr)


def _chosen_format(form: _ExportFormat | None, output: Path | None) -> _ExportFormat:
    suffix = output.suffix.lower().lstrip(".") if output and not output.is_dir() else ""
    implied = next((known for known in get_args(_ExportFormat) if known == suffix), None)
    if form and implied and form != implied:
        raise InputError(f"--format is {form}, but {output} ends in .{suffix}. Make them agree.")
    if suffix and not (form or implied):
        formats = ", ".join(get_args(_ExportFormat))
        raise InputError(f"There is no format .{suffix}. Give --format, one of {formats}.")
    return form or implied or "csv"


def _export_rows(
    store: "Store",
    names: list[str],
    query: str | None,
    run_id: str | None,
    form: _ExportFormat,
    output: Path | None,
    portuguese: bool,
) -> "Exported":
    from cavado.analysis.export import Extract, export_csv, export_xlsx, extracts_of

    extracts = extracts_of(names, run_id) if query is None else [Extract("query", query)]
    single = len(extracts) == 1
    stem = extracts[0].name if single else run_id or "cavado-export"
    if form == "xlsx":
        return export_xlsx(store, extracts, output or Path(f"{stem}.xlsx"))
    target = output or Path(f"{stem}.csv" if single else stem)
    return export_csv(store, extracts, target, portuguese=portuguese)


def _export_instance(
    store: "Store", run_id: str, form: Literal["toml", "mps"], output: Path | None
) -> "Exported":
    from cavado.analysis.export import Exported
    from cavado.analysis.targets import replacing
    from flows.files.run_export import export_run

    target = output or Path(f"{run_id}.{form}")
    with replacing(store, target) as draft:
        export_run(store, run_id, form, draft)
    return Exported([target])
