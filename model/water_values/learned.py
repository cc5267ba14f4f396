"""Learned water values: the revealed value at the end, and a penalty off the guide curve."""

import numpy as np

from model.basin.hydraulics import cascade_mwh_per_m3
from model.basin.schema import M3_PER_HM3
from model.hydrology.balance import ecological_addback_m3s
from model.instances.instance import Instance, VolumeValue
from model.learning.guide import Experience, Guide, guide_for
from model.learning.revealed import revealed_values_eur_m3

# The penalty is quadratic, in straight pieces that bend so many of the guide's errors from it.
_BENDS = np.array([-4, -2, -1, -0.5, 0, 0.5, 1, 2, 4])
# At one error from the guide, a further m³ costs this many price spreads on its whole way down.
_STIFFNESS = 1.0
_LEAST_SPREAD_EUR_MWH = 1.0


def plan_guide(instance: Instance, experience: Experience) -> Guide:
    """For the instance's days, under its own prices, inflows and initial volumes."""
    basin, prices, inflow_hm3 = instance.basin, [], []
    total_m3s = np.sum([instance.inflow_m3s[key] for key in basin.reservoir_keys], axis=0)
    for day, periods in instance.day_slices.items():
        prices.append(np.array(instance.prices_eur_mwh[periods]))
        net_m3s = total_m3s[periods] - sum(ecological_addback_m3s(basin, day).values())
        inflow_hm3.append(net_m3s.sum() * instance.period_s / M3_PER_HM3)
    guide = guide_for(basin, experience.fit, experience.record.followed_by(prices, inflow_hm3))
    moved_m3 = [
        instance.initial_volume_m3[key] - experience.initial_volume_m3[key]
        for key in basin.reservoir_keys
    ]
    days = slice(-len(prices), None)
    return Guide(guide.volumes_hm3[days] + np.divide(moved_m3, M3_PER_HM3), guide.errors_hm3[days])


def with_learned_values(instance: Instance, experience: Experience, guide: Guide) -> Instance:
    basin, record = instance.basin, experience.record
    revealed_eur_m3 = revealed_values_eur_m3(basin, record)
    energy = cascade_mwh_per_m3(basin, instance.initial_volume_m3, instance.period_days[0])
    spread_eur_mwh = np.std([*record.filled_prices_eur_mwh()[-7:].flat, *instance.prices_eur_mwh])
    slope_eur_m3 = _STIFFNESS * max(spread_eur_mwh, _LEAST_SPREAD_EUR_MWH) * max(energy.values())
    water_values = {
        reservoir.key: VolumeValue(
            volumes_m3=(reservoir.dead_m3, reservoir.capacity_m3),
            values_eur_m3=(revealed_eur_m3[reservoir.key],),
        )
        for reservoir in basin.reservoirs
    }
    penalties = {
        key: tuple(
            _penalty(volume_hm3 * M3_PER_HM3, error_hm3 * M3_PER_HM3, slope_eur_m3)
            for volume_hm3, error_hm3 in zip(
                guide.volumes_hm3[:, n], guide.errors_hm3[:, n], strict=True
            )
        )
        for n, key in enumerate(basin.reservoir_keys)
    }
    return instance.changed(water_values=water_values, usual_range=penalties)


def _penalty(guide_m3: float, error_m3: float, slope_eur_m3: float) -> VolumeValue:
    middles = (_BENDS[1:] + _BENDS[:-1]) / 2
    return VolumeValue(
        volumes_m3=tuple((guide_m3 + error_m3 * _BENDS).round().tolist()),
        values_eur_m3=tuple((-slope_eur_m3 * middles).round(7).tolist()),
    )
