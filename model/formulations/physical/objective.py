"""What the physical model maximises, besides the start costs that `unit_starts` charges."""

from itertools import pairwise

from model.basin.network import next_reservoir, routes
from model.formulations.physical.constraints import in_transit_m3s
from model.formulations.physical.variables import Future
from model.formulations.problem import Variable
from model.instances.instance import VolumeValue
from model.instances.opportunity_cost import end_values
from model.plan import Plan


def market_revenue(future: Future) -> None:
    """Sum of price[t] x (generated[t] - consumed[t])."""
    hours, prices = future.instance.minutes / 60, future.instance.prices_eur_mwh
    for sign, group in ((1, future.turbines), (-1, future.pumps)):
        for machines in group.values():
            eur_per_m3s = sign * future.weight * hours * machines.rating.mw_per_m3s * prices
            future.problem.earn(zip(machines.flow, eur_per_m3s.tolist(), strict=True))


def water_value(future: Future) -> None:
    """value(end volume + water on its way) - value(initial volume + water on its way)."""
    instance, basin = future.instance, future.instance.basin
    held = {key: [volume[-1]] for key, volume in future.volume.items()}
    start_m3, late_m3 = dict(instance.initial_volume_m3), dict.fromkeys(held, 0.0)
    for route in routes(basin):
        transit, key = in_transit_m3s(instance, route), next_reservoir(basin, route.target)
        if transit and key in held:
            held[key] += future.flow_on(route)[-len(transit) :]
            start_m3[key] += sum(transit) * instance.period_s
            late_m3[key] += sum(transit[instance.periods :]) * instance.period_s
    for key, curve in end_values(instance).items():
        _earn_along(future, future.name("water_value", key), curve, held[key], late_m3[key])
        future.problem.earn([], -future.weight * _worth_eur(curve, start_m3[key]))


def usual_range(future: Future) -> None:
    """curve(V) - the curve's peak, at the end of each day: nothing where the volume is usual."""
    day_ends = [periods.stop - 1 for periods in future.instance.day_slices.values()]
    for key, curves in future.instance.usual_range.items():
        for t, curve in zip(day_ends, curves, strict=True):
            name = f"{future.name('usual_range', key)}_{t}"
            _earn_along(future, name, curve, [future.volume[key][t]], 0.0)
            peak_eur = max(_worth_eur(curve, volume_m3) for volume_m3 in curve.volumes_m3)
            future.problem.earn([], -future.weight * peak_eur)


TERMS = (market_revenue, water_value, usual_range)


def keep_to(future: Future, intended: Plan) -> None:
    """Minus the distance from the intended flows, instead of all the terms above.

    A plant gives way first, then a spillway; a plant does more than was sold only against a breach.
    """
    groups = (
        ({key: m.flow for key, m in future.turbines.items()}, intended.turbined_m3s, 1, 100),
        ({key: m.flow for key, m in future.pumps.items()}, intended.pumped_m3s, 1, 100),
        (future.spilled, intended.spilled_m3s, 2, 2),
    )
    for flows, intended_m3s, less_weight, more_weight in groups:
        for key, flow in flows.items():
            for variable, m3s in zip(flow, intended_m3s[key], strict=False):
                less, more = (
                    future.problem.variable(f"{s}.{variable.name}") for s in ("less", "more")
                )
                terms = [(variable, 1.0), (less, 1.0), (more, -1.0)]
                future.problem.require(f"keep_to.{variable.name}", terms, "==", m3s)
                future.problem.earn([(less, -less_weight), (more, -more_weight)])


def _earn_along(
    future: Future, name: str, curve: VolumeValue, parts: list[Variable], known_m3: float
) -> None:
    """Earn the curve's worth of sum(parts) + known_m3. Being concave, it fills from the bottom."""
    unit_m3, last = future.instance.period_s, len(curve.values_eur_m3) - 1
    slices = [
        future.problem.variable(
            f"slice.{name}.{index}",
            None if index == 0 else 0.0,
            None if index == last else (top - bottom) / unit_m3,
        )
        for index, (bottom, top) in enumerate(pairwise(curve.volumes_m3))
    ]
    terms = [(piece, 1.0) for piece in slices] + [(part, -1.0) for part in parts]
    future.problem.require(name, terms, "==", (known_m3 - curve.volumes_m3[0]) / unit_m3)
    values_eur = [future.weight * value * unit_m3 for value in curve.values_eur_m3]
    future.problem.earn(zip(slices, values_eur, strict=True))


def _worth_eur(curve: VolumeValue, volume_m3: float) -> float:
    """A concave curve is the lowest of its slices' lines."""
    lines, at_bottom_eur = [], 0.0
    for (bottom, top), value in zip(pairwise(curve.volumes_m3), curve.values_eur_m3, strict=True):
        lines.append(at_bottom_eur + value * (volume_m3 - bottom))
        at_bottom_eur += value * (top - bottom)
    return min(lines)
