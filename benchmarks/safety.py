"""Checks that the stored plans of the Cávado are safe to run, from the tables alone.

    cavado backfill 2019-01-01 2024-12-28 --every 4 --water-value oc    # and each other one
    python benchmarks/safety.py cavado-store

Exits with 1 if, for any water value, a spill changes faster than its ramp, a plan leaves an
operating range by choice, or 10 % of the plans outside floods spill.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from data.schemas.runs import PLANNED
from data.store import Store
from flows.files.basin_file import load_basin
from model.basin.operating_range import operating_range_m3
from model.basin.schema import Basin

MOST_SPILL_CHANGE_M3S_PER_HOUR = 200
MOST_SHARE_SPILLING = 0.10
_FLOW_M3S, _VOLUME_M3 = 1e-3, 10.0  # tolerances
_SHOWN = 5


def examine(basin: Basin, schedule: pd.DataFrame) -> dict[str, float]:
    """One plan's largest spill, fastest change of spill, and furthest move out of a range."""
    found = {"spill_m3s": 0.0, "change_m3s_per_hour": 0.0, "outside_m3": 0.0}
    for key, rows in schedule.sort_values("start_utc").groupby("reservoir"):
        reservoir, initial_m3 = basin.reservoir(key), rows.volume_start_m3.iloc[0]
        ranges = {day: operating_range_m3(reservoir, day, initial_m3) for day in set(rows.day)}
        least_m3, most_m3 = np.transpose([ranges[day] for day in rows.day])
        # Without a choice, it would hold what nature and the ecological releases leave it.
        above = [other.key for other in basin.reservoirs if other.spill_to == key]
        arriving = schedule[schedule.reservoir.isin(above)].groupby("start_utc").ecological_m3s
        gain_m3s = rows.natural_inflow_m3s - rows.ecological_m3s
        gain_m3s += arriving.sum().reindex(rows.start_utc, fill_value=0).to_numpy()
        idle_m3 = initial_m3 + (gain_m3s * rows.minutes * 60).cumsum()
        under_m3 = np.minimum(least_m3, idle_m3) - rows.volume_end_m3
        figures = {
            "spill_m3s": rows.spilled_m3s.max(),
            "change_m3s_per_hour": (rows.spilled_m3s.diff().abs() * 60 / rows.minutes).max(),
            "outside_m3": max(under_m3.max(), (rows.volume_end_m3 - most_m3).max()),
        }
        found = {name: max(found[name], figure) for name, figure in figures.items()}
    return found


def report(water_value: str, plans: pd.DataFrame) -> bool:
    is_flood, spills = plans.regime == "flood", plans.spill_m3s > _FLOW_M3S
    too_fast = plans.change_m3s_per_hour > MOST_SPILL_CHANGE_M3S_PER_HOUR + _FLOW_M3S
    outside, share = plans.outside_m3 > _VOLUME_M3, spills[~is_flood].mean()
    print(f"{water_value}: {len(plans)} plans, {is_flood.sum()} of them in floods")
    for what, chosen in (
        ("change a spill too fast", too_fast),
        ("leave an operating range by choice", outside),
        (f"spill outside floods ({share:.1%})", spills & ~is_flood),
        ("spill in floods", spills & is_flood),
        ("are not proven optimal", plans.status != "optimal"),
    ):
        days = ", ".join(map(str, plans.start_day[chosen].head(_SHOWN)))
        print(f"  {chosen.sum():4} {what}{': ' if days else ''}{days}")
    print(
        f"  largest spill {plans.spill_m3s.max():.0f} m³/s, "
        f"fastest change {plans.change_m3s_per_hour.max():.0f} m³/s in an hour"
    )
    return not too_fast.any() and not outside.any() and share < MOST_SHARE_SPILLING


def main() -> int:
    store, basin = Store(Path(sys.argv[1])), load_basin()
    runs = store.read("runs").query("basin == @basin.name and model == 'physical'")
    planned = runs[runs.status.isin(PLANNED)].sort_values("start_day", ignore_index=True)
    print(f"{len(runs) - len(planned)} of {len(runs)} runs have no plan")
    figures = [examine(basin, store.read("reservoir_schedule", [run])) for run in planned.run_id]
    plans = planned.join(pd.DataFrame(figures))
    verdicts = [report(name, group) for name, group in plans.groupby("water_value")]
    return int(not (verdicts and all(verdicts)))


if __name__ == "__main__":
    raise SystemExit(main())
