"""Every table of the store."""

from data.schemas import analysis, runs
from data.schemas.operations import DAILY_LOG
from data.schemas.sources import SOURCE_TABLES

# `runs` is last: a commit moves its files in this order, so a listed run is whole.
RUN_TABLES = (
    runs.RESERVOIR_SCHEDULE,
    runs.PLANT_SCHEDULE,
    runs.POINT_SCHEDULE,
    runs.VIOLATIONS,
    runs.COMPARISONS,
    runs.SCORES,
    runs.RUN_INPUTS,
    runs.INSTANCES,
    analysis.WATER_VALUES,
    analysis.VOLUME_BANDS,
    analysis.TIMING_VALUES,
    runs.RUNS,
)

TABLES = {
    table.name: table
    for table in (
        *SOURCE_TABLES,
        runs.INFLOWS,
        *RUN_TABLES,
        analysis.SIMULATION_DAYS,
        analysis.SIMULATIONS,
        DAILY_LOG,
    )
}
