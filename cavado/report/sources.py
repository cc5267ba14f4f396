"""What the store holds of prices and readings, and the regimes that follow from them."""

from duckdb import DuckDBPyConnection

from cavado.analysis.database import Record, records

_VOLUMES = """
    SELECT
        station_code,
        list(day ORDER BY day) AS days,
        list(value ORDER BY day) AS volume_dam3,
        list(source = 'synthetic' ORDER BY day) AS synthetic
    FROM observations
    WHERE variable = 'volume' AND quality = 'ok'
    GROUP BY station_code
    ORDER BY station_code
"""
_COVERAGE = """
    WITH days AS (
        SELECT DISTINCT
            NULL AS station_code, 'price' AS variable, market_day AS day, source, true AS ok
        FROM prices
        UNION ALL
        SELECT station_code, variable, day, max(source), bool_and(quality = 'ok')
        FROM observations
        WHERE variable IN (
            'volume', 'turbined', 'spilled', 'pumped', 'rain', 'rain_hourly', 'national_inflow'
        )
        GROUP BY station_code, variable, day
    )
    SELECT
        station_code, variable,
        date_trunc('month', day)::DATE AS month,
        count(DISTINCT day) FILTER (ok) AS days,
        count(DISTINCT day) FILTER (NOT ok) AS doubtful_days,
        count(DISTINCT day) FILTER (source = 'synthetic') AS synthetic_days,
        list_sort(list(DISTINCT source)) AS sources
    FROM days
    GROUP BY station_code, variable, month
    ORDER BY station_code, variable, month
"""


def volume_readings(database: DuckDBPyConnection) -> list[Record]:
    """The trusted volumes of each station, day by day."""
    return records(database, _VOLUMES)


def coverage(database: DuckDBPyConnection) -> list[Record]:
    """For prices and each reading that plans use: the days that each month has."""
    return records(database, _COVERAGE)


def spells(database: DuckDBPyConnection) -> list[Record]:
    """The drought, normal and flood spells of each basin."""
    return records(database, "FROM regime_spells ORDER BY basin, first_day")
