"""Views of the runs: their series, revenue and errors."""

import csv
from dataclasses import replace
from pathlib import Path

from data.schemas.runs import COMPARISONS, DAY, PLANNED, RESERVOIR, RUN_ID, RUNS
from data.schemas.table import Column
from data.views.view import View, all_marks_sql, columns_of


def _published_cases_sql() -> str:
    # Not through `data.shipped`, which would make every query wait for pandas.
    with (Path(__file__).parents[1] / "cases" / "cases.csv").open(encoding="utf-8") as file:
        rows = [f"('{c['case']}', {c['published_oc_eur_mwh']})" for c in csv.DictReader(file)]
    return f"(VALUES {', '.join(rows)}) AS published(name, oc)"


SERIES_SQL = "series, basin, mode, model, water_value"
SERIES = (
    Column("series", "text", "Like runs: the same basin and options, on different start days"),
    *columns_of(RUNS, "basin", "mode", "model", "water_value"),
)
_REGIME, _MARKS = columns_of(RUNS, "regime", "marks")
_ALL_MARKS = replace(_MARKS, meaning="The `marks` of all the runs behind the row")
RUN_MARKS = replace(_MARKS, meaning="The `marks` of the run")
ERROR_MARKS = replace(_ALL_MARKS, meaning=f"{_ALL_MARKS.meaning}, and `synthetic_observation`")
_EARNINGS = columns_of(RUNS, "revenue_eur", "generated_mwh", "consumed_mwh")


def _error(name: str, meaning: str, nullable: bool = False) -> Column:
    return Column(name, "float", meaning, "see `variable`", nullable)


RUN_SERIES = View(
    "run_series",
    "The series of each run. Add up or average within one series, never across them",
    ("run_id",),
    (
        RUN_ID,
        *SERIES,
        *columns_of(RUNS, "start_day", "days", "status"),
        _REGIME,
        _MARKS,
        *columns_of(RUNS, "what_if"),
    ),
    # A run id is the start day, then what follows from the options and the label. The published
    # cases differ in label and OC, yet belong together; the demo's stay apart from the real ones.
    f"""
    SELECT
        run_id,
        basin || '_' || CASE WHEN published.name IS NULL THEN run_id[12:] ELSE concat_ws(
            '_', if(label = published.name, 'cases', 'demo'), model, water_value,
            md5(if(
                (options ->> 'oc_eur_mwh')::DOUBLE = published.oc::DOUBLE,
                json_merge_patch(options, '{{"oc_eur_mwh": null}}')::VARCHAR,
                options
            ))[:8]
        ) END AS series,
        basin, mode, model, water_value, start_day, days, status, regime, marks, what_if
    FROM runs
    LEFT JOIN {_published_cases_sql()}
        ON published.name = replace(label, ' (demo)', '') AND mode != 'file' AND what_if IS NULL
    """,
)

LATEST_PLANS = View(
    "latest_plans",
    "For each series and day, the plan with the latest start that covers the day",
    ("series", "day"),
    (
        *SERIES,
        DAY,
        RUN_ID,
        Column("lead_days", "int", "Days since the plan's start; 0 on its first day"),
        _REGIME,
        *_EARNINGS,
        RUN_MARKS,
    ),
    f"""
    WITH covered AS (
        SELECT *, unnest(range(days)) AS lead_days
        FROM run_series
        WHERE status IN {PLANNED}
    ), latest AS (
        SELECT *, start_day + lead_days::INTEGER AS day
        FROM covered
        QUALIFY row_number() OVER (PARTITION BY series, day ORDER BY lead_days, run_id) = 1
    ), earnings AS (
        SELECT
            run_id, day,
            sum(price_eur_mwh * (generated_mwh - consumed_mwh)) AS revenue_eur,
            sum(generated_mwh) AS generated_mwh,
            sum(consumed_mwh) AS consumed_mwh
        FROM plant_schedule
        GROUP BY run_id, day
    )
    SELECT
        {SERIES_SQL}, day, run_id, lead_days, regime,
        revenue_eur, generated_mwh, consumed_mwh, marks
    FROM latest LEFT JOIN earnings USING (run_id, day)
    ORDER BY series, day
    """,
)

MONTHLY_REVENUE = View(
    "monthly_revenue",
    "Planned revenue, not the operator's. Each day counts once, from its latest plan",
    ("series", "month"),
    (
        *SERIES,
        Column("month", "date", "First day of the month"),
        Column("days", "int", "Days of the month that have a plan"),
        *_EARNINGS,
        _ALL_MARKS,
    ),
    f"""
    SELECT
        {SERIES_SQL},
        date_trunc('month', day)::DATE AS month,
        count(*) AS days,
        sum(revenue_eur) AS revenue_eur,
        sum(generated_mwh) AS generated_mwh,
        sum(consumed_mwh) AS consumed_mwh,
        {all_marks_sql("marks")} AS marks
    FROM latest_plans
    GROUP BY {SERIES_SQL}, month
    ORDER BY series, month
    """,
)

ERROR_MARKS_SQL = all_marks_sql(
    "concat_ws(', ', nullif(marks, ''), "
    "if(observed_source LIKE '%synthetic%', 'synthetic_observation', NULL))"
)

ERRORS_BY_REGIME = View(
    "errors_by_regime",
    "Distance from what the operator did, by regime and reservoir, over every day of every plan",
    ("series", "regime", "reservoir", "variable"),
    (
        *SERIES,
        _REGIME,
        RESERVOIR,
        *columns_of(COMPARISONS, "variable"),
        Column("n", "int", "Plan days that have an observation"),
        _error("mae", "Mean absolute error of the plans on those days"),
        _error("bias", "Mean of modelled - observed"),
        Column("paired_n", "int", "Those of the days that also have a baseline"),
        _error("paired_mae", "Mean absolute error of the plans on the paired days", True),
        _error("baseline_mae", "That of persistence on the paired days", True),
        ERROR_MARKS,
    ),
    f"""
    SELECT
        {SERIES_SQL}, regime, reservoir, variable,
        count(*) AS n,
        avg(abs(modelled - observed)) AS mae,
        avg(modelled - observed) AS bias,
        count(baseline) AS paired_n,
        avg(abs(modelled - observed)) FILTER (baseline IS NOT NULL) AS paired_mae,
        avg(abs(baseline - observed)) AS baseline_mae,
        {ERROR_MARKS_SQL} AS marks
    FROM comparisons JOIN run_series USING (run_id)
    WHERE observed IS NOT NULL
    GROUP BY {SERIES_SQL}, regime, reservoir, variable
    ORDER BY series, regime, reservoir, variable
    """,
)
