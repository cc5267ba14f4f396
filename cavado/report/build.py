"""Gathers what the report shows, and writes the file."""

from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from cavado.analysis.database import open_database, records
from cavado.analysis.targets import replacing
from cavado.report import overview, sources
from cavado.report.basins import basins_of_runs, describe_basin
from cavado.report.page import render_page
from cavado.report.run_details import run_details_json
from cavado.report.run_list import list_runs
from data.store import Store
from flows.files.basin_file import load_basin
from model.errors import InputError


def write_report(
    store: Store,
    target: Path | None = None,
    *,
    first_day: date | None = None,
    last_day: date | None = None,
) -> Path:
    """To STORE/report.html by default, whole or not at all. The days bound the runs' starts."""
    target = target or store.root / "report.html"
    with open_database(store) as database, replacing(store, target) as draft:
        left_out = _keep_runs(database, first_day or date.min, last_day or date.max)
        basins, basin_of_run = basins_of_runs(database)
        basins = basins or [load_basin()]  # a store without runs still has readings to show
        runs = list_runs(database, basin_of_run)
        index = {
            "runs": runs,
            "runs_left_out": left_out,
            "basins": [describe_basin(basin) for basin in basins],
            "series": overview.series(database, runs),
            "simulations": overview.simulations(database),
            "readings": sources.volume_readings(database),
            "coverage": sources.coverage(database),
        }
        page = render_page(index, run_details_json(database))
        draft.write_text(page, encoding="utf-8", newline="\n")
    return target


def _keep_runs(database: DuckDBPyConnection, first_day: date, last_day: date) -> int:
    """Narrow `runs`, and with it every view. Returns how many are left out.

    It also fixes the list: a run that is stored while the report is built stays out of all of it.
    """
    database.execute("CREATE TABLE stored_runs AS FROM runs")
    chosen = f"start_day BETWEEN '{first_day}' AND '{last_day}'"
    database.execute(f"CREATE OR REPLACE VIEW runs AS FROM stored_runs WHERE {chosen}")
    stored = records(
        database,
        f"""SELECT count(*) AS n, count(*) FILTER (NOT {chosen}) AS left_out,
        min(start_day) AS first, max(start_day) AS last FROM stored_runs""",
    )[0]
    if stored["n"] and stored["left_out"] == stored["n"]:
        raise InputError(
            f"No run starts in that range. The store's runs start from {stored['first']} to "
            f"{stored['last']}; change --from or --to."
        )
    return int(stored["left_out"])
