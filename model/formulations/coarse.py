"""The cascade over long steps, as a linear programme. Volumes and releases are in hm³.

Each step has some equally long price blocks. Units, starts, ramps and travel times are left out.
Steps form a tree: its branches are scenarios that share the decisions before them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from model.basin import hydraulics
from model.basin.network import Route, next_reservoir, routes
from model.basin.operating_range import operating_range_m3
from model.basin.schema import M3_PER_HM3, Basin
from model.formulations.problem import Problem, Variable

Volumes = dict[str, Variable]


@dataclass(frozen=True, kw_only=True)
class Step:
    seconds: Mapping[date, float]  # how much of each day it covers
    block_prices_eur_mwh: Sequence[float]
    inflow_m3s: Mapping[str, float]
    head_volume_m3: Mapping[str, float]
    limits_m3: Mapping[str, tuple[float, float]]  # the least and the most volume at its end


def step_limits_m3(
    basin: Basin, day: date, holding_m3: Sequence[Mapping[str, float]], *, ranges: bool = True
) -> dict[str, tuple[float, float]]:
    """The day's operating ranges and dated limits, widened to hold each of the given volumes."""
    limits_m3 = {}
    for reservoir in basin.reservoirs:
        physical_m3 = (reservoir.dead_m3, reservoir.capacity_m3)
        least_m3, most_m3 = operating_range_m3(reservoir, day) if ranges else physical_m3
        for limit in basin.limits:
            if limit.reservoir == reservoir.key and limit.covers(day):
                least_m3 = max(least_m3, (limit.min_hm3 or 0) * M3_PER_HM3)
                most_m3 = min(most_m3, (limit.max_hm3 or math.inf) * M3_PER_HM3)
        held_m3 = [volumes_m3[reservoir.key] for volumes_m3 in holding_m3]
        limits_m3[reservoir.key] = (min(least_m3, most_m3, *held_m3), max([most_m3, *held_m3]))
    return limits_m3


@dataclass(frozen=True)
class _Machines:
    """A plant's turbines or its pumps, at given heads."""

    unit_m3s: float
    units: int
    mwh_per_hm3: float  # negative for pumps


class CoarseModel:
    """Maximises expected sales. Call `start_from` before solving.

    Where the limits cannot hold for lack of water, the shortage is bought at `shortage_eur_m3`.
    """

    def __init__(self, basin: Basin, shortage_eur_m3: float) -> None:
        self._basin, self.problem = basin, Problem("coarse")
        self._shortage_eur_hm3 = shortage_eur_m3 * M3_PER_HM3
        self._routes = [
            (route, next_reservoir(basin, route.target))
            for route in routes(basin)
            if route.kind != "river"
        ]
        self._plants = {plant.key: plant for plant in basin.plants}
        self._heads: Mapping[str, float] = {}
        self._machines: dict[str, _Machines] = {}
        self._steps = 0
        self.initial_hm3 = {k: self.problem.variable(f"initial.{k}") for k in basin.reservoir_keys}
        self.sales: list[tuple[Variable, float]] = []  # each plant flow, with its EUR/hm³
        self.spilled_hm3: list[Variable] = []

    def start_from(self, volumes_m3: Mapping[str, float]) -> None:
        for key, variable in self.initial_hm3.items():
            variable.bounds(volumes_m3[key] / M3_PER_HM3, volumes_m3[key] / M3_PER_HM3)

    def extend(self, volumes: Volumes, steps: Sequence[Step], chance: float = 1.0) -> Volumes:
        """Add a branch that starts from these volumes. Returns those at its end."""
        for step in steps:
            volumes = self._add_step(volumes, step, chance)
        return volumes

    def value_end(self, volumes: Volumes, eur_m3: Mapping[str, float], chance: float = 1.0) -> None:
        self.problem.earn((volumes[k], chance * value * M3_PER_HM3) for k, value in eur_m3.items())

    def _add_step(self, before: Volumes, step: Step, chance: float) -> Volumes:
        """V - V before + leaving - arriving - shortage = inflow, for each reservoir."""
        problem, number = self.problem, self._steps
        self._steps += 1
        after, terms, known_hm3 = {}, {}, {}
        for key, (least_m3, most_m3) in step.limits_m3.items():
            name = f"{key}_{number}"
            after[key] = problem.variable(
                f"volume.{name}", least_m3 / M3_PER_HM3, most_m3 / M3_PER_HM3
            )
            shortage = problem.variable(f"shortage.{name}")
            problem.earn([(shortage, -chance * self._shortage_eur_hm3)])
            terms[key] = [(after[key], 1.0), (before[key], -1.0), (shortage, -1.0)]
            known_hm3[key] = step.inflow_m3s[key] * sum(step.seconds.values()) / M3_PER_HM3
        for route, below in self._routes:
            flows = self._flows(route, step, chance, f"{route.key}_{number}")
            due_hm3 = self._ecological_hm3(route, step)
            for node, sign in ((route.source, 1.0), (below, -1.0)):
                if node in terms:
                    terms[node] += [(flow, sign) for flow in flows]
                    known_hm3[node] -= sign * due_hm3
        for key, row in terms.items():
            problem.require(f"water_balance.{key}_{number}", row, "==", known_hm3[key])
        return after

    def _ecological_hm3(self, route: Route, step: Step) -> float:
        if route.kind != "ecological":
            return 0.0
        due_m3s = self._basin.reservoir(route.owner).ecological_on
        return sum(due_m3s(day) * seconds for day, seconds in step.seconds.items()) / M3_PER_HM3

    def _flows(self, route: Route, step: Step, chance: float, name: str) -> list[Variable]:
        if route.kind == "ecological":
            return []
        if route.kind == "spill":
            self.spilled_hm3.append(self.problem.variable(name))
            return self.spilled_hm3[-1:]
        machines, plant = self._machines_at(route, step), self._plants[route.owner]
        unit_seconds = sum(
            hydraulics.available_units(self._basin, plant, machines.units, day) * seconds
            for day, seconds in step.seconds.items()
        )
        prices = step.block_prices_eur_mwh
        block_hm3 = machines.unit_m3s * unit_seconds / M3_PER_HM3 / len(prices)
        flows = self.problem.series(name, range(len(prices)), 0.0, block_hm3)
        sales = [(flow, p * machines.mwh_per_hm3) for flow, p in zip(flows, prices, strict=True)]
        self.sales += sales
        self.problem.earn((flow, chance * eur_hm3) for flow, eur_hm3 in sales)
        return flows

    def _machines_at(self, route: Route, step: Step) -> _Machines:
        if step.head_volume_m3 != self._heads:
            self._heads, self._machines = step.head_volume_m3, {}
        if route.key not in self._machines:
            plant = self._plants[route.owner]
            pump = plant.pump if route.kind == "pump" else None
            rate = hydraulics.pump_rating if pump else hydraulics.turbine_rating
            rating = rate(self._basin, plant, self._heads)
            mwh_per_hm3 = float(rating.mw_per_m3s) / 3600 * M3_PER_HM3 * (-1 if pump else 1)
            units = (pump or plant).units
            self._machines[route.key] = _Machines(float(rating.flow_m3s), units, mwh_per_hm3)
        return self._machines[route.key]
