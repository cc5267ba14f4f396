"""Solves a job, audits the plan, compares it, and lays it all out as tables. It does no I/O."""

from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from threading import Lock
from typing import Any

import pandas as pd
import pyarrow as pa
from cachetools import LRUCache, cached

from data.schemas.catalogue import RUN_TABLES, TABLES
from data.schemas.runs import PLANNED
from data.schemas.table import Rows
from flows.jobs.job import RELEASE, Hindsight, Job, checksum
from flows.options.run_options import RunOptions
from flows.rows import schedule_rows
from flows.rows.inflow_rows import inflow_rows
from flows.rows.market_rows import market_tables
from flows.rows.operator_rows import comparison_rows
from model.basin.schema import Basin
from model.errors import AuditError
from model.evaluation.audit.findings import Findings
from model.evaluation.audit.replay import audit
from model.evaluation.comparison import compare, score
from model.evaluation.hourly_comparison import compare_hours
from model.evaluation.observed_revenue import timing_values
from model.handover import after_first_day
from model.instances.assembly import Assembled
from model.plan import Plan, Solution
from model.planning.planner import solve_instance
from model.reconstruction.evidence import Evidence
from model.reconstruction.operation import Operation
from model.reconstruction.programme import reconstruct_each
from model.solving.methods import Clock, Strategy
from model.water_values.valuation import Valuation, value_water

_DAYS_REMEMBERED = 32
_NO_PLAN = "No plan within the time limit. Raise `time_limit_s`, or try `method=partial-rf`."


@dataclass(frozen=True)
class RunRecord:
    """Every run table's rows for one run, checked against their declarations."""

    run_id: str
    tables: dict[str, pa.Table]
    inflows: list[dict[str, Any]]

    @property
    def run(self) -> dict[str, Any]:
        return dict(self.tables["runs"].to_pylist()[0])

    @property
    def has_plan(self) -> bool:
        return self.run["status"] in PLANNED


def strategy_for(options: RunOptions) -> Strategy:
    shared = (field.name for field in fields(Strategy) if hasattr(options, field.name))
    return Strategy(**{name: getattr(options, name) for name in shared})


def solve_assembled(
    assembled: Assembled, options: RunOptions, integer_periods: int | None = None
) -> tuple[Solution, Valuation]:
    """Finding the water values counts towards the time limit."""
    clock = Clock(options.time_limit_s)
    valuation = value_water(assembled, clock)
    strategy = replace(
        strategy_for(options), time_limit_s=clock.left_s, integer_periods=integer_periods
    )
    solution = solve_instance(valuation.instance, strategy)
    clock.build_s += solution.build_s
    return replace(solution, build_s=clock.build_s, solve_s=clock.solve_s), valuation


def execute(job: Job) -> RunRecord:
    """A run without a plan is a record too, with the reason in its message."""
    solution, valuation = solve_assembled(job.assembled, job.options)
    run = _asked(job.options, job.start_day, job.label, solution.instance.basin) | _given(job)
    run |= {"status": solution.status, "build_s": solution.build_s, "solve_s": solution.solve_s}
    run |= {"marks": ", ".join(solution.instance.marks), "dead_ends": solution.dead_ends}
    stored: dict[str, Any] = {"instance_json": solution.instance.model_dump_json()}
    notes = list(solution.notes)
    tables: dict[str, Rows] = {"run_inputs": [asdict(entry) for entry in job.assembled.inputs]}
    if plan := solution.plan:
        try:
            findings = audit(solution.instance, plan)
            tables |= market_tables(job, solution)
        except AuditError as error:
            run["status"], notes = "failed", [str(error)]
        else:
            run |= _figures(solution, plan, findings)
            tables |= _plan_tables(job, solution, plan, findings)
            tables |= _valuation_tables(valuation) if plan.model == "physical" else {}
            stored["end_state_json"] = after_first_day(solution.instance, plan).model_dump_json()
    elif solution.timed_out:
        notes = [_NO_PLAN]
    tables |= {"runs": [run | {"message": " ".join(notes) or None}], "instances": [stored]}
    inflows = [] if job.what_if else inflow_rows(job)
    return RunRecord(job.run_id, run_tables(job.run_id, tables), inflows)


def failure_record(
    options: RunOptions, basin: Basin, start_day: date, message: str, label: str | None = None
) -> RunRecord:
    """For a day that could not even be assembled."""
    run = _asked(options, start_day, label, basin)
    run |= {"status": "failed", "marks": "", "message": message}
    run_id = options.run_id(start_day, label)
    return RunRecord(run_id, run_tables(run_id, {"runs": [run]}), [])


