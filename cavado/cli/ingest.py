"""Commands that bring data in."""

import sys
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from cavado.cli.options import End, Start, Verbose, check_range, with_settings
from cavado.cli.progress import progress_bars
from connectors.errors import FileFormatError
from connectors.text import DateOrder, DecimalMark, Spelling
from flows.errors import WorkError
from flows.ingest.outcome import FetchOutcome, name_days
from flows.settings import Settings, market_today

commands = typer.Typer()

_Basin = Annotated[
    str, typer.Option("--basin", help="Basin file, instead of the shipped Cávado.", metavar="FILE")
]


@commands.command()
@with_settings
def fetch(
    start: Start,
    end: End,
    settings: Settings,
    only: Annotated[
        Literal["prices", "observations"] | None, typer.Option(help="Leave out the other source.")
    ] = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Ask again for what is stored and final.")
    ] = False,
    basin: _Basin = "cavado",
    verbose: Verbose = False,
) -> None:
    """Download OMIE's prices and SNIRH's readings into the store."""
    from data.store import Store
    from flows.files.basin_file import load_basin
    from flows.orchestration.api import prefect_api

    check_range(start, end)
    load_basin(basin)  # bad input should fail before Prefect starts
    Store(settings.store, create=True)
    today = market_today()
    with prefect_api(verbose=verbose), progress_bars() as progress:
        from flows.ingest.flow import fetch_flow, reporting_to

        with reporting_to(progress):
            outcomes = fetch_flow(settings, start, end, today, basin, only, refresh)
    _report_fetch(outcomes, end, today)


def _report_fetch(outcomes: dict[str, FetchOutcome], end: date, today: date) -> None:
    failures = []
    for name, outcome in outcomes.items():
        if outcome.requests:
            print(f"{name.capitalize()}: {outcome.rows:,} rows from {outcome.requests:,} requests.")
        else:
            print(f"{name.capitalize()}: nothing to fetch.")
        failures += outcome.problems
    if prices := outcomes.get("prices"):
        tomorrow = today + timedelta(1)
        if end > tomorrow or (tomorrow in prices.missing_days and not prices.problems):
            print("OMIE publishes a day's prices at about 14:00 in Madrid on the day before.")
        absent = [day for day in prices.missing_days if day <= today]
        if absent and not prices.problems:
            failures.append(
                f"OMIE has no file for {name_days(absent)}. "
                "Ask again with --refresh, or load the files with `cavado import`."
            )
    if failures:
        raise WorkError("\n".join(failures))


@commands.command("import")
@with_settings
def import_files(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="OMIE daily files, zips or labelled reports; SNIRH exports.",
            readable=False,  # one unreadable file must not stop the others
        ),
    ],
    settings: Settings,
    station: Annotated[
        str | None, typer.Option(help="Code or name of the station, for exports that name none.")
    ] = None,
    decimal: Annotated[
        DecimalMark | None, typer.Option(help="Decimal mark, where 1.234 could be either.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(help="Day or month first, where 01/02 could be either.")
    ] = None,
    basin: _Basin = "cavado",
) -> None:
    """Load files downloaded by hand, also after a spreadsheet has saved them again."""
    from data.store import Store
    from flows.files.basin_file import load_basin
    from flows.ingest.importing import Importer, find_station

    loaded = load_basin(basin)
    code = find_station(loaded, station) if station else None
    store, spelling = Store(settings.store, create=True), Spelling(decimal, date_order)
    importer = Importer(store, settings, loaded, market_today(), code, spelling)
    bad_files = 0
    for path in files:
        name = typer.format_filename(path)
        try:
            imported = importer.import_file(path)
            print(f"{name}: {'; '.join([imported.summary, *imported.notes[:5]])}.")
            faults = imported.faults
        except FileFormatError as error:
            faults = [str(error)]
        for fault in faults:
            print(f"{name}: {fault}.", file=sys.stderr)
        bad_files += bool(faults)
    if bad_files:
        raise FileFormatError(
            f"{bad_files} of {len(files)} files could not be read in full. "
            "Correct them or download them again, then import them."
        )
