"""What it costs, for a day, to hold a volume that the operator seldom holds.

Suppose that the operator moves water whenever a price swing pays more than the trouble of
being off the usual level. The trouble at the p-th percentile of volume is then the p-th
percentile of the swings. That gives the curve its slopes, with nothing to fit.
"""

import math
from datetime import date
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from model.basin import RIVER, Basin, Reservoir
from model.instance import Instance, VolumeValue
from model.instances.climatology import hydrology_of, usual_shares, usual_volumes_m3
from model.network import next_reservoir, upstream_first
from model.plan import Values

_DAY_S = 86400
_EDGES = (0.0, 0.1, 0.2, 0.5, 0.8, 0.9, 1.0)
# Standard normal score in the middle of each slice between the percentiles, lowest slice first.
_SCORES = np.array([-NormalDist().inv_cdf((low + high) / 2) for low, high in pairwise(_EDGES)])
_THINNEST_SLICE_M3 = 1000.0


class UsualRange:
    def __init__(self, instance: Instance, price_swing_eur_mwh: float) -> None:
        self._instance, self._basin, self._swing = instance, instance.basin, price_swing_eur_mwh
        self._start_day = instance.period_days[0]
        mean_m3s = hydrology_of(self._basin).mean_inflow_m3s * usual_shares(self._basin)
        self._own_m3s = dict(zip(self._basin.reservoir_keys, mean_m3s, strict=True))
        self._through_m3s = _passing_through(self._basin, self._own_m3s)

    def curve(self, reservoir: Reservoir, day: date) -> VolumeValue | None:
        """EUR/m³ for a day that ends at a volume: positive under the median, negative above."""
        usual_m3 = usual_volumes_m3(reservoir, day)
        plants = self._basin.plants_of(reservoir.key)
        if usual_m3 is None or not plants:
            return None
        # A swing lasts about a day. Crossing the range may take many, which share its worth.
        turbine_m3s = sum(plant.turbine_m3s for plant in plants)
        crossing_days = max(1.0, (usual_m3[-1] - usual_m3[0]) / (turbine_m3s * _DAY_S))
        mwh_per_m3 = max(plant.kwh_per_m3 for plant in plants) / 1000
        slopes = _SCORES * self._swing * mwh_per_m3 / crossing_days
        edges_m3 = np.minimum(
            usual_m3 + self._offset_m3(reservoir, day), self._top_m3(reservoir, day)
        )
        volumes = [0.0, *edges_m3.clip(0).round(), 2 * reservoir.capacity_m3]
        kept = [i for i in range(len(slopes)) if volumes[i + 1] - volumes[i] >= _THINNEST_SLICE_M3]
        return VolumeValue(
            volumes_m3=(*(volumes[i] for i in kept), volumes[-1]),
            values_eur_m3=tuple(slopes[kept].tolist()),
        )

    def _offset_m3(self, reservoir: Reservoir, day: date) -> float:
        """A reservoir that starts outside p20-p80 comes back only as fast as its river allows."""
        usual_m3: Values = usual_volumes_m3(reservoir, self._start_day)  # type: ignore[assignment]
        initial_m3 = self._instance.initial_volume_m3[reservoir.key]
        outside_m3 = initial_m3 - float(np.clip(initial_m3, usual_m3[1], usual_m3[3]))
        passed_m3 = self._through_m3s[reservoir.key] * _DAY_S * (day - self._start_day).days
        return outside_m3 * math.exp(-passed_m3 / reservoir.capacity_m3)

    def _top_m3(self, reservoir: Reservoir, day: date) -> float:
        """In the wet season, room is kept for some days of the reservoir's own flood inflow."""
        rule = self._basin.regime
        room_days = self._basin.outlook.flood_room_days * (day.month in rule.wet_months)
        flood_m3s = rule.flood_inflow_ratio * self._own_m3s[reservoir.key]
        return reservoir.capacity_m3 - room_days * flood_m3s * _DAY_S


def _passing_through(basin: Basin, own_m3s: dict[str, float]) -> dict[str, float]:
    through_m3s = own_m3s | {RIVER: 0.0}
    for key in (node for node in upstream_first(basin) if node in own_m3s):
        plants = basin.plants_of(key)
        below = plants[0].to if plants else basin.reservoir(key).spill_to
        through_m3s[next_reservoir(basin, below)] += through_m3s[key]
    return through_m3s
