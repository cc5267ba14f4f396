"""Invented basins of any size, which both models can take. Every figure is synthetic.

Each has a plan: every dam can spill just what reaches it. A seed gives the same rivers and dams
for every horizon.
"""

import math
from dataclasses import dataclass
from datetime import date
from random import Random
from typing import Any

from model.basin.schema import M3_PER_HM3, RIVER
from model.errors import InputError
from model.instances.checks import MOST_PERIODS, MOST_RESERVOIR_PERIODS, parse_instance
from model.instances.instance import Instance
from model.market_time import day_start_utc

_START = day_start_utc(date(2024, 1, 15))
_SWING = 0.5  # rain and springs stay within this share of their mean
_LEVELS = ((0, 0.5, 1), (0, 0.5, 1), (0, 1), (0, 0.25, 0.5, 0.75, 1), (0, 0.4, 0.65, 1))
_HM3_PER_M3S_HOUR = 3600 / M3_PER_HM3
Entry = dict[str, Any]


@dataclass(frozen=True)
class _Reach:
    """The lowest point so far of one river, and the flow there if no dam holds water back."""

    point: Entry
    mean_m3s: float
    least_m3s: float
    most_m3s: float
    plant_above: Entry | None


def generate_instance(dams: int, periods: int, seed: int, minutes: int = 60) -> Instance:
    if min(dams, periods) < 1 or periods > MOST_PERIODS or dams * periods > MOST_RESERVOIR_PERIODS:
        raise InputError(
            f"{dams} dams and {periods} periods cannot be generated. Give at least 1 of each, and "
            f"at most {MOST_PERIODS:,} periods and {MOST_RESERVOIR_PERIODS:,} dams x periods."
        )
    if minutes not in (15, 30, 60):
        raise InputError(f"Periods of {minutes} minutes cannot be generated. Give 60, 30 or 15.")
    draft = _Draft(seed, [period * minutes / 60 for period in range(periods)])
    reaches: list[_Reach] = []
    for number in range(1, dams + 1):
        last = number == dams
        if not reaches or (not last and draft.chance(0.35)):
            reaches.append(draft.spring(number))
        elif len(reaches) > 1 and (last or draft.chance(0.6)):
            joined = len(reaches) if last else 2
            reaches[-joined:] = [draft.joined(f"mouth_{number}", "confluence", reaches[-joined:])]
        if draft.chance(0.25):
            reaches[-1] = draft.intake(number, reaches[-1])
        reaches[-1] = draft.dam(number, reaches[-1])
    basin = draft.basin | {
        "name": f"generated-{dams}-dams-seed-{seed}",
        "description": "A synthetic basin: every figure is invented",
    }
    market = {"start_utc": _START, "minutes": minutes, "marks": ["synthetic_watershed"]}
    return parse_instance({"basin": basin} | draft.instance | market | draft.market())


