"""The physical model's constraints: one function a family, whose name starts its rows' names."""

from collections.abc import Sequence

from model.basin.network import Route, routes_by_source, routes_by_target
from model.basin.schema import M3_PER_HM3, Reservoir
from model.formulations.physical.variables import ScenarioVariables
from model.formulations.problem import Variable
from model.instances.instance import Instance

# When not all limits can hold, the later ones give way first.
LIMIT_PRIORITY = (
    "capacity",
    "dead_volume",
    "ecological_flow",
    "exit_flow",
    "max_volume",
    "min_volume",
)


def water_balance(scenario: ScenarioVariables) -> None:
    """V[t] - V[t-1] + leaving[t] - arriving[t] = inflow[t], at reservoirs and (no V) at points."""
    instance = scenario.instance
    entering, leaving = routes_by_target(instance.basin), routes_by_source(instance.basin)
    sources_m3s = {p.key: p.base_flow_m3s for p in instance.basin.points if p.kind == "start"}
    for node in (*scenario.volume, *scenario.point_flow):
        outgoing = [scenario.flow_on(route) for route in leaving[node]]
        outgoing += [scenario.exit[node]] if node in scenario.exit else []
        incoming = [(scenario.flow_on(r), in_transit_m3s(instance, r)) for r in entering[node]]
        inflow_m3s, volume = instance.inflow_m3s.get(node), scenario.volume.get(node)
        name = scenario.name("water_balance", node)
        for t in scenario.periods:
            terms = [(flow[t], 1.0) for flow in outgoing]
            known = sources_m3s.get(node, 0.0) + (inflow_m3s[t] if inflow_m3s else 0.0)
            for flow, transit in incoming:
                if t < len(transit):
                    known += transit[t]
                else:
                    terms.append((flow[t - len(transit)], -1.0))
            if volume and t:
                terms += [(volume[t], 1.0), (volume[t - 1], -1.0)]
            elif volume:
                terms.append((volume[0], 1.0))
                known += instance.initial_volume_m3[node] / instance.period_s
            scenario.problem.require(
                f"{name}_{t}", terms, "==", known, volume[t] if volume else None
            )


def unit_load(scenario: ScenarioVariables) -> None:
    """min_load x Q x units[t] <= flow[t] <= Q x units[t], with Q the flow of one unit."""
    require = scenario.problem.require
    for machines in scenario.machines():
        for t in scenario.own_periods:
            flow, units, most = machines.flow[t], machines.units[t], machines.rating.flow_m3s[t]
            name = f"unit_load.{machines.name}"
            fixed_speed = machines.min_load == 1
            require(
                f"{name}.most_{t}", [(flow, 1), (units, -most)], "==" if fixed_speed else "<=", 0
            )
            if 0 < machines.min_load < 1:
                require(
                    f"{name}.least_{t}", [(flow, 1), (units, -most * machines.min_load)], ">=", 0
                )


def unit_starts(scenario: ScenarioVariables) -> None:
    """starts[t] >= units[t] - units[t-1]; each start costs the plant's start_cost_eur."""
    problem, own = scenario.problem, scenario.own_periods
    for machines in scenario.machines():
        if not (cost_eur := machines.plant.start_cost_eur):
            continue
        for t, starts in zip(own, problem.series(f"starts.{machines.name}", own), strict=True):
            terms = [(starts, 1.0), (machines.units[t], -1.0)]
            terms += [(machines.units[t - 1], 1.0)] if t else []
            known = 0 if t else -machines.units_before
            problem.require(f"unit_starts.{machines.name}_{t}", terms, ">=", known)
            problem.earn([(starts, -cost_eur * scenario.start_weight(t))])


def one_direction(scenario: ScenarioVariables) -> None:
    """pumps[t] <= N x pumping[t] and turbines[t] <= N x (1 - pumping[t]), for each reservoir."""
    problem, own = scenario.problem, scenario.own_periods
    for key in scenario.volume:
        pumps = [m for m in scenario.pumps.values() if m.plant.reservoir == key]
        if not pumps:
            continue
        turbines = [m for m in scenario.turbines.values() if m.plant.reservoir == key]
        switches = problem.series(
            scenario.name("pumping", key), own, 0, 1, scenario.whole("switch")
        )
        for t, pumping in zip(own, switches, strict=True):
            for m in pumps:
                terms = [(m.units[t], 1.0), (pumping, -m.available[t])]
                problem.require(f"one_direction.{m.name}_{t}", terms, "<=", 0)
            for m in turbines:
                terms = [(m.units[t], 1.0), (pumping, m.available[t])]
                problem.require(f"one_direction.{m.name}_{t}", terms, "<=", m.available[t])


