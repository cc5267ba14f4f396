"""The opportunity-cost rule, and the value that it gives to water left at the end."""

from model.basin.climate import RegimeRule
from model.basin.hydraulics import cascade_mwh_per_m3
from model.instances.instance import Instance, VolumeValue


def opportunity_cost_eur_mwh(mean_price_eur_mwh: float, regime: str, rule: RegimeRule) -> float:
    """The mean price times the regime's factor.

    The price has a floor: at or below zero, water would be worth dumping, and a drought would
    make it cheaper than a flood.
    """
    factor = {"normal": 1.0, "drought": rule.drought_oc_factor, "flood": rule.flood_oc_factor}
    return factor[regime] * max(mean_price_eur_mwh, rule.least_reference_price_eur_mwh)


def end_values(instance: Instance) -> dict[str, VolumeValue]:
    """The instance's own curves or else, flat, OC x what a m³ can yield at the initial heads."""
    if instance.water_values:
        return instance.water_values
    energy = cascade_mwh_per_m3(instance.basin, instance.initial_volume_m3, instance.period_days[0])
    return {
        reservoir.key: VolumeValue(
            volumes_m3=(reservoir.dead_m3, reservoir.capacity_m3 or 1.0),  # run of river holds none
            values_eur_m3=(instance.oc_eur_mwh * energy[reservoir.key],),
        )
        for reservoir in instance.basin.reservoirs
    }
