"""Stored runs in the terminal, a line each."""

import json
from pathlib import PurePath
from typing import Any

from cavado.terminal.json_output import print_json
from cavado.terminal.text import figure, say
from data.store import Store


def show_runs(store: Store, run_ids: list[str], total: int, *, as_json: bool) -> None:
    """`total` is how many there are, if `run_ids` are only the last of them."""
    runs = [run for run_id in run_ids for run in store.read_records("runs", run_id)]
    if as_json:
        print_json([run | {"options": json.loads(run["options"])} for run in runs])
        return
    if not runs:
        say("No runs. Make one with `cavado run DATE`.")
        return
    # Not a table that folds: a run id must stay in one piece, to be copied.
    width = max(len(run["run_id"]) for run in runs)
    rows = [("Run", "Days", "Status", "Revenue EUR", "Notes"), *map(_cells, runs)]
    lines = (f"{i:<{width}} {d:>4} {s:<10} {r:>12}  {n}".rstrip() for i, d, s, r, n in rows)
    say("\n".join(lines))
    if total > len(run_ids):
        say(f"The last {len(run_ids):,} of {total:,}. --limit 0 lists all.")


def _cells(run: dict[str, Any]) -> tuple[str, ...]:
    label = run["label"] and (
        PurePath(run["label"]).name if run["mode"] == "file" else run["label"]
    )
    notes = "; ".join(filter(None, (label, run["what_if"], run["marks"])))
    return run["run_id"], str(run["days"]), run["status"], figure(run["revenue_eur"]), notes