def comparison_tables(
    basin: Basin, reservoirs: pd.DataFrame, plants: pd.DataFrame, hindsight: Hindsight
) -> dict[str, Rows]:
    comparisons = compare(basin, reservoirs, plants, hindsight.observed)
    hours = compare_hours(reservoirs, plants, hindsight.observed.hours)
    operated = [operation for day in hindsight.evidence for operation in _reconstructed(day)]
    timing = timing_values(operated) if len(operated) == reservoirs["day"].nunique() else None
    return {
        "comparisons": comparisons,
        "hourly_comparisons": hours,
        "scores": score(comparisons),
        "operator_comparisons": comparison_rows(plants, operated),
        "timing_values": [asdict(timing)] if timing else [],
    }


@cached(LRUCache(_DAYS_REMEMBERED), key=checksum, lock=Lock())
def _reconstructed(day: Evidence) -> list[Operation]:
    """Return the day's operation, if it has one. Plans from neighbouring days share most days."""
    return reconstruct_each([day])


def with_run_id(run_id: str, name: str, rows: Rows) -> pa.Table:
    if isinstance(rows, pd.DataFrame):
        return TABLES[name].conform(rows.assign(run_id=run_id))
    return TABLES[name].conform([dict(row, run_id=run_id) for row in rows])  # type: ignore[arg-type]


def run_tables(run_id: str, tables: dict[str, Rows]) -> dict[str, pa.Table]:
    return {t.name: with_run_id(run_id, t.name, tables.get(t.name, [])) for t in RUN_TABLES}


def _asked(options: RunOptions, start_day: date, label: str | None, basin: Basin) -> dict[str, Any]:
    names = ("days", "minutes", "mode", "model", "method", "water_value", "scenarios")
    asked = {name: getattr(options, name) for name in names}
    return asked | {
        "start_day": start_day,
        "basin": basin.name,
        "label": label,
        "options": options.as_json(),
        "release": RELEASE,
    }


def _given(job: Job) -> dict[str, Any]:
    assembled, instance = job.assembled, job.assembled.instance
    return {
        "days": len(instance.day_slices),
        "minutes": instance.minutes,
        "scenarios": 1 + len(instance.scenarios),
        "mode": job.mode,
        "what_if": job.what_if,
        "regime": assembled.regime and assembled.regime.name,
        "regime_evidence": assembled.regime and assembled.regime.evidence,
        "oc_eur_mwh": instance.oc_eur_mwh,
        "oc_basis": assembled.oc_basis,
        "stale_days": assembled.stale_days,
        "fingerprint": job.fingerprint,
        "observed_fingerprint": job.hindsight and job.hindsight.fingerprint,
    }


def _figures(solution: Solution, plan: Plan, findings: Findings) -> dict[str, Any]:
    return {
        "objective_eur": solution.objective_eur,
        "bound_eur": solution.bound_eur,
        "gap": solution.gap,
        "revenue_eur": plan.revenue_eur,
        "start_cost_eur": findings.start_cost_eur,
        "energy_cost_eur": findings.energy_cost_eur,
        "output_cost_eur": findings.output_cost_eur,
        "imbalance_cost_eur": findings.imbalance_cost_eur
        if solution.instance.position_mw
        else None,
        "reserve_revenue_eur": findings.reserve_revenue_eur,
        "generated_mwh": float(sum(mwh.sum() for mwh in plan.generated_mwh.values())),
        "consumed_mwh": float(sum(mwh.sum() for mwh in plan.consumed_mwh.values())),
        "energy_error": findings.energy_error,
        "lost_m3": findings.lost_m3,
        "breaches": len(findings.breaches),
    }


def _plan_tables(job: Job, solution: Solution, plan: Plan, findings: Findings) -> dict[str, Rows]:
    instance = solution.instance
    reservoirs = schedule_rows.reservoir_schedule(job.assembled, plan, findings)
    plants = schedule_rows.plant_schedule(instance, plan, findings)
    tables: dict[str, Rows] = {
        "reservoir_schedule": reservoirs,
        "plant_schedule": plants,
        "point_schedule": schedule_rows.point_schedule(instance, plan),
        "violations": schedule_rows.violations(instance, findings),
        "volume_bands": schedule_rows.volume_bands(instance, plan),
    }
    if job.hindsight:
        tables |= comparison_tables(instance.basin, reservoirs, plants, job.hindsight)
    return tables


def _valuation_tables(valuation: Valuation) -> dict[str, Rows]:
    instance, guide = valuation.instance, valuation.guide
    guide_curves = [
        {
            "reservoir": key,
            "day": day,
            "volume_dam3": round(guide.volumes_hm3[row, column] * 1000, 3),
            "error_dam3": round(guide.errors_hm3[row, column] * 1000, 3),
        }
        for row, day in enumerate(instance.day_slices)
        for column, key in enumerate(instance.basin.reservoir_keys)
        if guide
    ]
    water_values = schedule_rows.water_values(instance, valuation.method)
    return {"water_values": water_values, "guide_curves": guide_curves}
