"""The flow behind `simulate`."""

import logging
from dataclasses import replace
from datetime import date
from functools import partial

from prefect import flow

from data.store import Store
from flows.orchestration.reporting import flow_body
from flows.planning.flow import fetch_for_runs
from flows.planning.variants import is_optional
from flows.progress import ProgressLog
from flows.run_options import RunOptions
from flows.settings import market_today
from flows.simulation.loop import Simulation
from model.errors import MissingDataError

_log = logging.getLogger(__name__)


@flow(name="simulate", flow_run_name="simulate-{start}-{end}")
def simulate_flow(
    start: date, end: date, variants: list[RunOptions], store: str | None = None
) -> str:
    """Each variant is a policy, stored as soon as it ends. Returns the simulation's id."""
    with flow_body(store) as settings:
        # The actual prices and inflows are needed for every day: a one-day hindcast reads those.
        actual = replace(variants[0], mode="hindcast", days=1, forecast_file=None, price_file=None)
        problems = [
            problem
            for options in (*variants[::-1], actual)
            for problem in fetch_for_runs(settings, options, start, end, market_today())
        ]
        progress = ProgressLog()
        try:
            simulation = Simulation(Store(settings.store, create=True), variants[0], start, end)
            for options in variants:
                try:
                    simulation.run(options, partial(progress, f"Days with {options.water_value}"))
                except MissingDataError as error:
                    if not is_optional(options, variants):
                        raise
                    _log.warning(f"Learned water values were not simulated. {error}")
        except MissingDataError as error:
            raise MissingDataError("\n".join([*dict.fromkeys(problems), str(error)])) from error
        return simulation.id
