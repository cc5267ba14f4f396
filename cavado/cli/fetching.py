"""The command that downloads data."""

from datetime import date, timedelta
from typing import Annotated, Literal

import typer

from cavado.cli.options import BasinFile, End, Start, Verbose, check_range, with_settings
from cavado.cli.progress import progress_bars
from flows.errors import WorkError
from flows.ingest.outcome import FetchOutcome, name_days
from flows.settings import Settings, market_today

commands = typer.Typer()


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
    basin: BasinFile = "cavado",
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
