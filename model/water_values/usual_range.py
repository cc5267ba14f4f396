"""What it costs, for a day, to hold a volume that the operator seldom holds.

Suppose that the operator moves water whenever a price swing pays more than the trouble of
being off the usual level. The trouble at the p-th percentile of volume is then the p-th
percentile of the swings. That gives the curve its slopes.
"""

import math
from datetime import date
from statistics import NormalDist

import numpy as np

from model.arrays import Values
from model.basin.network import next_reservoir, upstream_first
from model.basin.schema import RIVER, Basin, Reservoir
from model.hydrology.climatology import hydrology_of, usual_shares, usual_volumes_m3
from model.instances.instance import Instance, VolumeValue

_DAY_S = 86400
_PERCENTILE_SCORES = np.array([NormalDist().inv_cdf(p) for p in (0.1, 0.2, 0.5, 0.8, 0.9)])
# The curve bends at these standard normal scores. Past p10 and p90 the spacing of the outer
# percentiles goes on, so a limit that the operator always keeps becomes a wall.
_SCORES = np.array([-6, -2.5, *_PERCENTILE_SCORES, 2.5, 6])
_SLICE_SCORES = np.array([_SCORES[0], *(_SCORES[1:] + _SCORES[:-1]) / 2, _SCORES[-1]])
_THINNEST_SLICE_M3 = 1000.0


class UsualRange:
    def __init__(self, instance: Instance, price_swing_eur_mwh: float) -> None:
        self._basin, self._swing = instance.basin, price_swing_eur_mwh
        self._start_day, self._initial_m3 = instance.period_days[0], instance.initial_volume_m3
        mean_m3s = hydrology_of(self._basin).mean_inflow_m3s * usual_shares(self._basin)
        self._own_m3s = dict(zip(self._basin.reservoir_keys, mean_m3s, strict=True))
        self._through_m3s = _passing_through(self._basin, self._own_m3s)

    def curve(self, reservoir: Reservoir, day: date) -> VolumeValue | None:
        """EUR/m³ for a day that ends at a volume: positive under the median, negative above."""
        usual_m3 = usual_volumes_m3(reservoir, day)
        stake_mwh_m3 = 0.0 if usual_m3 is None else self._stake_mwh_m3(reservoir, usual_m3)
        if usual_m3 is None or not stake_mwh_m3:
            return None
        slopes = -_SLICE_SCORES * self._swing * stake_mwh_m3
        this_year_m3 = self._this_year_m3(reservoir, usual_m3, day)
        edges_m3 = _with_tails(np.minimum(this_year_m3, self._top_m3(reservoir, day)))
        edges_m3 = _no_further_out(edges_m3, _with_tails(usual_m3), self._initial_m3[reservoir.key])
        volumes = [0.0, *edges_m3.clip(0, reservoir.capacity_m3).round(), 2 * reservoir.capacity_m3]
        kept = [i for i in range(len(slopes)) if volumes[i + 1] - volumes[i] >= _THINNEST_SLICE_M3]
        return VolumeValue(
            volumes_m3=(*(volumes[i] for i in kept), volumes[-1]),
            values_eur_m3=tuple(slopes[kept].tolist()),
        )

    def _stake_mwh_m3(self, reservoir: Reservoir, usual_m3: Values) -> float:
        """Energy that a swing acts on: that of the strongest plant that fills or drains it.

        A swing lasts about a day. A plant that needs many to cross the range shares it among them.
        """
        basin, range_m3 = self._basin, usual_m3[-1] - usual_m3[0]
        stakes = [
            plant.kwh_per_m3 / 1000 / max(1.0, range_m3 / (plant.turbine_m3s * _DAY_S))
            for plant in basin.plants
            if reservoir.key in (plant.reservoir, next_reservoir(basin, plant.to))
        ]
        return float(max(stakes, default=0.0))

    def _this_year_m3(self, reservoir: Reservoir, usual_m3: Values, day: date) -> Values:
        """The percentiles of a year like this one, rather than of all years.

        Part of their spread has lasting causes, such as a dry year or works. That share of the
        departure from the median at the start is kept, and only the rest of the spread remains.
        The departure fades as fast as the river can renew the reservoir.
        """
        lasting = self._basin.outlook.lasting_share
        at_start_m3: Values = usual_volumes_m3(reservoir, self._start_day)  # type: ignore[assignment]
        initial_m3 = self._initial_m3[reservoir.key]
        departure_m3, narrowing = initial_m3 - at_start_m3[2], math.sqrt(1 - lasting)
        # No price swing takes a reservoir far outside p20-p80: all of that has lasting causes.
        swing_limits_m3 = narrowing * (at_start_m3[[1, 3]] - at_start_m3[2])
        lasting_m3 = departure_m3 - np.clip((1 - lasting) * departure_m3, *swing_limits_m3)
        passed_m3 = self._through_m3s[reservoir.key] * _DAY_S * (day - self._start_day).days
        centre_m3 = usual_m3[2] + lasting_m3 * math.exp(-passed_m3 / reservoir.capacity_m3)
        return centre_m3 + narrowing * (usual_m3 - usual_m3[2])

    def _top_m3(self, reservoir: Reservoir, day: date) -> float:
        """In the wet season, room is kept for some days of the reservoir's own flood inflow."""
        rule = self._basin.regime
        room_days = self._basin.outlook.flood_room_days * (day.month in rule.wet_months)
        flood_m3s = rule.flood_inflow_ratio * self._own_m3s[reservoir.key]
        return reservoir.capacity_m3 - room_days * flood_m3s * _DAY_S


def _with_tails(usual_m3: Values) -> Values:
    """The volume at each of _SCORES."""
    spacing_m3 = np.diff(usual_m3) / np.diff(_PERCENTILE_SCORES)
    under = usual_m3[0] + spacing_m3[0] * (_SCORES[:2] - _PERCENTILE_SCORES[0])
    over = usual_m3[-1] + spacing_m3[-1] * (_SCORES[-2:] - _PERCENTILE_SCORES[-1])
    return np.concatenate([under, usual_m3, over])


def _no_further_out(edges_m3: Values, all_years_m3: Values, initial_m3: float) -> Values:
    """An unusual start is excused, but is no licence to go further from the usual range."""
    low = np.maximum(edges_m3, np.minimum(all_years_m3, initial_m3))
    high = np.minimum(edges_m3, np.maximum(all_years_m3, initial_m3))
    return np.sort(np.select([_SCORES < 0, _SCORES > 0], [low, high], edges_m3))


def _passing_through(basin: Basin, own_m3s: dict[str, float]) -> dict[str, float]:
    through_m3s = own_m3s | {RIVER: 0.0}
    for key in (node for node in upstream_first(basin) if node in own_m3s):
        plants = basin.plants_of(key)
        below = plants[0].to if plants else basin.reservoir(key).spill_to
        through_m3s[next_reservoir(basin, below)] += through_m3s[key]
    return through_m3s
