"""Runs the daily job on a Prefect schedule. Import this module inside `prefect_api`."""

import asyncio
import hashlib
import sys
from dataclasses import replace
from datetime import datetime, time
from typing import Any
from uuid import UUID

from prefect import flow, get_client
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.deployments.runner import EntrypointType
from prefect.runner import Runner
from prefect.runtime import flow_run
from prefect.schedules import Cron
from pydantic import TypeAdapter

from cavado.terminal.operations import show_summary
from data.store import Store
from flows.backfill.workers import exit_with_parent
from flows.daily.days import find_missed_days
from flows.daily.flow import daily_flow
from flows.daily.log import series_of
from flows.daily.timetable import DailyLimits, due_day, market_now
from flows.errors import WorkError
from flows.planning.persistence import stored_plan
from flows.run_options import RunOptions
from flows.settings import Settings
from flows.summary import UnfinishedError, summary_of
from model.market_time import MARKET_ZONE

_SCHEDULER_TIMEOUT_S = 180
_CHECK_EVERY_S, _FAILED_CHECKS_IN_A_ROW = 15, 4
_SERVER_LOST = (
    "The schedule has stopped, as the Prefect server no longer answers. Check it, then start "
    "`cavado serve` again: it makes up what was missed."
)


@flow(name="scheduled-daily")
def scheduled_flow(
    settings: Settings, options: RunOptions, limits: DailyLimits, first_at: time
) -> None:
    """The daily job. Before the day's first slot, it only makes up what was missed."""
    exit_with_parent()
    # The server's clock may be a little ahead of this one.
    now = max(market_now(), flow_run.scheduled_start_time.astimezone(MARKET_ZONE))
    today = now.date()
    plan_tomorrow = due_day(now, first_at) > today
    try:
        summary = summary_of(lambda: daily_flow.fn(settings, options, limits, today, plan_tomorrow))
        show_summary(summary)
        if summary.failures:
            raise UnfinishedError(summary)
    except Exception as error:  # nobody but Prefect would hear of it
        print(f"Error: {error}", file=sys.stderr, flush=True)
        raise


def serve(settings: Settings, options: RunOptions, limits: DailyLimits, times: list[time]) -> None:
    """Until SIGTERM or Ctrl-C."""
    settings = replace(settings, store=settings.store.resolve())
    try:
        asyncio.run(_serve(settings, options, limits, sorted(set(times))))
    except (ExceptionGroup, RuntimeError) as error:  # how the runner gives up on its server
        raise WorkError(_SERVER_LOST) from error


async def _serve(
    settings: Settings, options: RunOptions, limits: DailyLimits, times: list[time]
) -> None:
    runner = Runner(name="cavado", limit=1)
    parameters = {"settings": settings, "options": options, "limits": limits}
    deployment_id = await runner.aadd_flow(
        scheduled_flow,
        name=_deployment_name(settings, options),
        schedules=[Cron(_cron(at), timezone=MARKET_ZONE.key) for at in times],
        parameters=TypeAdapter(dict[str, Any]).dump_python(
            parameters | {"first_at": times[0]}, mode="json"
        ),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    async with get_client() as client:
        now, next_run = await _take_over(client, deployment_id)
        print(f"Next run: {next_run:%Y-%m-%d %H:%M} in Madrid.", flush=True)
        if _is_owed(Store(settings.store), options, limits, now, times[0]):
            print("A plan is due already: running the daily job now.", flush=True)
            await client.create_flow_run_from_deployment(deployment_id)
    watch = asyncio.create_task(_stop_when_server_is_lost(runner))
    await runner.start()
    if not runner.pause_on_shutdown:
        raise WorkError(_SERVER_LOST)
    watch.cancel()


async def _stop_when_server_is_lost(runner: Runner) -> None:
    """The runner itself would retry for minutes, and then print tracebacks."""
    failed = 0
    while failed < _FAILED_CHECKS_IN_A_ROW:
        await asyncio.sleep(_CHECK_EVERY_S)
        async with get_client() as client:  # a new client does not retry
            failed = failed + 1 if await client.api_healthcheck() else 0
    runner.pause_on_shutdown = False  # there is nobody to tell
    await runner.astop()


async def _take_over(client: PrefectClient, deployment_id: UUID) -> tuple[datetime, datetime]:
    """The moment from which the scheduler covers every slot, and the first of those slots.

    Runs that fell due earlier are dropped, since one run makes up for them all.
    """
    scheduled = filters.FlowRunFilterStateType(any_=[StateType.SCHEDULED])
    own = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=[deployment_id]),
        state=filters.FlowRunFilterState(type=scheduled),
    )
    for _ in range(_SCHEDULER_TIMEOUT_S):
        runs = await client.read_flow_runs(flow_run_filter=own)
        now = market_now()
        slots = {run.id: run.expected_start_time or now for run in runs}
        if later := [slot for slot in slots.values() if slot > now]:
            for run_id in (run_id for run_id, slot in slots.items() if slot <= now):
                await client.delete_flow_run(run_id)
            return now, min(later).astimezone(MARKET_ZONE)
        await asyncio.sleep(1)
    raise WorkError(
        f"The Prefect server at {client.api_url} schedules no runs. Turn its scheduler service "
        "on, or unset PREFECT_API_URL to use a local server."
    )


def _is_owed(
    store: Store, options: RunOptions, limits: DailyLimits, now: datetime, first_at: time
) -> bool:
    if find_missed_days(store, options, now.date(), limits.make_up_days).days:
        return True
    due = due_day(now, first_at)
    plan = stored_plan(store, options.run_id(due))
    return due > now.date() and (not plan or bool(plan["stale_days"]))


def _deployment_name(settings: Settings, options: RunOptions) -> str:
    """One for each store and series, so that several can share a server."""
    store = hashlib.sha256(bytes(settings.store)).hexdigest()[:8]
    return f"store-{store}-options-{series_of(options)}"


def _cron(at: time) -> str:
    return f"{at.minute} {at.hour} * * *" + (f" {at.second}" if at.second else "")
