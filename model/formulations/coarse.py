"""The cascade over long steps, as a linear programme. Volumes and releases are in hm³.

Each step has some equally long price blocks. Units, starts and travel times are left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from model.basin import hydraulics
from model.basin.network import Route, next_reservoir, routes
from model.basin.schema import M3_PER_HM3, Basin, Reservoir
from model.formulations.problem import Problem, Variable
from model.instances.instance import VolumeValue
from model.market_time import day_range, day_seconds

# Dearer than any price, in the physical model's order: the limits give way only for lack of water.
_OUTSIDE_EUR_HM3, _ECOLOGICAL_EUR_HM3 = 1e7, 5e6


@dataclass(frozen=True, kw_only=True)
class Step:
    last_day: date
    days: int
    block_prices_eur_mwh: Sequence[float]
    inflow_m3s: Mapping[str, float]
    head_volume_m3: Mapping[str, float]
    holding: Mapping[str, VolumeValue]  # EUR/m³ for each day

    @property
    def hm3_per_m3s(self) -> dict[date, float]:
        """For each of its days."""
        days = day_range(self.last_day - timedelta(self.days - 1), self.last_day)
        return {day: day_seconds(day) / M3_PER_HM3 for day in days}


class CoarseModel:
    """Maximises sales plus the value of the final volumes. Call `start_from` before solving."""

    def __init__(
        self, basin: Basin, steps: Sequence[Step], end_value_eur_m3: Mapping[str, float]
    ) -> None:
        self._basin, self.problem = basin, Problem("coarse")
        self.sales: list[tuple[Variable, float]] = []  # each plant flow, with its EUR/hm³
        self.spilled_hm3: list[Variable] = []
        self._initial_hm3 = {k: self.problem.variable(f"initial.{k}") for k in basin.reservoir_keys}
        self.final_hm3 = self._initial_hm3
        for number, step in enumerate(steps):
            self._add_step(step, number)
        self.problem.earn(self.sales)
        self.problem.earn((self.final_hm3[k], v * M3_PER_HM3) for k, v in end_value_eur_m3.items())

    def start_from(self, volumes_m3: Mapping[str, float]) -> None:
        for key, variable in self._initial_hm3.items():
            variable.bounds(volumes_m3[key] / M3_PER_HM3, volumes_m3[key] / M3_PER_HM3)

    def _add_step(self, step: Step, number: int) -> None:
        """V - V before + leaving - arriving = inflow, for each reservoir."""
        basin, before, spans = self._basin, self.final_hm3, step.hm3_per_m3s
        self.final_hm3 = {r.key: self._volume(r, step, number) for r in basin.reservoirs}
        terms = {key: [(self.final_hm3[key], 1.0), (before[key], -1.0)] for key in before}
        for route in (route for route in routes(basin) if route.kind != "river"):
            flows = self._flows(route, step, spans, f"{route.key}_{number}")
            terms[route.source] += [(flow, 1.0) for flow in flows]
            if (below := next_reservoir(basin, route.target)) in terms:
                terms[below] += [(flow, -1.0) for flow in flows]
        for key, row in terms.items():
            inflow_hm3 = step.inflow_m3s[key] * sum(spans.values())
            self.problem.require(f"water_balance.{key}_{number}", row, "==", inflow_hm3)

    def _volume(self, reservoir: Reservoir, step: Step, number: int) -> Variable:
        """dead <= V <= capacity, within dated limits, and with the cost of an unusual volume."""
        problem, name = self.problem, f"{reservoir.key}_{number}"
        volume = problem.variable(f"volume.{name}", 0.0, reservoir.capacity_hm3)
        outside = problem.variable(f"outside.{name}")
        problem.earn([(outside, -_OUTSIDE_EUR_HM3)])
        limits = [x for x in self._basin.limits if x.reservoir == reservoir.key]
        limits = [limit for limit in limits if limit.covers(step.last_day)]
        least_hm3 = max([reservoir.dead_hm3, *(limit.min_hm3 or 0 for limit in limits)])
        problem.require(f"least.{name}", [(volume, 1), (outside, 1)], ">=", least_hm3)
        if most_hm3 := [limit.max_hm3 for limit in limits if limit.max_hm3]:
            problem.require(f"most.{name}", [(volume, 1), (outside, -1)], "<=", min(most_hm3))
        if curve := step.holding.get(reservoir.key):
            slices = [
                problem.variable(f"slice.{name}.{index}", 0.0, (top - bottom) / M3_PER_HM3)
                for index, (bottom, top) in enumerate(pairwise(curve.volumes_m3))
            ]
            terms = [(volume, 1.0), *((piece, -1.0) for piece in slices)]
            problem.require(f"usual_range.{name}", terms, "==", 0)
            values_eur_hm3 = np.multiply(curve.values_eur_m3, step.days * M3_PER_HM3)
            problem.earn(zip(slices, values_eur_hm3, strict=True))
        return volume

    def _flows(
        self, route: Route, step: Step, spans: dict[date, float], name: str
    ) -> list[Variable]:
        basin, problem = self._basin, self.problem
        if route.kind == "spill":
            self.spilled_hm3.append(problem.variable(name))
            return self.spilled_hm3[-1:]
        if route.kind == "ecological":
            due_m3s = basin.reservoir(route.owner).ecological_on
            due_hm3 = sum(due_m3s(day) * span for day, span in spans.items())
            released = problem.variable(name, 0.0, due_hm3)
            problem.earn([(released, _ECOLOGICAL_EUR_HM3)], -due_hm3 * _ECOLOGICAL_EUR_HM3)
            return [released]
        plant = next(plant for plant in basin.plants if plant.key == route.owner)
        pump = plant.pump if route.kind == "pump" else None
        rate = hydraulics.pump_rating if pump else hydraulics.turbine_rating
        rating, units = rate(basin, plant, step.head_volume_m3), (pump or plant).units
        most_hm3 = float(rating.flow_m3s) * sum(
            hydraulics.available_units(basin, plant, units, day) * span
            for day, span in spans.items()
        )
        prices = step.block_prices_eur_mwh
        flows = problem.series(name, range(len(prices)), 0.0, most_hm3 / len(prices))
        mwh_per_hm3 = float(rating.mw_per_m3s) / 3600 * M3_PER_HM3 * (-1 if pump else 1)
        self.sales += zip(flows, np.multiply(prices, mwh_per_hm3).tolist(), strict=True)
        return flows
