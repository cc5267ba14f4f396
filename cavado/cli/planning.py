"""Commands that make plans."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cavado.cli.options import (
    Day,
    End,
    Start,
    StorePath,
    Verbose,
    check_range,
    with_run_options,
    with_settings,
)
from cavado.cli.progress import progress_bars
from flows.orchestration.api import prefect_api
from flows.planning.outcome import Planned, PlanningError
from flows.run_options import RunOptions, WaterValue
from flows.settings import Settings, market_today

if TYPE_CHECKING:
    from data.store import Store

commands = typer.Typer()

# A case has its own length, and no readings from before its eve to forecast from.
_NOT_FOR_CASES = (
    "days",
    "mode",
    "water_value",
    "forecast_file",
    "price_file",
    "max_stale_days",
    "carry_over",
)
_NOT_FOR_SIMULATION = (
    "model",
    "build",
    "water_value",
    "forecast_file",
    "max_stale_days",
    "carry_over",
    "force",
)
# Only a plan's first day is applied, and proving all of it to 0.01 % would take most of the time.
_SIMULATION_GAP = 0.003
_OneWaterValue = Annotated[
    WaterValue | None,
    typer.Option(help="Only this one, instead of both side by side.", rich_help_panel="Plan"),
]


@commands.command()
@with_run_options(without=(*_NOT_FOR_CASES, "offline"))
def demo(
    options: RunOptions,
    store: StorePath = Path("cavado-demo"),
    water_value: _OneWaterValue = None,
    verbose: Verbose = False,
) -> None:
    """Plan the four published cases with no network: real readings, invented prices."""
    _plan_cases(Settings(store=store), options, water_value, verbose, invented_prices=True)


@commands.command()
@with_settings
@with_run_options(without=_NOT_FOR_CASES)
def cases(
    settings: Settings,
    options: RunOptions,
    water_value: _OneWaterValue = None,
    verbose: Verbose = False,
) -> None:
    """Plan the four published cases with OMIE's prices and the published OC. Needs no SNIRH."""
    _plan_cases(settings, options, water_value, verbose, invented_prices=False)


@commands.command()
@with_settings
@with_run_options()
def run(day: Day, settings: Settings, options: RunOptions, verbose: Verbose = False) -> None:
    """Fetch what is missing, plan from DATE, and compare the plan with what the operator did."""
    from cavado.terminal.run import show_run

    with working(settings, options, verbose) as store:
        from flows.planning.flow import run_flow

        planned = _despite_failures(lambda: run_flow(settings, options, day, market_today()))
    for outcome in planned.outcomes:
        if not outcome.failure:
            show_run(store, outcome.run_id, reused=outcome.done != "solve")
    _conclude(planned)


@commands.command()
@with_settings
@with_run_options(without=_NOT_FOR_SIMULATION, also=("bids",), mode="forecast", gap=_SIMULATION_GAP)
def simulate(
    start: Start,
    end: End,
    settings: Settings,
    options: RunOptions,
    water_value: _OneWaterValue = None,
    verbose: Verbose = False,
) -> None:
    """Closed loop: plan, apply the first day to what really came, and plan again."""
    from cavado.terminal.simulation import show_simulation

    check_range(start, end)
    variants = _side_by_side(options, water_value)
    with working(settings, options, verbose) as store:
        from flows.simulation.flow import simulate_flow

        simulation_id = simulate_flow(settings, variants, start, end, market_today())
    show_simulation(store, simulation_id)


@contextmanager
def working(settings: Settings, options: RunOptions, verbose: bool) -> Iterator["Store"]:
    """Check the input, which should fail at once; then start Prefect and the progress display."""
    from data.store import Store
    from flows.planning.sources import check_options

    check_options(options)
    store = Store(settings.store, create=True)
    with prefect_api(verbose=verbose), progress_bars() as progress:
        from flows.ingest.flow import reporting_to

        with reporting_to(progress):
            yield store


def _plan_cases(
    settings: Settings,
    options: RunOptions,
    water_value: WaterValue | None,
    verbose: bool,
    invented_prices: bool,
) -> None:
    from cavado.report.build import write_report
    from cavado.terminal.cases import show_cases

    variants = _side_by_side(options, water_value)
    print("Planning the four published cases...", file=sys.stderr)
    with working(settings, options, verbose) as store:
        from flows.planning.flow import cases_flow

        today = market_today()
        planned = _despite_failures(lambda: cases_flow(settings, variants, today, invented_prices))
    if planned.run_ids:
        show_cases(store, planned.run_ids)
        print(f"\nReport: {write_report(store).resolve()}")
    _conclude(planned)


def _side_by_side(options: RunOptions, only: WaterValue | None) -> list[RunOptions]:
    variants = [replace(options, water_value=only or "oc")]
    if only is None and options.model == "physical" and options.oc_eur_mwh is None:
        variants.append(replace(options, water_value="seasonal"))
    return variants


def _despite_failures(flow: Callable[[], Planned]) -> Planned:
    try:
        return flow()
    except PlanningError as error:
        return error.planned


def _conclude(planned: Planned) -> None:
    if planned.failures:
        raise PlanningError(planned)
    for problem in planned.problems:
        print(f"Warning: planned from what was stored. {problem}", file=sys.stderr)
