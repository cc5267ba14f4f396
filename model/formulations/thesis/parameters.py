"""The parameters of section 3.2, read off an instance. Both builds start from these."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Values
from model.basin.network import Route, routes, routes_by_target, upstream_first
from model.basin.schema import M3_PER_HM3, Plant, Point, Reservoir
from model.formulations.thesis.fit import check_fit
from model.instances.instance import Instance

_KWH_PER_MWH = 1000


@dataclass(frozen=True)
class Dam:
    reservoir: Reservoir
    plant: Plant
    upstream_point: str
    initial_m3: float
    rain_m3s: Values
    ecological_m3s: Values
    was_generating: bool

    @property
    def key(self) -> str:
        return self.reservoir.key

    @property
    def generate_min_m3(self) -> float:
        return self.plant.generate_min_hm3 * M3_PER_HM3

    @property
    def generate_max_m3(self) -> float:
        return (self.plant.generate_max_hm3 or self.reservoir.capacity_hm3) * M3_PER_HM3

    @property
    def turbine_levels_m3s(self) -> list[float]:
        return [level * self.plant.turbine_m3s for level in self.plant.levels]

    @property
    def pump_levels_m3s(self) -> list[float]:
        pump = self.plant.pump
        return [level * pump.flow_m3s for level in self.plant.levels] if pump else [0.0]

    @property
    def yield_mwh_per_m3(self) -> float:
        """EP x GEP."""
        return self.plant.efficiency * self.plant.kwh_per_m3 / _KWH_PER_MWH

    @property
    def pump_mwh_per_m3(self) -> float:
        """GEM."""
        return self.plant.pump.kwh_per_m3 / _KWH_PER_MWH if self.plant.pump else 0.0


@dataclass(frozen=True)
class Link:
    """A route into a node: the share of its water that arrives, and what is on its way at first."""

    route: Route
    share: float
    history_m3s: tuple[float, ...]

    @property
    def delay(self) -> int:
        return len(self.history_m3s)

    def arrivals_m3s(self, sent_m3s: Values) -> Values:
        return np.concatenate([self.history_m3s, self.share * sent_m3s])[: len(sent_m3s)]


class Parameters:
    def __init__(self, instance: Instance) -> None:
        check_fit(instance)
        basin = instance.basin
        self.instance, self.period_s = instance, instance.period_s
        self.periods = range(instance.periods)
        self.prices_eur_mwh = np.array(instance.prices_eur_mwh)
        spill_oc = instance.spill_oc_eur_mwh
        self.spill_oc_eur_mwh = instance.oc_eur_mwh if spill_oc is None else spill_oc
        points = {point.key: point for point in basin.points}
        # Each point comes before those that it feeds.
        self.points = {key: points[key] for key in upstream_first(basin) if key in points}
        self._entering = routes_by_target(basin)
        self.dams = {reservoir.key: self._dam(reservoir) for reservoir in basin.reservoirs}
        self._plants = {plant.key: plant for plant in basin.plants}
        # For each dam, the dams whose pumps draw from it.
        self.drawn_by: dict[str, list[str]] = {key: [] for key in self.dams}
        for route in routes(basin):
            if route.kind == "pump":
                self.drawn_by[route.source].append(route.target)

    def links_into(self, node: str) -> list[Link]:
        # The thesis has no ecological outlet: that water is spilled or turbined.
        return [self._link(route) for route in self._entering[node] if route.kind != "ecological"]

    def rain_m3s(self, node: str) -> Values:
        return np.zeros(len(self.periods)) + self.instance.inflow_m3s.get(node, 0.0)

    def exit_m3s(self, point: str) -> Values:
        return np.zeros(len(self.periods)) + self.instance.exit_m3s.get(point, 0.0)

    def local_m3s(self, point: Point) -> Values:
        """What the point itself adds to the river: a spring and rain, less an exit flow."""
        spring_m3s = point.base_flow_m3s if point.kind == "start" else 0.0
        return spring_m3s + self.rain_m3s(point.key) - self.exit_m3s(point.key)

    def turbine_eur_m3(self, dam: Dam) -> Values:
        return (self.prices_eur_mwh - self.instance.oc_eur_mwh) * dam.yield_mwh_per_m3

    def spill_eur_m3(self, dam: Dam) -> Values:
        return np.full(len(self.periods), -self.spill_oc_eur_mwh * dam.yield_mwh_per_m3)

    def pump_eur_m3(self, dam: Dam) -> Values:
        return -self.prices_eur_mwh * dam.pump_mwh_per_m3

    def _dam(self, reservoir: Reservoir) -> Dam:
        instance, key = self.instance, reservoir.key
        (plant,) = instance.basin.plants_of(key)
        return Dam(
            reservoir,
            plant,
            next(route.source for route in self._entering[key] if route.kind == "river"),
            instance.initial_volume_m3[key],
            self.rain_m3s(key),
            np.array([reservoir.ecological_on(day) for day in instance.period_days]),
            instance.carried.units_generating.get(plant.key, 0) > 0,
        )

    def _link(self, route: Route) -> Link:
        share, steady_m3s = 1.0, 0.0
        if route.kind == "river":
            steady_m3s = self.points[route.owner].base_flow_m3s
        elif route.kind != "spill":
            plant = self._plants[route.owner]
            share = (plant.pump if route.kind == "pump" and plant.pump else plant).efficiency
        steady = (steady_m3s,) * route.delay_periods(self.instance.minutes)
        return Link(route, share, self.instance.carried.in_transit_m3s.get(route.key, steady))
