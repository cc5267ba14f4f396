import math

import pandas as pd
import pytest

from data.schemas.catalogue import RUN_TABLES, TABLES
from data.schemas.table import Column, Table

# Users' queries rely on these names.
CONTRACT = {
    "prices": "market_day start_utc minutes price_pt_eur_mwh price_es_eur_mwh source",
    "observations": "station_code variable day time_utc value unit flag quality source",
    "inflows": "day reservoir inflow_m3s method",
    "runs": "run_id start_day days mode model method water_value regime oc_eur_mwh status "
    "objective_eur bound_eur gap revenue_eur build_s solve_s",
    "reservoir_schedule": "run_id reservoir start_utc minutes price_eur_mwh volume_start_m3 "
    "volume_end_m3 natural_inflow_m3s arriving_m3s turbined_m3s spilled_m3s ecological_m3s "
    "pumped_in_m3s pumped_out_m3s",
    "plant_schedule": "run_id plant start_utc minutes turbined_m3s pumped_m3s generated_mwh "
    "consumed_mwh",
    "violations": "run_id reservoir start_utc limit amount",
    "comparisons": "run_id day reservoir variable modelled observed",
    "scores": "run_id reservoir variable n mae bias baseline_mae",
}
SAMPLE = Table(
    "sample",
    "A table for these tests",
    ("n",),
    (
        Column("n", "int", "Key"),
        Column("flow_m3s", "float", "A flow", nullable=True),
        Column("kind", "text", "A choice", nullable=True, values=("wet", "dry")),
    ),
)


@pytest.mark.parametrize("name", CONTRACT)
def test_promised_columns_stay(name):
    assert set(CONTRACT[name].split()) <= set(TABLES[name].arrow.names)


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_declaration_is_whole(table):
    columns = {column.name: column for column in table.columns}
    assert len(columns) == len(table.columns)
    assert not any(columns[name].nullable for name in table.key)
    assert all(column.meaning for column in table.columns)
    assert all(column.unit for column in table.columns if column.kind == "float")


def test_a_run_is_listed_only_after_its_other_tables():
    assert [name for name, table in TABLES.items() if table in RUN_TABLES][-1] == "runs"


@pytest.mark.parametrize(
    "rows",
    [
        [{"n": 2, "flow_m3s": 0}, {"n": 1}],
        {"n": [2, 1], "flow_m3s": [0, math.nan]},
        pd.DataFrame({"flow_m3s": [0, math.nan], "n": [2, 1]}),
    ],
)
def test_rows_are_typed_and_sorted_and_missing_is_null(rows):
    assert SAMPLE.conform(rows).to_pydict() == {
        "n": [1, 2],
        "flow_m3s": [None, 0.0],
        "kind": [None, None],
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"n": 1}, {"n": 1}], "share the key"),
        ([{"flow_m3s": 1.0}], "n may not be null"),
        ([{"n": 1, "flow_m3s": math.inf}], "may not be infinite"),
        ([{"n": 1, "kind": "damp"}], "may not be .'damp'."),
        ([{"n": 1, "flow": 1.0}], "undeclared columns"),
        ([{"n": 1.5}], "truncated"),
    ],
)
def test_rows_that_break_the_declaration_are_refused(rows, message):
    with pytest.raises(ValueError, match=message):
        SAMPLE.conform(rows)


def test_a_runs_tables_are_keyed_by_the_run_first():
    """Exports and repairs rely on it."""
    assert {table.key[0] for table in RUN_TABLES} == {"run_id"}
