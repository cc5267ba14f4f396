"""Assembles the physical model, and reads a plan out of it."""

from dataclasses import replace

import numpy as np

from model.arrays import ByKey
from model.formulations.physical.constraints import FAMILIES
from model.formulations.physical.objective import TERMS, keep_to
from model.formulations.physical.variables import Future, Machines
from model.formulations.problem import Formulation, Problem, values_of
from model.instances.instance import Instance
from model.plan import Plan


def build_physical(instance: Instance) -> Formulation:
    problem = Problem("physical")
    futures = _constrained(problem, instance)
    for future in futures:
        for term in TERMS:
            term(future)
        for spilled in future.spilled.values():
            problem.prefer_late(spilled)
    return _formulation(problem, futures)


def build_following(instance: Instance, intended: Plan) -> Formulation:
    """The same constraints; the objective is to keep to the first periods of another plan."""
    problem = Problem("following")
    futures = _constrained(problem, instance)
    problem.lp.objective.clear()
    keep_to(futures[0], intended)
    return _formulation(problem, futures)


def _formulation(problem: Problem, futures: list[Future]) -> Formulation:
    def read_plan() -> Plan:
        problem.polish()
        lead, *others = map(_read, futures)
        return replace(lead, scenarios=tuple(others))

    return Formulation(problem, read_plan)


def build_least_breach(instance: Instance, limit: str) -> Problem:
    """The same constraints; the objective is minus the limit's total breach, in m³."""
    problem = Problem("least_breach")
    futures = _constrained(problem, instance)
    problem.lp.objective.clear()
    for future in futures:
        problem.earn((breach, -instance.period_s) for breach in future.breaches.get(limit, []))
    return problem


def _constrained(problem: Problem, instance: Instance) -> list[Future]:
    lead_instance, *scenarios = instance.futures()
    weight = 1 / (1 + len(scenarios))
    lead = Future(problem, lead_instance, weight, None, "")
    futures = [lead]
    futures += [Future(problem, s, weight, lead, f".s{n}") for n, s in enumerate(scenarios, 1)]
    for future in futures:
        for family in FAMILIES:
            family(future)
    for limit, allowed_m3 in instance.allowed_breach_m3.items():
        terms = [(breach, 1.0) for future in futures for breach in future.breaches.get(limit, [])]
        if terms and np.isfinite(allowed_m3):
            problem.require(f"allowed_breach.{limit}", terms, "<=", allowed_m3 / instance.period_s)
    return futures


def _read(future: Future) -> Plan:
    instance = future.instance
    idle = {plant.key: np.zeros(instance.periods) for plant in instance.basin.plants}
    turbined, generating, generated = _read_machines(future, future.turbines)
    pumped, pumping, consumed = _read_machines(future, future.pumps)
    net_mwh = sum(generated.values(), np.zeros(instance.periods)) - sum(consumed.values())
    no_exit = {key: np.zeros(instance.periods) for key in future.point_flow}
    return Plan(
        model="physical",
        volume_end_m3={k: values_of(v) * instance.period_s for k, v in future.volume.items()},
        spilled_m3s={key: values_of(flow) for key, flow in future.spilled.items()},
        ecological_m3s={key: values_of(flow) for key, flow in future.ecological.items()},
        turbined_m3s=turbined,
        pumped_m3s=idle | pumped,
        units_generating=generating,
        units_pumping=idle | pumping,
        generated_mwh=generated,
        consumed_mwh=idle | consumed,
        point_flow_m3s={key: values_of(flow) for key, flow in future.point_flow.items()},
        exit_m3s=no_exit | {key: values_of(flow) for key, flow in future.exit.items()},
        revenue_eur=float(net_mwh @ instance.prices_eur_mwh),
    )


def _read_machines(future: Future, group: dict[str, Machines]) -> tuple[ByKey, ByKey, ByKey]:
    hours = future.instance.minutes / 60
    flows = {key: values_of(machines.flow) for key, machines in group.items()}
    units = {key: values_of(machines.units) for key, machines in group.items()}
    return flows, units, {key: flows[key] * m.rating.mw_per_m3s * hours for key, m in group.items()}
