"""Assembles the physical model, and reads a plan out of it."""

from dataclasses import replace

import numpy as np

from model.arrays import ByKey
from model.formulations.physical.constraints import FAMILIES
from model.formulations.physical.objective import TERMS, keep_to
from model.formulations.physical.variables import Machines, ScenarioVariables
from model.formulations.problem import Formulation, Problem, values_of
from model.instances.instance import Instance
from model.plan import Plan


def build_physical(instance: Instance) -> Formulation:
    problem = Problem("physical")
    scenarios = _constrained(problem, instance)
    for scenario in scenarios:
        for term in TERMS:
            term(scenario)
        for spilled in scenario.spilled.values():
            problem.prefer_late(spilled)
    return _formulation(problem, scenarios)


def build_following(instance: Instance, intended: Plan) -> Formulation:
    """The same constraints; the objective is to keep to the first periods of another plan."""
    problem = Problem("following")
    scenarios = _constrained(problem, instance)
    problem.lp.objective.clear()
    keep_to(scenarios[0], intended)
    return _formulation(problem, scenarios)


def _formulation(problem: Problem, scenarios: list[ScenarioVariables]) -> Formulation:
    def read_plan() -> Plan:
        problem.polish()
        lead, *others = map(_read, scenarios)
        return replace(lead, scenarios=tuple(others))

    return Formulation(problem, read_plan)


def build_least_breach(instance: Instance, limit: str) -> Problem:
    """The same constraints; the objective is minus the limit's total breach, in m³."""
    problem = Problem("least_breach")
    scenarios = _constrained(problem, instance)
    problem.lp.objective.clear()
    for scenario in scenarios:
        problem.earn((breach, -instance.period_s) for breach in scenario.breaches.get(limit, []))
    return problem


def _constrained(problem: Problem, instance: Instance) -> list[ScenarioVariables]:
    lead_instance, *others = instance.by_scenario()
    weight = 1 / (1 + len(others))
    lead = ScenarioVariables(problem, lead_instance, weight, None, "")
    scenarios = [lead]
    scenarios += [
        ScenarioVariables(problem, s, weight, lead, f".s{n}") for n, s in enumerate(others, 1)
    ]
    for scenario in scenarios:
        for family in FAMILIES:
            family(scenario)
    for limit, allowed_m3 in instance.allowed_breach_m3.items():
        terms = [
            (breach, 1.0) for scenario in scenarios for breach in scenario.breaches.get(limit, [])
        ]
        if terms and np.isfinite(allowed_m3):
            problem.require(f"allowed_breach.{limit}", terms, "<=", allowed_m3 / instance.period_s)
    return scenarios


def _read(scenario: ScenarioVariables) -> Plan:
    instance = scenario.instance
    idle = {plant.key: np.zeros(instance.periods) for plant in instance.basin.plants}
    turbined, generating, generated = _read_machines(scenario, scenario.turbines)
    pumped, pumping, consumed = _read_machines(scenario, scenario.pumps)
    net_mwh = sum(generated.values(), np.zeros(instance.periods)) - sum(consumed.values())
    no_exit = {key: np.zeros(instance.periods) for key in scenario.point_flow}
    return Plan(
        model="physical",
        volume_end_m3={k: values_of(v) * instance.period_s for k, v in scenario.volume.items()},
        spilled_m3s={key: values_of(flow) for key, flow in scenario.spilled.items()},
        ecological_m3s={key: values_of(flow) for key, flow in scenario.ecological.items()},
        turbined_m3s=turbined,
        pumped_m3s=idle | pumped,
        units_generating=generating,
        units_pumping=idle | pumping,
        generated_mwh=generated,
        consumed_mwh=idle | consumed,
        point_flow_m3s={key: values_of(flow) for key, flow in scenario.point_flow.items()},
        exit_m3s=no_exit | {key: values_of(flow) for key, flow in scenario.exit.items()},
        revenue_eur=float(net_mwh @ instance.prices_eur_mwh),
    )


def _read_machines(
    scenario: ScenarioVariables, group: dict[str, Machines]
) -> tuple[ByKey, ByKey, ByKey]:
    hours = scenario.instance.minutes / 60
    flows = {key: values_of(machines.flow) for key, machines in group.items()}
    units = {key: values_of(machines.units) for key, machines in group.items()}
    return flows, units, {key: flows[key] * m.rating.mw_per_m3s * hours for key, m in group.items()}
