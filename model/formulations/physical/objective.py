"""What the physical model maximises, besides the start costs that `unit_starts` charges."""

from itertools import pairwise

from model.basin.network import next_reservoir, routes
from model.formulations.physical.constraints import in_transit_m3s
from model.formulations.physical.variables import ScenarioVariables
from model.formulations.problem import Variable
from model.instances.instance import VolumeValue
from model.instances.opportunity_cost import end_values
from model.plan import Plan


def market_revenue(scenario: ScenarioVariables) -> None:
    """Sum of price[t] x (generated[t] - consumed[t])."""
    hours, prices = scenario.instance.minutes / 60, scenario.instance.prices_eur_mwh
    for sign, group in ((1, scenario.turbines), (-1, scenario.pumps)):
        for machines in group.values():
            eur_per_m3s = sign * scenario.weight * hours * machines.rating.mw_per_m3s * prices
            scenario.problem.earn(zip(machines.flow, eur_per_m3s.tolist(), strict=True))


def water_value(scenario: ScenarioVariables) -> None:
    """value(end volume + water on its way) - value(initial volume + water on its way)."""
    instance, basin = scenario.instance, scenario.instance.basin
    held = {key: [volume[-1]] for key, volume in scenario.volume.items()}
    start_m3, late_m3 = dict(instance.initial_volume_m3), dict.fromkeys(held, 0.0)
    for route in routes(basin):
        transit, key = in_transit_m3s(instance, route), next_reservoir(basin, route.target)
        if transit and key in held:
            held[key] += scenario.flow_on(route)[-len(transit) :]
            start_m3[key] += sum(transit) * instance.period_s
            late_m3[key] += sum(transit[instance.periods :]) * instance.period_s
    for key, curve in end_values(instance).items():
        _earn_along(scenario, scenario.name("water_value", key), curve, held[key], late_m3[key])
        scenario.problem.earn([], -scenario.weight * _worth_eur(curve, start_m3[key]))


def usual_range(scenario: ScenarioVariables) -> None:
    """curve(V) - the curve's peak, at the end of each day: nothing where the volume is usual."""
    day_ends = [periods.stop - 1 for periods in scenario.instance.day_slices.values()]
    for key, curves in scenario.instance.usual_range.items():
        for t, curve in zip(day_ends, curves, strict=True):
            name = f"{scenario.name('usual_range', key)}_{t}"
            _earn_along(scenario, name, curve, [scenario.volume[key][t]], 0.0)
            peak_eur = max(_worth_eur(curve, volume_m3) for volume_m3 in curve.volumes_m3)
            scenario.problem.earn([], -scenario.weight * peak_eur)


TERMS = (market_revenue, water_value, usual_range)


def keep_to(scenario: ScenarioVariables, intended: Plan) -> None:
    """Minus the distance from the intended flows, instead of all the terms above.

    A plant gives way first, then a spillway; a plant does more than was sold only against a breach.
    """
    groups = (
        ({key: m.flow for key, m in scenario.turbines.items()}, intended.turbined_m3s, 1, 100),
        ({key: m.flow for key, m in scenario.pumps.items()}, intended.pumped_m3s, 1, 100),
        (scenario.spilled, intended.spilled_m3s, 2, 2),
    )
    for flows, intended_m3s, less_weight, more_weight in groups:
        for key, flow in flows.items():
            for variable, m3s in zip(flow, intended_m3s[key], strict=False):
                less, more = (
                    scenario.problem.variable(f"{s}.{variable.name}") for s in ("less", "more")
                )
                terms = [(variable, 1.0), (less, 1.0), (more, -1.0)]
                scenario.problem.require(f"keep_to.{variable.name}", terms, "==", m3s)
                scenario.problem.earn([(less, -less_weight), (more, -more_weight)])


def _earn_along(
    scenario: ScenarioVariables,
    name: str,
    curve: VolumeValue,
    parts: list[Variable],
    known_m3: float,
) -> None:
    """Earn the curve's worth of sum(parts) + known_m3. Being concave, it fills from the bottom."""
    unit_m3, last = scenario.instance.period_s, len(curve.values_eur_m3) - 1
    slices = [
        scenario.problem.variable(
            f"slice.{name}.{index}",
            None if index == 0 else 0.0,
            None if index == last else (top - bottom) / unit_m3,
        )
        for index, (bottom, top) in enumerate(pairwise(curve.volumes_m3))
    ]
    terms = [(piece, 1.0) for piece in slices] + [(part, -1.0) for part in parts]
    scenario.problem.require(name, terms, "==", (known_m3 - curve.volumes_m3[0]) / unit_m3)
    values_eur = [scenario.weight * value * unit_m3 for value in curve.values_eur_m3]
    scenario.problem.earn(zip(slices, values_eur, strict=True))


def _worth_eur(curve: VolumeValue, volume_m3: float) -> float:
    """A concave curve is the lowest of its slices' lines."""
    lines, at_bottom_eur = [], 0.0
    for (bottom, top), value in zip(pairwise(curve.volumes_m3), curve.values_eur_m3, strict=True):
        lines.append(at_bottom_eur + value * (volume_m3 - bottom))
        at_bottom_eur += value * (top - bottom)
    return min(lines)
