"""The rules that only the physical model has: units, and breaches within what is unavoidable."""

from collections import defaultdict

import numpy as np

from model.arrays import Values
from model.basin.schema import Plant, Pump
from model.evaluation.audit.findings import FLOW_TOLERANCE_M3S, Findings
from model.instances.instance import Instance
from model.plan import Plan


def check_physical_rules(instance: Instance, plan: Plan, findings: Findings) -> None:
    carried = instance.carried
    for plant in instance.basin.plants:
        key = plant.key
        generating = (plan.units_generating[key], plan.turbined_m3s[key], plan.generated_mwh[key])
        _check_units(instance, plant, plant, plant.turbine_m3s, *generating, findings)
        if pump := plant.pump:
            pumping = (plan.units_pumping[key], plan.pumped_m3s[key], plan.consumed_mwh[key])
            _check_units(instance, plant, pump, pump.flow_m3s, *pumping, findings)
        else:
            pumps = (plan.pumped_m3s[key] != 0) | (plan.units_pumping[key] != 0)
            findings.fault_where(pumps, f"{key} pumps without a pump")
        for units, before in (
            (plan.units_generating[key], carried.units_generating.get(key, 0)),
            (plan.units_pumping[key], carried.units_pumping.get(key, 0)),
        ):
            starts = np.diff(units.round(), prepend=before).clip(0).sum()
            findings.start_cost_eur += float(starts * plant.start_cost_eur)
    for dam in instance.basin.reservoirs:
        due_m3s = np.array([dam.ecological_on(day) for day in instance.period_days])
        too_much = plan.ecological_m3s[dam.key] > due_m3s + FLOW_TOLERANCE_M3S
        findings.fault_where(too_much, f"the ecological release of {dam.key} hides spill")
    _check_breaches_are_allowed(instance, findings)


def _check_units(
    instance: Instance,
    plant: Plant,
    machines: Plant | Pump,
    plant_m3s: float,
    units: Values,
    flow_m3s: Values,
    energy_mwh: Values,
    findings: Findings,
) -> None:
    who = plant.key
    findings.fault_where(abs(units - units.round()) > 1e-4, f"{who} runs a fraction of a unit")
    too_many = units.round() > _units_in_service(instance, plant, machines.units)
    findings.fault_where(too_many | (units < -1e-4), f"{who} runs units that it does not have")
    # Full load is whichever comes first: the rated flow or the rated power.
    load = flow_m3s / plant_m3s
    if machines.power_mw:
        load = np.maximum(load, energy_mwh * 60 / instance.minutes / machines.power_mw)
    running, tolerance = units / machines.units, FLOW_TOLERANCE_M3S / plant_m3s + 1e-6
    findings.fault_where(load > running + tolerance, f"{who} runs above full load")
    too_low = load < running * machines.min_load - tolerance
    findings.fault_where(too_low, f"{who} runs under its minimum load")


def _units_in_service(instance: Instance, plant: Plant, installed: int) -> Values:
    days = np.array(instance.period_days)
    units = np.where(days >= (plant.since or days[0]), float(installed), 0.0)
    for outage in instance.basin.outages:
        if outage.plant == plant.key:
            units[(days >= outage.first_day) & (days <= outage.last_day)] -= (
                outage.units or installed
            )
    return units.clip(0)


def _check_breaches_are_allowed(instance: Instance, findings: Findings) -> None:
    totals_m3: dict[str, float] = defaultdict(float)
    for breach in findings.breaches:
        totals_m3[breach.limit] += breach.amount * (1 if breach.unit == "m3" else instance.period_s)
    for limit, total_m3 in totals_m3.items():
        if total_m3 > instance.allowed_breach_m3.get(limit, 0.0) * (1 + 1e-6) + 1:
            findings.faults.append(f"the limit {limit} is breached more than it need be")
