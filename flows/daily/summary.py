"""What one call of the daily job did, in words."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from data.store import Store
from flows.daily.days import MissedDays
from flows.daily.log import Entry
from flows.planning.persistence import stored_plan
from flows.run_options import RunOptions
from flows.summary import Summary, counted
from model.instances.assembly import READING_LAG_DAYS

_VERBS = {
    "planned": "Planned",
    "made_up": "Made up",
    "replanned": "Planned again",
    "kept": "Kept the plan of",
}


@dataclass
class Call:
    """`problems` are failures of the services. `waited_minutes` is None if there was no wait."""

    options: RunOptions
    today: date
    missed: MissedDays
    entries: list[Entry] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    waited_minutes: float | None = None
    compared: int = 0


def summarise(store: Store, call: Call) -> Summary:
    summary = Summary(f"Daily job of {call.today}", warnings=list(call.problems))
    if call.waited_minutes is not None:
        summary.lines.append(f"Waited {call.waited_minutes:.1f} minutes for tomorrow's prices.")
    if lost := call.missed.given_up:
        summary.warnings.append(
            f"Too old to make up: {counted(len(lost), 'missed day')}, {lost[0]} to {lost[-1]}. "
            "A higher `make_up_days` reaches further back."
        )
    for entry in call.entries:
        if entry.event != "failed":
            _add_plan(summary, store, call.options, entry)
        elif entry.start_day <= call.today and entry.start_day in call.missed.failed_before:
            # It failed an earlier call. A day that OMIE never published must not fail a month's.
            summary.warnings.append(f"Still no plan for {entry.start_day}: {entry.message}")
        else:
            summary.failures.append(f"No plan for {entry.start_day}: {entry.message}")
    summary.lines.append(f"Compared {counted(call.compared, 'earlier run')} with new readings.")
    return summary


def _add_plan(summary: Summary, store: Store, options: RunOptions, entry: Entry) -> None:
    run = stored_plan(store, options.run_id(entry.start_day))
    assert run  # a stored plan is never withdrawn
    line = f"{_VERBS[entry.event]} {entry.start_day}: {_describe(run)}"
    summary.lines.append(f"{line} {entry.message}" if entry.message else line)
    if overdue_days := run["stale_days"]:
        read_on = entry.start_day - timedelta(READING_LAG_DAYS + overdue_days)
        summary.warnings.append(
            f"The plan of {entry.start_day} is stale: its oldest volume was read on {read_on}, "
            f"{counted(overdue_days, 'day')} earlier than usual "
            f"(`max_stale_days` is {options.max_stale_days})."
        )


def _describe(run: dict[str, Any]) -> str:
    facts = [counted(run["days"], "day"), run["status"], f"{round(run['revenue_eur']):,} EUR"]
    if run["breaches"]:
        facts.append(f"limits breached in {counted(run['breaches'], 'reservoir-period')}")
    return f"{', '.join(facts)} ({run['run_id']}). Marks: {run['marks'] or 'none'}."
