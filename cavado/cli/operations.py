"""Commands for schedulers and backfills."""

import signal
import sys
from contextlib import suppress
from datetime import date, time, timedelta
from pathlib import Path
from typing import Annotated

import typer

from cavado.cli.options import (
    DEFAULT_STORE,
    AsJson,
    BasinFile,
    End,
    Start,
    StorePath,
    Verbose,
    WorkerCount,
    day_option,
    with_run_options,
    with_settings,
)
from cavado.cli.running import checked_store, running_flow
from cavado.terminal.json_output import print_json
from cavado.terminal.operations import show_summary
from flows.backfill.checks import check_workers
from flows.daily import timetable
from flows.daily.timetable import DUE_AT, MORNING_AT, START_AT, due_day, market_now
from flows.messages.errors import WorkError, despite_failures, unless_failed
from flows.messages.redaction import redact
from flows.options.configuration import as_variables
from flows.options.day_ranges import check_days_to_plan
from flows.options.run_options import DailyOptions, RunOptions
from flows.options.settings import Settings, market_today
from flows.orchestration.api import prefect_api
from flows.orchestration.notifications import notifying_of_failure

commands = typer.Typer()
_NEEDED_BY_DAILY = ("sklearn.ensemble", "connectors.session", "cavado.report.build")


def _parse_time(text: str | time) -> time:
    if isinstance(text, time):
        return text
    with suppress(ValueError):
        parts = [int(part) for part in text.split(":")]
        if len(parts) in (2, 3):
            return time(parts[0], parts[1], sum(parts[2:]))
    raise typer.BadParameter(f"{text!r} is not a time of day. Write it as 14:30.")


_WaitMinutes = Annotated[
    float,
    typer.Option(help="How long to wait for late prices.", min=0, max=timetable.MOST_WAIT_MINUTES),
]
_MakeUpDays = Annotated[
    int,
    typer.Option(
        help="How far back to make up missed days.", min=0, max=timetable.MOST_MAKE_UP_DAYS
    ),
]
_Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        help="Folder for each day's plan and bids, as CSV.",
        show_default="STORE/daily/SERIES",
        metavar="DIR",
    ),
]
_Report = Annotated[bool, typer.Option(help="Write the report again after each daily job.")]


@commands.command()
@with_settings
@with_run_options(without=("carry_over",))
def backfill(
    start: Start,
    end: End,
    settings: Settings,
    options: RunOptions,
    every: Annotated[
        int, typer.Option(help="Plan every Nth day, counted from START.", min=1, metavar="N")
    ] = 1,
    workers: WorkerCount = None,
    dask: Annotated[
        str | None, typer.Option(help="Solve on this Dask scheduler's workers.", metavar="ADDRESS")
    ] = None,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Make a run for each start day of a range. What is stored and unchanged is skipped."""
    check_days_to_plan(start, end, options)
    check_workers(workers, dask)
    checked_store(settings, options)
    with running_flow("flows.backfill.flow", settings, verbose):
        from flows.backfill.flow import backfill_flow

        summary = despite_failures(
            lambda: backfill_flow(start, end, every, workers, dask, options=options)
        )
    show_summary(summary, as_json=as_json)
    unless_failed(summary, summary.failures)


@commands.command()
@with_settings
@with_run_options(also=("series", "position_file"), record=DailyOptions)
def daily(
    settings: Settings,
    options: DailyOptions,
    today: Annotated[
        date | None, day_option("--today", "Replay the job of this earlier day.")
    ] = None,
    wait_minutes: _WaitMinutes = timetable.WAIT_MINUTES,
    make_up_days: _MakeUpDays = timetable.MAKE_UP_DAYS,
    output: _Output = None,
    report: _Report = True,
    as_json: AsJson = False,
    verbose: Verbose = False,
) -> None:
    """Refresh the sources, make up missed days, plan from tomorrow, and compare earlier runs."""
    from cavado.daily import publish_daily

    day = today or market_today()
    timetable.check_today(day, market_today())
    with notifying_of_failure(settings, f"daily-{day}"):  # also of what fails outside the flow
        store = checked_store(settings, options)
        with running_flow("flows.daily.flow", settings, verbose, *_NEEDED_BY_DAILY):
            from flows.daily.flow import daily_flow

            summary = despite_failures(
                lambda: daily_flow(day, True, wait_minutes, make_up_days, options=options)
            )
        publish_daily(store, summary, output, report=report, as_json=as_json)
    unless_failed(summary, summary.failures)


@commands.command()
@with_settings
@with_run_options(without=("force",), also=("series",), record=DailyOptions)
def serve(
    settings: Settings,
    options: DailyOptions,
    at: Annotated[
        list[time] | None,
        typer.Option(
            parser=_parse_time,
            metavar="HH:MM",
            help="When to run the daily job, in Madrid. Repeatable.",
            show_default=f"{START_AT:%H:%M}; in day-ahead mode also {MORNING_AT:%H:%M}",
        ),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            help="Port of the local Prefect server; 0 takes a free one.", min=0, max=65535
        ),
    ] = 0,
    wait_minutes: _WaitMinutes = timetable.WAIT_MINUTES,
    make_up_days: _MakeUpDays = timetable.MAKE_UP_DAYS,
    output: _Output = None,
    report: _Report = True,
    verbose: Verbose = False,
) -> None:
    """Run the daily job on a schedule, and offer run and backfill in Prefect's UI."""
    store = checked_store(settings, options)
    times = sorted(set(at or timetable.default_times(options.mode)))
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until Prefect's runner takes it over
    with (
        notifying_of_failure(settings, "serve"),
        suppress(KeyboardInterrupt),
        as_variables(settings),
        prefect_api(verbose=verbose, scheduler=True, port=port, preload=["cavado.serving"]) as url,
    ):
        from cavado.serving import Service

        address = redact(url.removesuffix("/api"))
        print(f"Serving daily, run and backfill through Prefect at {address}", flush=True)
        Service(store, options, times, wait_minutes, make_up_days, output, report).serve()
    print("Stopped.")


@commands.command()
def status(
    store: StorePath = DEFAULT_STORE,
    today: Annotated[
        date | None, day_option("--today", "Show the state as at the end of this day.")
    ] = None,
    due_at: Annotated[
        time,
        typer.Option(
            parser=_parse_time, metavar="HH:MM", help="When tomorrow's plan is due, in Madrid."
        ),
    ] = DUE_AT,
    basin: BasinFile = "cavado",
    as_json: AsJson = False,
) -> None:
    """Show the store's health. Exit 1 if it is damaged or the daily job is behind."""
    from cavado.terminal.status import show_damage, show_status, status_record
    from data.damage import verify
    from data.errors import DamageError
    from data.store import Store
    from flows.daily.status import find_status
    from flows.files.basin_file import load_basin

    now = market_now()
    due = today + timedelta(1) if today else due_day(now, due_at)
    damage = verify(store).damage
    try:
        found = find_status(Store(store), today or now.date(), due)
    except DamageError as error:
        found, damage = None, damage or [error.damage]
    if as_json:
        print_json({"damage": damage} | (status_record(found) if found else {}))
    else:
        show_damage(damage)
        if found:
            show_status(found, load_basin(basin))
    if damage:
        raise WorkError("The store is damaged. Run `cavado check --repair`.")
    if found and found.behind:
        raise WorkError(
            f"The daily job is behind: there is no plan for {due}. "
            "Run `cavado daily`, and check whatever should start it."
        )
