"""When no plan keeps every limit: the least breach of each in turn, and then the least spill.

Penalties would do the same in one solve, but would swamp the objective and with it the gap.
"""

from collections.abc import Callable
from functools import partial

from model.formulations.physical.build import PhysicalFormulation, breaches_of, build_elastic
from model.formulations.physical.soft_limits import LIMIT_PRIORITY
from model.formulations.problem import Problem, values_of
from model.instances.instance import Instance
from model.solving.methods import Clock
from model.solving.solvers import SolveResult

# Room for the solver's tolerances; under what the audit would call a breach.
_MARGIN_M3 = 0.1
_NOTICEABLE_M3 = _MARGIN_M3 / 100
_SPILL, _SPILL_WEIGHT = "spill", 0.01


def with_least_breaches(
    instance: Instance, clock: Clock, solve: Callable[[Problem], SolveResult]
) -> Instance | SolveResult:
    """The instance with the breaches and the spill that it needs, or the result that failed."""
    rations_spill = instance.allowed_spill_m3 is not None
    # Mostly, it is enough to spill.
    for limits in ((), LIMIT_PRIORITY) if rations_spill else (LIMIT_PRIORITY,):
        elastic = clock.building(partial(build_elastic, instance, limits))
        least_m3 = _least_in_turn_m3(elastic, limits, rations_spill, solve)
        if not (isinstance(least_m3, SolveResult) and least_m3.status == "infeasible"):
            break
    if isinstance(least_m3, SolveResult):
        return least_m3
    allowed_m3 = {name: m3 + _MARGIN_M3 for name, m3 in least_m3.items() if m3 > _NOTICEABLE_M3}
    if instance.allowed_spill_m3 is not None:
        spill_m3 = max(instance.allowed_spill_m3, allowed_m3.pop(_SPILL, 0.0))
        instance = instance.changed(allowed_spill_m3=spill_m3)
    return instance.changed(allowed_breach_m3=allowed_m3, shut_spillways=())


def _least_in_turn_m3(
    elastic: PhysicalFormulation,
    limits: tuple[str, ...],
    then_spill: bool,
    solve: Callable[[Problem], SolveResult],
) -> dict[str, float] | SolveResult:
    problem, lead = elastic.problem, elastic.scenarios[0]
    period_s = lead.instance.period_s
    groups = {limit: found for limit in limits if (found := breaches_of(elastic.scenarios, limit))}
    if then_spill:
        groups[_SPILL] = [flow for spilled in lead.spilled.values() for flow in spilled]

    def minimise(weights: dict[str, float]) -> SolveResult:
        problem.objective.clear()
        for name, weight in weights.items():
            problem.earn_each(groups[name], -weight * period_s)
        return solve(problem)

    def totals_m3() -> dict[str, float]:
        return {name: float(values_of(group).sum()) * period_s for name, group in groups.items()}

    # A limit that some plan keeps needs no solve of its own, and this plan keeps most of them.
    result = minimise({name: _SPILL_WEIGHT if name == _SPILL and limits else 1 for name in groups})
    if not result.has_solution:
        return result
    known_m3 = totals_m3()
    for name, group in groups.items():
        worth_solving = known_m3[name] > _NOTICEABLE_M3 and len(groups) > 1
        if worth_solving and minimise({name: 1}).has_solution:
            found_m3 = totals_m3()
            known_m3 = found_m3 if found_m3[name] < known_m3[name] - _NOTICEABLE_M3 else known_m3
        if known_m3[name] > _NOTICEABLE_M3:
            most = (known_m3[name] + _MARGIN_M3 / 2) / period_s
            problem.require(f"least.{name}", ((variable, 1.0) for variable in group), "<=", most)
        else:
            problem.tighten(group, high=0)
    return known_m3