def volume_limits(scenario: ScenarioVariables) -> None:
    """dead, dated minimum <= V[t] <= capacity, dated maximum, but for allowed breaches."""
    instance = scenario.instance
    for reservoir in instance.basin.reservoirs:
        for limit, sign, by_period in _volume_limits_m3(instance, reservoir):
            for t, limit_m3 in by_period.items():
                volume = scenario.volume[reservoir.key][t]
                name = f"{scenario.name(f'volume_limits.{limit}', reservoir.key)}_{t}"
                _at_least(scenario, limit, name, [volume], sign, limit_m3 / instance.period_s)


def ecological_flow(scenario: ScenarioVariables) -> None:
    """ecological[t] + turbined[t] of continuous plants >= due[t], but for allowed breaches."""
    for key, released in scenario.ecological.items():
        plants = [plant for plant in scenario.instance.basin.plants_of(key) if plant.continuous]
        for t, due_m3s in enumerate(scenario.ecological_due[key]):
            if due_m3s:
                flows = [released[t], *(scenario.turbines[plant.key].flow[t] for plant in plants)]
                name = f"{scenario.name('ecological_flow', key)}_{t}"
                _at_least(scenario, "ecological_flow", name, flows, 1, due_m3s)


def exit_flow(scenario: ScenarioVariables) -> None:
    """exit[t] = due[t], but for allowed breaches."""
    for key, taken in scenario.exit.items():
        for t, due_m3s in enumerate(scenario.instance.exit_m3s[key]):
            name = f"{scenario.name('exit_flow', key)}_{t}"
            _at_least(scenario, "exit_flow", name, [taken[t]], 1, due_m3s)


FAMILIES = (
    water_balance,
    unit_load,
    unit_starts,
    one_direction,
    volume_limits,
    ecological_flow,
    exit_flow,
)


def in_transit_m3s(instance: Instance, route: Route) -> Sequence[float]:
    """What arrives by the route in each period before the plan's own water does."""
    given = instance.carried.in_transit_m3s.get(route.key)
    points = instance.basin.points if route.kind == "river" else ()
    steady_m3s = next((p.base_flow_m3s for p in points if p.key == route.owner), 0.0)
    return given or [steady_m3s] * route.delay_periods(instance.minutes)


def _at_least(
    scenario: ScenarioVariables,
    limit: str,
    name: str,
    variables: list[Variable],
    sign: int,
    level: float,
) -> None:
    """sign x sum(variables) + breach >= sign x level; a plain bound where that says the same."""
    terms = [(variable, float(sign)) for variable in variables]
    if limit in scenario.instance.allowed_breach_m3:
        breach = scenario.problem.variable(f"breach.{name}")
        scenario.breaches.setdefault(limit, []).append(breach)
        terms.append((breach, 1.0))
    elif len(variables) == 1 and _tighten(variables[0], sign, level):
        return
    scenario.problem.require(name, terms, ">=", sign * level)


def _tighten(variable: Variable, sign: int, level: float) -> bool:
    low, high = variable.lowBound, float("inf") if variable.upBound is None else variable.upBound
    low, high = (max(low, level), high) if sign > 0 else (low, min(high, level))
    if low <= high:  # crossed bounds upset some solvers; a row says "infeasible" to all
        variable.bounds(low, None if high == float("inf") else high)
    return bool(low <= high)


def _volume_limits_m3(
    instance: Instance, reservoir: Reservoir
) -> list[tuple[str, int, dict[int, float]]]:
    least: dict[int, float] = {}
    most: dict[int, float] = {}
    for limit in (limit for limit in instance.basin.limits if limit.reservoir == reservoir.key):
        for t, day in enumerate(instance.period_days):
            if limit.covers(day) and limit.min_hm3 is not None:
                least[t] = max(least.get(t, 0.0), limit.min_hm3 * M3_PER_HM3)
            if limit.covers(day) and limit.max_hm3 is not None:
                most[t] = min(most.get(t, float("inf")), limit.max_hm3 * M3_PER_HM3)
    periods = range(instance.periods)
    return [
        ("capacity", -1, dict.fromkeys(periods, reservoir.capacity_m3)),
        ("dead_volume", 1, dict.fromkeys(periods, reservoir.dead_m3)),
        ("max_volume", -1, most),
        ("min_volume", 1, least),
    ]
