"""The closed loop of each policy, and its rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from data.store import Store
from flows.errors import WorkError
from flows.planning.execution import solve_assembled, strategy_for
from flows.planning.sources import Sources
from flows.run_options import RunOptions
from model.evaluation.applied_day import live_first_day
from model.evaluation.bound import perfect_foresight, stored_mwh
from model.instances.instance import Carried, Instance
from model.market_time import day_range
from model.solving.methods import Clock


@dataclass
class _Totals:
    volumes_m3: dict[str, float]
    revenue_eur: float = 0.0
    start_cost_eur: float = 0.0
    spilled_m3: float = 0.0
    breaches: int = 0
    marks: set[str] = field(default_factory=set)


class Simulation:
    """What really came on a range of days, and the bound that every policy is measured against."""

    def __init__(self, store: Store, options: RunOptions, first: date, last: date) -> None:
        self._store, self._options = store, replace(options, water_value="oc")
        self._days = day_range(first, last)
        self.id = "_".join([str(first), str(last), options.mode, self._options.digest()])
        self._real_days = self._as_they_came()
        prices = np.concatenate([day.prices_eur_mwh for day in self._real_days])
        self._value_eur_mwh = max(0.0, float(prices.mean()))
        bound = perfect_foresight(self._real_days, self._value_eur_mwh)
        totals = _Totals(bound.final_volume_m3, bound.revenue_eur, 0.0, bound.spilled_m3)
        self._bound_eur = self._total_eur(totals)
        self._save("perfect", totals, [])

    def run(self, options: RunOptions, on_day: Callable[[int, int], None]) -> None:
        """Live through the range under the options' water value, and store the outcome."""
        sources = Sources(self._store, options, self._days[0], self._days[-1])
        totals, rows = _Totals(dict(self._real_days[0].initial_volume_m3)), []
        carried: Carried = self._real_days[0].carried
        for done, (day, real) in enumerate(zip(self._days, self._real_days, strict=True), 1):
            assembled = sources.assemble(day, volumes_m3=totals.volumes_m3, carried=carried)
            planned = solve_assembled(assembled, options, Clock(math.inf))
            if planned.plan is None:
                raise WorkError(
                    f"The simulation found no plan for {day} ({' '.join(planned.notes)}). "
                    "Raise `time_limit_s` or `gap`."
                )
            real = real.changed(initial_volume_m3=totals.volumes_m3, carried=carried)
            lived = live_first_day(planned, real, strategy_for(options))
            carried = lived.carried
            totals.volumes_m3 = {key: r.volume_end_m3 for key, r in lived.reservoirs.items()}
            totals.start_cost_eur += lived.start_cost_eur
            totals.marks.update(planned.instance.marks)
            for key, reservoir in lived.reservoirs.items():
                totals.revenue_eur += reservoir.revenue_eur
                totals.spilled_m3 += reservoir.spilled_m3
                totals.breaches += reservoir.breaches
                rows.append(
                    {
                        "day": day,
                        "reservoir": key,
                        "volume_end_dam3": reservoir.volume_end_m3 / 1000,
                        "revenue_eur": reservoir.revenue_eur,
                        "spilled_dam3": reservoir.spilled_m3 / 1000,
                        "breaches": reservoir.breaches,
                    }
                )
            on_day(done, len(self._days))
        self._save(options.water_value, totals, rows)

    def _as_they_came(self) -> list[Instance]:
        """One instance a day, with the real prices and inflows. The first has the real volumes."""
        plain = RunOptions(
            days=1, minutes=self._options.minutes, basin=self._options.basin, oc_eur_mwh=0
        )
        sources = Sources(self._store, plain, self._days[0], self._days[-1])
        first = sources.assemble(self._days[0]).instance
        volumes_m3 = first.initial_volume_m3
        return [
            first,
            *(sources.assemble(d, volumes_m3=volumes_m3).instance for d in self._days[1:]),
        ]

    def _stored_change_mwh(self, totals: _Totals) -> float:
        first = self._real_days[0]
        after_mwh = stored_mwh(first.basin, totals.volumes_m3, self._days[-1])
        return after_mwh - stored_mwh(first.basin, first.initial_volume_m3, self._days[-1])

    def _total_eur(self, totals: _Totals) -> float:
        stored_eur = self._stored_change_mwh(totals) * self._value_eur_mwh
        return totals.revenue_eur - totals.start_cost_eur + stored_eur

    def _save(self, policy: str, totals: _Totals, days: list[dict[str, Any]]) -> None:
        key, total_eur = {"simulation_id": self.id, "policy": policy}, self._total_eur(totals)
        marks = totals.marks.union(*(day.marks for day in self._real_days))
        row = {
            "first_day": self._days[0],
            "last_day": self._days[-1],
            "mode": self._options.mode,
            "revenue_eur": totals.revenue_eur,
            "start_cost_eur": totals.start_cost_eur,
            "stored_change_mwh": self._stored_change_mwh(totals),
            "stored_value_eur_mwh": self._value_eur_mwh,
            "total_eur": total_eur,
            "share_of_bound": total_eur / self._bound_eur if self._bound_eur > 0 else None,
            "spilled_hm3": totals.spilled_m3 / 1e6,
            "breaches": None if policy == "perfect" else totals.breaches,
            "marks": ", ".join(sorted(marks)),
            "options": self._options.as_json(),
        }
        part = f"{self.id}_{policy}"
        self._store.write(
            {
                ("simulations", part): [key | row],
                ("simulation_days", part): [key | day for day in days],
            }
        )
