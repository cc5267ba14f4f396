"""Commands for schedulers and backfills."""

import signal
import sys
from contextlib import ExitStack, suppress
from datetime import date, time, timedelta
from typing import Annotated

import typer

from cavado.cli.options import (
    DEFAULT_STORE,
    End,
    Start,
    StorePath,
    Verbose,
    check_range,
    parse_day,
    with_run_options,
    with_settings,
)
from cavado.cli.planning import working
from cavado.terminal.operations import show_summary
from flows.daily.timetable import DUE_AT, START_AT, DailyLimits, due_day, market_now
from flows.errors import WorkError
from flows.orchestration.api import prefect_api
from flows.run_options import DailyOptions, RunOptions
from flows.settings import Settings, market_today
from flows.summary import Summary, UnfinishedError, summary_of
from model.errors import InputError

commands = typer.Typer()


def _parse_time(text: str | time) -> time:
    if isinstance(text, time):
        return text
    with suppress(ValueError):
        parts = [int(part) for part in text.split(":")]
        if len(parts) in (2, 3):
            return time(parts[0], parts[1], sum(parts[2:]))
    raise typer.BadParameter(f"{text!r} is not a time of day. Write it as 14:30.")


_WaitMinutes = Annotated[
    float, typer.Option(help="How long to wait for late prices.", min=0, max=1440)
]
_MakeUpDays = Annotated[
    int, typer.Option(help="How far back to make up missed days.", min=0, max=3660)
]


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
    workers: Annotated[
        int | None,
        typer.Option(help="Local processes; by default one a core, up to 8.", min=1, max=256),
    ] = None,
    dask: Annotated[
        str | None, typer.Option(help="Solve on this Dask scheduler's workers.", metavar="ADDRESS")
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Make a run for each start day. What is stored and unchanged is skipped."""
    from flows.backfill.workers import default_worker_count, local_workers

    _check_backfill(start, end, workers, dask)
    with ExitStack() as stack:
        if dask is None:  # before Prefect, so that they are warm when it has started
            count = min(workers or default_worker_count(), (end - start).days // every + 1)
            pool = stack.enter_context(local_workers(count))
        stack.enter_context(working(settings, options, verbose))
        from flows.backfill.cluster import dask_workers
        from flows.backfill.flow import run_backfill

        if dask is not None:
            pool = stack.enter_context(dask_workers(dask, verbose=verbose))
        summary = run_backfill(pool, settings, options, start, end, every)
    _conclude(summary)


def _check_backfill(start: date, end: date, workers: int | None, dask: str | None) -> None:
    check_range(start, end)
    if end > (tomorrow := market_today() + timedelta(1)):
        raise InputError(f"END is {end}, and no prices exist after {tomorrow}. End by then.")
    if dask is not None:
        from flows.backfill.cluster import require_dask

        if workers:
            raise InputError("--workers counts local processes. Drop it, or drop --dask.")
        if not dask.strip():
            raise InputError("--dask is empty. Give an address such as tcp://10.0.0.5:8786.")
        require_dask()


@commands.command()
@with_settings
@with_run_options(without=("mode",), record=DailyOptions)
def daily(
    settings: Settings,
    options: RunOptions,
    today: Annotated[
        date | None,
        typer.Option(parser=parse_day, metavar="DATE", help="Replay the job of this earlier day."),
    ] = None,
    wait_minutes: _WaitMinutes = DailyLimits.wait_minutes,
    make_up_days: _MakeUpDays = DailyLimits.make_up_days,
    verbose: Verbose = False,
) -> None:
    """Refresh the sources, make up missed days, plan from tomorrow, and compare earlier runs."""
    day = today or market_today()
    if day > market_today():
        raise InputError(f"--today is {day}, which has not come. Give {market_today()} or earlier.")
    limits = DailyLimits(wait_minutes=wait_minutes, make_up_days=make_up_days)
    with working(settings, options, verbose):
        from flows.daily.flow import daily_flow

        summary = summary_of(lambda: daily_flow(settings, options, limits, day))
    _conclude(summary)


@commands.command()
@with_settings
@with_run_options(without=("mode", "force"), record=DailyOptions)
def serve(
    settings: Settings,
    options: RunOptions,
    at: Annotated[
        list[time] | None,
        typer.Option(
            parser=_parse_time,
            metavar="HH:MM",
            help="When to run, in Madrid. Repeat it for further runs each day.",
            show_default=f"{START_AT:%H:%M}",
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(help="Of the local Prefect server; 0 takes a free one.", min=0, max=65535)
    ] = 0,
    wait_minutes: _WaitMinutes = DailyLimits.wait_minutes,
    make_up_days: _MakeUpDays = DailyLimits.make_up_days,
    verbose: Verbose = False,
) -> None:
    """Run the daily job on a schedule, through Prefect, until stopped."""
    from data.store import Store
    from flows.planning.sources import check_options

    check_options(options)
    Store(settings.store, create=True)
    limits = DailyLimits(wait_minutes=wait_minutes, make_up_days=make_up_days)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until Prefect's runner takes it over
    with (
        suppress(KeyboardInterrupt),
        prefect_api(verbose=verbose, scheduler=True, port=port) as url,
    ):
        from cavado import serving

        print(f"Serving the daily job through Prefect at {url.removesuffix('/api')}", flush=True)
        serving.serve(settings, options, limits, at or [START_AT])
    print("Stopped.")


@commands.command()
def status(
    store: StorePath = DEFAULT_STORE,
    today: Annotated[
        date | None,
        typer.Option(parser=parse_day, metavar="DATE", help="Judge as at the end of this day."),
    ] = None,
    due_at: Annotated[
        time,
        typer.Option(
            parser=_parse_time, metavar="HH:MM", help="When tomorrow's plan is due, in Madrid."
        ),
    ] = DUE_AT,
    basin: Annotated[
        str, typer.Option("--basin", help="Basin file that names the stations.", metavar="FILE")
    ] = "cavado",
) -> None:
    """Show sources, doubtful readings, failed and stale runs. Exit 1 if the daily job is behind."""
    from cavado.terminal.status import show_status
    from data.store import Store
    from flows.daily.status import find_status
    from flows.files.basin_file import load_basin

    now = market_now()
    due = today + timedelta(1) if today else due_day(now, due_at)
    found = find_status(Store(store), today or now.date(), due)
    show_status(found, load_basin(basin))
    if found.behind:
        raise WorkError(
            f"The daily job is behind: there is no plan for {due}. "
            "Run `cavado daily`, and check whatever should start it."
        )


def _conclude(summary: Summary) -> None:
    show_summary(summary)
    if summary.failures:
        raise UnfinishedError(summary)