class _Draft:
    def __init__(self, seed: int, hours: list[float]) -> None:
        # Of Random's methods, only random() is promised to repeat in every Python release.
        self._next, self._hours = Random(f"watershed {seed}").random, hours
        self.basin: dict[str, Any] = {"reservoirs": [], "plants": [], "points": []}
        self.instance: dict[str, Any] = {"initial_volume_m3": {}, "inflow_m3s": {}, "exit_m3s": {}}

    def chance(self, probability: float) -> bool:
        return self._next() < probability

    def spring(self, number: int) -> _Reach:
        flow_m3s = self._between(1, 8)
        point = self._point(f"source_{number}", "start", flow_m3s)
        return _Reach(point, flow_m3s, flow_m3s, flow_m3s, None)

    def joined(self, key: str, kind: str, reaches: list[_Reach]) -> _Reach:
        """A new point below these reaches, perhaps with rain of its own."""
        rain_m3s = self._rain(key, self._between(0.2, 2)) if self.chance(0.3) else 0.0
        mean_m3s = rain_m3s + sum(reach.mean_m3s for reach in reaches)
        for reach in reaches:
            reach.point.update(to=key, hours=self._one_of(0, 1, 1, 2))
        return _Reach(
            self._point(key, kind, mean_m3s),
            mean_m3s,
            rain_m3s * (1 - _SWING) + sum(reach.least_m3s for reach in reaches),
            rain_m3s * (1 + _SWING) + sum(reach.most_m3s for reach in reaches),
            reaches[-1].plant_above,
        )

    def intake(self, number: int, above: _Reach) -> _Reach:
        reach = self.joined(f"intake_{number}", "exit", [above])
        mean_m3s = reach.least_m3s * self._between(0.05, 0.4)
        self.instance["exit_m3s"][reach.point["key"]] = self._wave(mean_m3s, 24)
        least_m3s = reach.least_m3s - mean_m3s * (1 + _SWING)
        reach.point["base_flow_m3s"] = round(reach.mean_m3s - mean_m3s, 2)
        return _Reach(
            reach.point, reach.mean_m3s - mean_m3s, least_m3s, reach.most_m3s, reach.plant_above
        )

    def dam(self, number: int, above: _Reach) -> _Reach:
        key, below = f"dam_{number}", f"below_{number}"
        river = self.joined(f"above_{number}", "upstream", [above])
        river.point["to"] = key
        rain_m3s = self._rain(key, self._between(1, 8))
        mean_m3s = river.mean_m3s + rain_m3s
        least_m3s = river.least_m3s + rain_m3s * (1 - _SWING)
        most_m3s = river.most_m3s + rain_m3s * (1 + _SWING)
        plant = self._plant(key, below, mean_m3s)
        self._reservoir(key, below, plant, min(least_m3s, 15), most_m3s)
        if river.plant_above and self.chance(0.45):
            self._add_pump(river.plant_above, key)
        point = self._point(below, "downstream", mean_m3s)
        reach = _Reach(point, mean_m3s, least_m3s, most_m3s, plant)
        if self.chance(0.35):
            reach = self.joined(f"return_{number}", "turbine_return", [reach])
            plant.update(continuous=False, to=f"return_{number}", hours=self._one_of(0, 1))
        return reach

    def market(self) -> Entry:
        """Prices of about 50 to 110 EUR/MWh, low at night and high at lunch and dinner."""
        oc_eur_mwh = self._between(60, 95)
        spill_oc_eur_mwh = round(oc_eur_mwh * self._one_of(1, 1, 0.5, 0.01), 2)
        prices = []
        for hour in self._hours:
            daily = -18 * math.cos(2 * math.pi * (hour - 3) / 24)
            peaks = 10 * math.cos(2 * math.pi * (hour - 10) / 12)
            prices.append(round(80 + daily + peaks + self._between(-8, 8), 2))
        # The plan starts at midnight: a short one must see a dear hour too.
        if self._hours[-1] < 12:
            prices = [self._between(50, 110) for _ in prices]
        return {
            "prices_eur_mwh": prices,
            "oc_eur_mwh": oc_eur_mwh,
            "spill_oc_eur_mwh": spill_oc_eur_mwh,
        }

    def _plant(self, key: str, below: str, mean_m3s: float) -> Entry:
        levels, turbine_m3s = self._one_of(*_LEVELS), round(mean_m3s * self._between(1.2, 3), 1)
        plant = {
            "key": key,
            "reservoir": key,
            "to": below,
            "continuous": True,
            "turbine_m3s": turbine_m3s,
            "levels": levels,
            "min_load": levels[1],
            "kwh_per_m3": self._between(0.15, 1.1),
            "efficiency": self._between(0.85, 0.95),
            "start_cost_eur": self._one_of(0, 50, 100, 200),
        }
        self.basin["plants"].append(plant)
        return plant

    def _reservoir(
        self, key: str, below: str, plant: Entry, least_m3s: float, most_m3s: float
    ) -> None:
        def room_hm3() -> float:
            """From 2 to 400 hours of full load, so that limits bind at every horizon."""
            return round(plant["turbine_m3s"] * _HM3_PER_M3S_HOUR * 2 * 200 ** self._next(), 3)

        dead_hm3 = self._one_of(0, 1, 1) * room_hm3()
        initial_hm3 = round(dead_hm3 + room_hm3() + most_m3s * _HM3_PER_M3S_HOUR, 3)
        capacity_hm3 = round(initial_hm3 + room_hm3(), 3)
        if self.chance(0.5):
            floor_hm3 = dead_hm3 + (initial_hm3 - dead_hm3) * self._between(0.3, 1.1)
            plant["generate_min_hm3"] = round(min(floor_hm3, capacity_hm3), 3)
        if self.chance(0.3):
            ceiling_hm3 = initial_hm3 + (capacity_hm3 - initial_hm3) * self._between(-0.1, 0.9)
            least_hm3 = max(plant.get("generate_min_hm3", 0), 0.9 * initial_hm3)
            plant["generate_max_hm3"] = round(max(ceiling_hm3, least_hm3), 3)
        self.instance["initial_volume_m3"][key] = round(initial_hm3 * M3_PER_HM3)
        self.basin["reservoirs"].append(
            {
                "key": key,
                "capacity_hm3": capacity_hm3,
                "dead_hm3": dead_hm3,
                "spillway_m3s": math.ceil(most_m3s * self._between(1.2, 4)),
                "spill_to": below,
                "spill_start_cost_eur": self._one_of(0, 50, 100),
                "ecological_m3s": round(least_m3s * self._one_of(0, 0.1, 0.2, 0.4), 2),
            }
        )

    def _add_pump(self, plant: Entry, source: str) -> None:
        plant["pump"] = {
            "source": source,
            "flow_m3s": round(plant["turbine_m3s"] * self._between(0.5, 0.9), 1),
            "kwh_per_m3": round(plant["kwh_per_m3"] * self._between(1.05, 1.25), 2),
            "efficiency": self._between(0.85, 0.95),
            "hours": self._one_of(0, 1),
        }

    def _point(self, key: str, kind: str, steady_m3s: float) -> Entry:
        point = {"key": key, "kind": kind, "to": RIVER, "base_flow_m3s": round(steady_m3s, 2)}
        self.basin["points"].append(point)
        return point

    def _rain(self, node: str, mean_m3s: float) -> float:
        self.instance["inflow_m3s"][node] = self._wave(mean_m3s, self._between(30, 200))
        return mean_m3s

    def _wave(self, mean_m3s: float, length_hours: float) -> list[float]:
        phase = self._next()
        shape = (math.sin(2 * math.pi * (hour / length_hours + phase)) for hour in self._hours)
        return [round(mean_m3s * (1 + 0.9 * _SWING * height), 3) for height in shape]

    def _between(self, low: float, high: float) -> float:
        return round(low + (high - low) * self._next(), 2)

    def _one_of(self, *choices: Any) -> Any:
        return choices[int(self._next() * len(choices))]
