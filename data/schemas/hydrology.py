"""The tables that are worked out from the readings."""

from data.schemas.runs import DAY, RESERVOIR
from data.schemas.table import Column, Table

INFLOW_METHODS = (
    "balance",
    "index",
    "index_storage",
    "index_rain",
    "index_rain_storage",
    "rainfall_runoff",
    "climatology",
    "storage_gain",
)

INFLOWS = Table(
    "inflows",
    "Natural inflow of each reservoir on the days that hindcast runs have planned",
    ("basin", "day", "reservoir"),
    (
        Column("basin", "text", "Name of the basin"),
        DAY,
        RESERVOIR,
        Column(
            "inflow_m3s",
            "float",
            "Net of evaporation and of unreported releases; may be negative",
            "m³/s",
        ),
        Column(
            "method",
            "text",
            "`balance` is derived from readings; the others are estimates",
            values=INFLOW_METHODS,
        ),
        Column("estimated", "bool", "True unless the method is `balance`"),
        Column(
            "ecological_addback_m3s",
            "float",
            "Assumed unreported release, which plans add to the inflow",
            "m³/s",
        ),
        Column("synthetic", "bool", "True where the readings behind it are invented"),
        Column(
            "inflow_sd_m3s", "float", "Standard deviation of an estimate", "m³/s", nullable=True
        ),
    ),
)

HYDROLOGY_TABLES = (INFLOWS,)
