"""One record for each run: its row of `runs`, its series, its basin and its twin."""

import json
from collections import defaultdict
from pathlib import PurePath

from duckdb import DuckDBPyConnection

from cavado.analysis.database import Record, records
from data.schemas.runs import PLANNED
from flows.run_options import RunOptions

_RUNS = """
    SELECT runs.* EXCLUDE (fingerprint, observed_fingerprint), series, mae_dam3, baseline_dam3
    FROM runs
    JOIN run_series USING (run_id)
    LEFT JOIN (
        SELECT
            run_id,
            sum(mae * n) / sum(n) AS mae_dam3,
            if(count(baseline_mae) = count(*), sum(baseline_mae * n) / sum(n), NULL)
                AS baseline_dam3
        FROM scores WHERE variable = 'volume_dam3' GROUP BY run_id
    ) USING (run_id)
    ORDER BY runs.start_day, run_id
"""
_HAVE_COLUMNS = ("mode", "model", "water_value")
_DEFAULTS = json.loads(RunOptions().as_json())
_PATHS = ("basin", "forecast_file")


def list_runs(database: DuckDBPyConnection, basin_of_run: dict[str, int]) -> list[Record]:
    """A report is passed around, so of a path it keeps the file's name alone."""
    runs = records(database, _RUNS)
    for run in runs:
        run["options"] = chosen_options(run["options"])
        run["basin_index"] = basin_of_run.get(run["run_id"])
        run["has_plan"] = run["status"] in PLANNED
    _pair_twins(runs)
    for run in runs:
        run["label"] = run["label"] and PurePath(run["label"]).name
    return runs


def chosen_options(options_json: str) -> Record:
    """Those that differ from the defaults and have no column of their own."""
    return {
        name: PurePath(value).name if name in _PATHS else value
        for name, value in json.loads(options_json).items()
        if name not in _HAVE_COLUMNS and value != _DEFAULTS.get(name)
    }


def _pair_twins(runs: list[Record]) -> None:
    """A twin is the same run with the other water value; one with the rule's OC is preferred."""
    alike = defaultdict(list)
    for run in sorted(runs, key=lambda run: "oc_eur_mwh" in run["options"]):
        options = {name: value for name, value in run["options"].items() if name != "oc_eur_mwh"}
        same = (run[name] for name in ("start_day", "basin_index", "label", "mode", "model"))
        alike[*same, json.dumps(options, sort_keys=True)].append(run)
    for group in alike.values():
        for run in group:
            twins = (r for r in group if r["has_plan"] and r["water_value"] != run["water_value"])
            run["twin"] = next((twin["run_id"] for twin in twins), None)
