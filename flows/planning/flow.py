"""The flows behind `run`, `cases` and `demo`. Import this module inside `prefect_api`."""

from datetime import date
from itertools import product

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from data.store import Store
from flows.ingest.flow import current_progress, fetch_prices_task
from flows.ingest.storing import store_prices
from flows.planning import steps
from flows.planning.cases import Case, case_job, cases, store_published_readings
from flows.planning.demo_prices import demo_prices
from flows.planning.outcome import Planned, PlanningError, RunOutcome
from flows.planning.persistence import run_job
from flows.planning.sources import days_needed
from flows.run_options import RunOptions
from flows.settings import Settings
from model.errors import MissingDataError


@task(name="fetch-inputs", cache_policy=NO_CACHE)
def fetch_inputs(
    settings: Settings, options: RunOptions, first_start: date, last_start: date, today: date
) -> list[str]:
    return steps.fetch_inputs(settings, options, first_start, last_start, today, current_progress())


@task(name="plan-day", task_run_name="plan-{start_day}", cache_policy=NO_CACHE)
def plan_day(settings: Settings, options: RunOptions, start_day: date) -> RunOutcome:
    return steps.plan_day(Store(settings.store, create=True), options, start_day)


@task(name="plan-case", task_run_name="plan-{case.name}", cache_policy=NO_CACHE)
def plan_case(settings: Settings, options: RunOptions, case: Case, invented: bool) -> RunOutcome:
    store = Store(settings.store, create=True)
    prices = demo_prices(case) if invented else None
    if prices is not None:
        store_prices(store, prices, replace=True)
    return run_job(store, case_job(store, case, options, prices))


@flow(name="run", flow_run_name="run-{start_day}", validate_parameters=False)
def run_flow(settings: Settings, options: RunOptions, start_day: date, today: date) -> Planned:
    """Fetch what is missing, assemble, solve, audit, compare and store."""
    problems = fetch_inputs(settings, options, start_day, start_day, today)
    try:
        return _concluded(Planned([plan_day(settings, options, start_day)], problems))
    except MissingDataError as error:
        return _concluded(Planned([], problems, [str(error)]))


@flow(name="cases", validate_parameters=False)
def cases_flow(
    settings: Settings, variants: list[RunOptions], today: date, invented_prices: bool
) -> Planned:
    """The published cases, once with each set of options."""
    store_published_readings(Store(settings.store, create=True))
    planned = Planned()
    for case, options in product(cases(), variants):
        if not (invented_prices or options.offline or planned.problems):
            days, _ = days_needed(case.options(options), case.start_day, case.start_day)
            planned.problems += fetch_prices_task(settings, *days, today).problems
        try:
            planned.outcomes.append(plan_case(settings, options, case, invented_prices))
        except MissingDataError as error:
            planned.skipped.append(f"{case.name}: {error}")
    return _concluded(planned)


def _concluded(planned: Planned) -> Planned:
    """Fail the flow run, for Prefect to show, if a plan is missing."""
    if planned.failures:
        raise PlanningError(planned)
    return planned
