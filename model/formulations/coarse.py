"""The cascade over long steps, as a linear programme. Volumes and releases are in hm³.

Each step has some equally long price blocks. Units, starts and travel times are left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from model import hydraulics
from model.basin import M3_PER_HM3, Basin, Reservoir
from model.formulations.problem import Problem, Variable
from model.instance import VolumeValue, day_range
from model.network import next_reservoir, routes

_HM3_PER_M3S_DAY = 86400 / M3_PER_HM3
# Dearer than any price: an ecological release is dropped only when there is no water for it.
_SHORTFALL_EUR_PER_HM3 = 5e6


@dataclass(frozen=True, kw_only=True)
class Step:
    last_day: date
    days: int
    block_prices_eur_mwh: Sequence[float]
    inflow_m3s: Mapping[str, float]
    head_volume_m3: Mapping[str, float]
    holding: Mapping[str, VolumeValue]  # EUR/m³ for each day


@dataclass(frozen=True)
class CoarseModel:
    problem: Problem
    initial_hm3: dict[str, Variable]  # the caller fixes these by their bounds


def build_coarse(
    basin: Basin, steps: Sequence[Step], end_value_eur_m3: Mapping[str, float]
) -> CoarseModel:
    problem = Problem("coarse")
    initial = {key: problem.variable(f"initial.{key}") for key in basin.reservoir_keys}
    before = initial
    for number, step in enumerate(steps):
        after = {r.key: _volume(problem, basin, r, step, number) for r in basin.reservoirs}
        moved = _releases(problem, basin, step, number)
        for key in basin.reservoir_keys:
            terms = [(after[key], 1.0), (before[key], -1.0), *moved[key]]
            inflow_hm3 = step.inflow_m3s[key] * step.days * _HM3_PER_M3S_DAY
            problem.require(f"water_balance.{key}_{number}", terms, "==", inflow_hm3)
        before = after
    problem.earn((before[key], value * M3_PER_HM3) for key, value in end_value_eur_m3.items())
    return CoarseModel(problem, initial)


def _volume(
    problem: Problem, basin: Basin, reservoir: Reservoir, step: Step, number: int
) -> Variable:
    """dead <= V <= capacity, with the cost of an unusual volume and of a breached dated limit."""
    name = f"{reservoir.key}_{number}"
    volume = problem.variable(f"volume.{name}", 0.0, reservoir.capacity_hm3)
    limits = [x for x in basin.limits if x.reservoir == reservoir.key and x.covers(step.last_day)]
    least_hm3 = max([reservoir.dead_hm3, *(limit.min_hm3 or 0 for limit in limits)])
    most_hm3 = min([reservoir.capacity_hm3, *(limit.max_hm3 or np.inf for limit in limits)])
    outside = problem.variable(f"outside.{name}")
    problem.require(f"least.{name}", [(volume, 1), (outside, 1)], ">=", least_hm3)
    if most_hm3 < reservoir.capacity_hm3:
        problem.require(f"most.{name}", [(volume, 1), (outside, -1)], "<=", most_hm3)
    problem.earn([(outside, -_SHORTFALL_EUR_PER_HM3)])
    if curve := step.holding.get(reservoir.key):
        slices = [
            problem.variable(f"slice.{name}.{index}", 0.0, (top - bottom) / M3_PER_HM3)
            for index, (bottom, top) in enumerate(pairwise(curve.volumes_m3))
        ]
        terms = [(volume, 1.0), *((piece, -1.0) for piece in slices)]
        problem.require(f"usual_range.{name}", terms, "==", 0)
        problem.earn(
            zip(slices, np.multiply(curve.values_eur_m3, step.days * M3_PER_HM3), strict=True)
        )
    return volume


def _releases(
    problem: Problem, basin: Basin, step: Step, number: int
) -> dict[str, list[tuple[Variable, float]]]:
    """By reservoir, what leaves (+1) and what arrives (-1) in the step."""
    moved: dict[str, list[tuple[Variable, float]]] = {key: [] for key in basin.reservoir_keys}
    plants = {plant.key: plant for plant in basin.plants}
    days = day_range(step.last_day - timedelta(step.days - 1), step.last_day)
    for route in (route for route in routes(basin) if route.kind != "river"):
        name = f"{route.key}_{number}"
        if route.kind == "spill":
            flows = [problem.variable(name)]
        elif route.kind == "ecological":
            due_hm3 = sum(map(basin.reservoir(route.owner).ecological_on, days)) * _HM3_PER_M3S_DAY
            flows = [problem.variable(name, 0.0, due_hm3)]
            problem.earn(
                [(flows[0], _SHORTFALL_EUR_PER_HM3 / 10)], -due_hm3 * _SHORTFALL_EUR_PER_HM3 / 10
            )
        else:
            plant, pumping = plants[route.owner], route.kind == "pump"
            rate = hydraulics.pump_rating if pumping else hydraulics.turbine_rating
            rating = rate(basin, plant, step.head_volume_m3)
            units = plant.pump.units if pumping and plant.pump else plant.units
            unit_days = sum(hydraulics.available_units(basin, plant, units, day) for day in days)
            prices = step.block_prices_eur_mwh
            block_hm3 = float(rating.flow_m3s) * unit_days * _HM3_PER_M3S_DAY / len(prices)
            flows = problem.series(name, range(len(prices)), 0.0, block_hm3)
            mwh_per_hm3 = float(rating.mw_per_m3s) / 3600 * M3_PER_HM3 * (-1 if pumping else 1)
            problem.earn(zip(flows, np.multiply(prices, mwh_per_hm3), strict=True))
        moved[route.source] += [(flow, 1.0) for flow in flows]
        moved.get(next_reservoir(basin, route.target), []).extend((flow, -1.0) for flow in flows)
    return moved
