"""The routes that water takes through a basin."""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Literal

from model.basin.schema import RIVER, Basin

RouteKind = Literal["turbine", "pump", "spill", "ecological", "river"]


@dataclass(frozen=True)
class Route:
    """Water that `owner` (a plant, a reservoir or a point) sends from one node to another."""

    kind: RouteKind
    owner: str
    source: str
    target: str
    hours: float

    @property
    def key(self) -> str:
        return f"{self.kind}_{self.owner}"

    def delay_periods(self, minutes: int) -> int:
        """Travel time in whole periods; halves round up."""
        return int(self.hours * 60 / minutes + 0.5)


def routes(basin: Basin) -> list[Route]:
    found = []
    for reservoir in basin.reservoirs:
        key, hours = reservoir.key, reservoir.ecological_hours
        found.append(Route("spill", key, key, reservoir.spill_to, reservoir.spill_hours))
        target = reservoir.ecological_to or reservoir.spill_to
        hours = reservoir.spill_hours if hours is None else hours
        found.append(Route("ecological", key, key, target, hours))
    for plant in basin.plants:
        found.append(Route("turbine", plant.key, plant.reservoir, plant.to, plant.hours))
        if pump := plant.pump:
            found.append(Route("pump", plant.key, plant.pump_source, plant.reservoir, pump.hours))
    found += [Route("river", p.key, p.key, p.to, p.hours) for p in basin.points]
    return found


def routes_by_target(basin: Basin) -> dict[str, list[Route]]:
    grouped = defaultdict(list)
    for route in routes(basin):
        grouped[route.target].append(route)
    return grouped


def routes_by_source(basin: Basin) -> dict[str, list[Route]]:
    grouped = defaultdict(list)
    for route in routes(basin):
        grouped[route.source].append(route)
    return grouped


def upstream_first(basin: Basin) -> list[str]:
    """Reservoirs and points, each before all that it feeds. Raises graphlib.CycleError."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for route in routes(basin):
        if route.kind != "pump":
            sorter.add(route.target, route.source)
    return [node for node in sorter.static_order() if node != RIVER]


def headwaters(basin: Basin) -> set[str]:
    """The reservoirs that no other one releases water to."""
    releases = (r for r in routes(basin) if r.kind in ("turbine", "spill", "ecological"))
    return set(basin.reservoir_keys) - {next_reservoir(basin, r.target) for r in releases}


def next_reservoir(basin: Basin, node: str) -> str:
    """The first reservoir at or below a node, or RIVER."""
    onward = {point.key: point.to for point in basin.points}
    while node in onward:
        node = onward[node]
    return node
