"""The tables with a row a period. They are too large to hold, so each is read once, in order."""

from collections.abc import Callable, Collection
from itertools import groupby
from operator import itemgetter

import numpy as np
from pydantic_core import to_json

from cavado.analysis.database import Record, open_database
from cavado.report.run_details import Parts
from cavado.report.run_rows import RunRows, series, stretches, totals
from data.store import Store

_Records = dict[str, list[tuple[str, Record]]]  # by the part's name, each with its run

_RESERVOIRS = """
    SELECT
        run_id, reservoir, epoch_ms(start_utc) AS start_ms, minutes, price_eur_mwh,
        volume_start_m3, volume_end_m3, natural_inflow_m3s, spilled_m3s
    FROM reservoir_schedule
"""
_PLANTS = """
    SELECT
        run_id, plant, minutes, price_eur_mwh, generated_mwh, consumed_mwh, turbined_m3s, pumped_m3s
    FROM plant_schedule
"""
_MARGINAL_VALUES = "SELECT run_id, reservoir, value_eur_mwh, pump_eur_mwh FROM marginal_values"
_FORECASTS = """
    SELECT run_id, 'market' AS subject, epoch_ms(start_utc) AS start_ms, p10_eur_mwh, p90_eur_mwh
    FROM price_forecasts
"""
_BIDS = """
    SELECT run_id, plant, period, step, price_eur_mwh, if(side = 'sell', mw, -mw) AS mw FROM bids
"""


def _reservoirs(rows: RunRows) -> _Records:
    spilled_m3s, period_s = rows["spilled_m3s"], 60 * rows["minutes"]
    run_ids, firsts = np.unique(rows.run_ids, return_index=True)
    starts_ms, prices = rows["start_ms"][firsts, 0], series(rows["price_eur_mwh"][firsts], 3)
    periods = zip(run_ids.tolist(), starts_ms.tolist(), prices, strict=True)
    reservoirs = rows.records(
        volume_m3=series(np.hstack([rows["volume_start_m3"][:, :1], rows["volume_end_m3"]]), 0),
        spilled_m3s=series(spilled_m3s, 1),
        inflow_m3=totals(rows["natural_inflow_m3s"] * period_s),
        spilled_m3=totals(spilled_m3s * period_s),
    )
    return {
        "periods": [(run, {"start_ms": ms, "price_eur_mwh": own}) for run, ms, own in periods],
        "reservoirs": reservoirs,
    }


def _plants(rows: RunRows) -> _Records:
    generated_mwh, consumed_mwh = rows["generated_mwh"], rows["consumed_mwh"]
    minutes = rows["minutes"]
    plants = rows.records(
        generated_mw=series(generated_mwh * 60 / minutes, 3),
        consumed_mw=series(consumed_mwh * 60 / minutes, 3),
        generated_mwh=totals(generated_mwh),
        consumed_mwh=totals(consumed_mwh),
        revenue_eur=totals(rows["price_eur_mwh"] * (generated_mwh - consumed_mwh)),
        turbined_m3=totals(rows["turbined_m3s"] * 60 * minutes),
        pumped_m3=totals(rows["pumped_m3s"] * 60 * minutes),
    )
    return {"plants": plants}


def _as_series(part: str, **decimals: int) -> Callable[[RunRows], _Records]:
    return lambda rows: {part: rows.records(**{n: series(rows[n], d) for n, d in decimals.items()})}


_RECORDS_OF = {
    _RESERVOIRS: _reservoirs,
    _PLANTS: _plants,
    _MARGINAL_VALUES: _as_series("marginal", value_eur_mwh=2, pump_eur_mwh=2),
    _FORECASTS: _as_series("forecast", start_ms=0, p10_eur_mwh=2, p90_eur_mwh=2),
    _BIDS: _as_series("bids", period=0, step=0, price_eur_mwh=2, mw=3),  # a purchase is negative
}
_PART_NAMES = ("periods", "reservoirs", "plants", "marginal", "forecast", "bids")


def schedule_parts(store: Store, run_ids: Collection[str]) -> Parts:
    """What the report needs of the schedules of some runs."""
    parts: Parts = {name: {} for name in _PART_NAMES}
    with open_database(store, " ".join(_RECORDS_OF), run_ids=run_ids) as database:
        for sql, records_of in _RECORDS_OF.items():
            for rows in stretches(database, sql):
                for name, records in records_of(rows).items():
                    for run_id, own in groupby(records, itemgetter(0)):
                        text = to_json([record for _, record in own]).decode()
                        # A run's stretches may come in several groups. Each has all its periods.
                        if run_id in parts[name] and name != "periods":
                            text = f"{parts[name][run_id][:-1]},{text[1:]}"
                        parts[name][run_id] = text
    return parts
