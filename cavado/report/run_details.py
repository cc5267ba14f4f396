"""What the view of one run draws. DuckDB writes the JSON, so that a year of runs takes seconds."""

from collections import defaultdict

from duckdb import DuckDBPyConnection

_PERIOD_S, _PER_HOUR = "minutes * 60", "60 / minutes"

# Each part of a run's details is a list of rows, sorted by their columns.
_PARTS = {
    "periods": """
        SELECT
            run_id,
            epoch_ms(min(start_utc)) AS start_ms,
            list(day ORDER BY start_utc) AS days,
            list(round(price_eur_mwh, 3) ORDER BY start_utc) AS price_eur_mwh
        FROM (SELECT DISTINCT run_id, start_utc, day, price_eur_mwh FROM reservoir_schedule)
        GROUP BY run_id
    """,
    "reservoirs": f"""
        SELECT
            run_id, reservoir,
            list_prepend(
                round(arg_min(volume_start_m3, start_utc)),
                list(round(volume_end_m3) ORDER BY start_utc)
            ) AS volume_m3,
            round(sum(natural_inflow_m3s * {_PERIOD_S})) AS inflow_m3,
            round(sum(turbined_m3s * {_PERIOD_S})) AS turbined_m3,
            round(sum(pumped_in_m3s * {_PERIOD_S})) AS pumped_m3,
            round(sum(spilled_m3s * {_PERIOD_S})) AS spilled_m3
        FROM reservoir_schedule
        GROUP BY run_id, reservoir
    """,
    "plants": f"""
        SELECT
            run_id, plant, reservoir,
            list(round(generated_mwh * {_PER_HOUR}, 2) ORDER BY start_utc) AS generated_mw,
            list(round(consumed_mwh * {_PER_HOUR}, 2) ORDER BY start_utc) AS consumed_mw,
            round(sum(generated_mwh), 2) AS generated_mwh,
            round(sum(consumed_mwh), 2) AS consumed_mwh,
            round(sum(price_eur_mwh * (generated_mwh - consumed_mwh)), 2) AS revenue_eur,
            round(sum(turbined_m3s * {_PERIOD_S})) AS turbined_m3,
            round(sum(pumped_m3s * {_PERIOD_S})) AS pumped_m3
        FROM plant_schedule
        GROUP BY run_id, plant, reservoir
    """,
    "points": """
        SELECT
            run_id, point, round(avg(flow_m3s), 3) AS flow_m3s, round(avg(exit_m3s), 3) AS exit_m3s
        FROM point_schedule
        GROUP BY run_id, point
    """,
    "comparisons": """
        SELECT
            run_id, variable, reservoir, day,
            round(modelled, 3) AS modelled, round(observed, 3) AS observed, plants,
            observed_source LIKE '%synthetic%' AS synthetic
        FROM comparisons
    """,
    "scores": """
        SELECT run_id, variable, reservoir, round(mae, 3) AS mae, round(baseline_mae, 3) AS baseline
        FROM scores
    """,
    "water_values": """
        SELECT
            run_id, reservoir, round(volume_from_m3) AS from_m3, round(volume_to_m3) AS to_m3,
            round(value_eur_m3 * 1000, 3) AS eur_dam3, round(value_eur_mwh, 3) AS eur_mwh, method
        FROM water_values
    """,
    "bands": "FROM volume_bands",
    "timing": "FROM timing_values",
    "breaches": """
        SELECT
            run_id, reservoir, "limit", unit, count(*) AS periods, max(amount) AS worst,
            epoch_ms(min(start_utc)) AS first_ms, epoch_ms(max(start_utc)) AS last_ms
        FROM violations
        GROUP BY run_id, reservoir, "limit", unit
    """,
    "inputs": """
        SELECT run_id, input, subject, day, round(value, 3) AS value, kind, synthetic, method
        FROM run_inputs
    """,
    "files": """
        SELECT
            run_id, any_value(source) AS source, any_value(subject) AS subject, sha256[:12] AS sha
        FROM (
            SELECT DISTINCT run_id, unnest(string_split(raw_sha256, ' ')) AS sha256 FROM run_inputs
        ) LEFT JOIN raw_files USING (sha256)
        GROUP BY run_id, sha256
    """,
}


def run_details_json(database: DuckDBPyConnection) -> dict[str, str]:
    """By run id, an object with a list for each part."""
    run_ids = [row[0] for row in database.execute("SELECT run_id FROM runs ORDER BY 1").fetchall()]
    members = defaultdict(list)
    for name, sql in _PARTS.items():
        by_run = f"""
            SELECT run_id, to_json(list_sort(list(part))) FROM ({sql}) AS part
            WHERE run_id IN (SELECT run_id FROM runs) GROUP BY run_id
        """
        rows_json = dict(database.execute(by_run).fetchall())
        for run_id in run_ids:
            members[run_id].append(f'"{name}":{rows_json.get(run_id, "[]")}')
    return {run_id: "{" + ",".join(parts) + "}" for run_id, parts in members.items()}
