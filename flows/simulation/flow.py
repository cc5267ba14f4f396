"""The flow behind `simulate`. Import this module inside `prefect_api`."""

from dataclasses import replace
from datetime import date
from functools import partial

from prefect import flow

from data.store import Store
from flows.ingest.flow import current_progress
from flows.planning.flow import fetch_inputs
from flows.run_options import RunOptions
from flows.settings import Settings
from flows.simulation.loop import Simulation
from model.errors import MissingDataError


@flow(name="simulate", flow_run_name="simulate-{first}-{last}", validate_parameters=False)
def simulate_flow(
    settings: Settings, variants: list[RunOptions], first: date, last: date, today: date
) -> str:
    """Each variant is a policy, stored as soon as it ends. Returns the simulation's id."""
    # What really came is needed for every day, and a hindcast of one day reads just that.
    real = replace(variants[0], mode="hindcast", days=1, forecast_file=None, price_file=None)
    problems = [
        p for o in (*variants[::-1], real) for p in fetch_inputs(settings, o, first, last, today)
    ]
    progress = current_progress() or (lambda *_: None)
    try:
        simulation = Simulation(Store(settings.store, create=True), variants[0], first, last)
        for options in variants:
            simulation.run(options, partial(progress, f"Days under {options.water_value}"))
    except MissingDataError as error:
        raise MissingDataError("\n".join([*dict.fromkeys(problems), str(error)])) from error
    return simulation.id
