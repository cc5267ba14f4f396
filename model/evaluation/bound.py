"""The most that a range of days could have earned, with every price and inflow known.

One linear programme. It is generous on purpose: every reservoir has its full head, limits hold
only at the ends of days, and units have no minimum load and start for free.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from model.basin.hydraulics import cascade_mwh_per_m3
from model.basin.schema import M3_PER_HM3, Basin
from model.errors import InputError
from model.formulations.coarse import CoarseModel, Step
from model.instances.instance import Instance
from model.solving.solvers import open_solver

_SOLVE_LIMIT_S = 3600


@dataclass(frozen=True)
class Bound:
    revenue_eur: float
    spilled_m3: float
    final_volume_m3: dict[str, float]


def stored_mwh(basin: Basin, volumes_m3: Mapping[str, float], day: date) -> float:
    """At full heads, so that one m³ in one reservoir is worth the same under every policy."""
    energy = cascade_mwh_per_m3(basin, _full_m3(basin), day)
    return sum(energy[key] * m3 for key, m3 in volumes_m3.items())


def perfect_foresight(days: Sequence[Instance], stored_value_eur_mwh: float) -> Bound:
    """`days` are one-day instances, in order. The first one has the initial volumes."""
    basin, full_m3 = days[0].basin, _full_m3(days[0].basin)
    steps = [
        Step(
            last_day=day.period_days[0],
            days=1,
            block_prices_eur_mwh=day.prices_eur_mwh,
            inflow_m3s={key: float(np.mean(m3s)) for key, m3s in day.inflow_m3s.items()},
            head_volume_m3=full_m3,
            holding={},
        )
        for day in days
    ]
    energy = cascade_mwh_per_m3(basin, full_m3, steps[-1].last_day)
    coarse = CoarseModel(basin, steps, {k: stored_value_eur_mwh * mwh for k, mwh in energy.items()})
    coarse.start_from(days[0].initial_volume_m3)
    result = open_solver("highs", coarse.problem.lp).solve(0.0, _SOLVE_LIMIT_S)
    if result.status != "optimal":
        raise InputError(f"The perfect-foresight bound ended {result.status}. Check the inflows.")
    return Bound(
        revenue_eur=sum(flow.varValue * eur for flow, eur in coarse.sales),
        spilled_m3=sum(spill.varValue for spill in coarse.spilled_hm3) * M3_PER_HM3,
        final_volume_m3={k: v.varValue * M3_PER_HM3 for k, v in coarse.final_hm3.items()},
    )


def _full_m3(basin: Basin) -> dict[str, float]:
    return {reservoir.key: reservoir.capacity_m3 for reservoir in basin.reservoirs}
