"""Solving the physical model: breaches first, then revenue, at heads that match the plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from model.arrays import ByKey
from model.basin import hydraulics
from model.formulations.physical.build import build_following, build_least_breach, build_physical
from model.formulations.physical.constraints import LIMIT_PRIORITY
from model.formulations.problem import Formulation, Problem
from model.instances.instance import Instance
from model.plan import Plan, Solution
from model.solving.methods import Attempt, Clock, Strategy, run_method, solve_relaxation
from model.solving.search import relaxed
from model.solving.solvers import SolveResult, open_solver
from model.solving.ties import break_tie, settle_ties

_HEAD_TOLERANCE = 0.005
_MOST_HEAD_PASSES = 6
_LEAST_SPILL_M3S = 1e-6
# Room for the solver's tolerances; under what the audit would call a breach.
_BREACH_MARGIN_M3 = 0.1


def solve_physical(instance: Instance, strategy: Strategy, clock: Clock) -> Solution:
    """Energy is linear in flow at given heads, so solve, update the heads, and solve again."""
    instance = instance.changed(allowed_breach_m3={})

    def relaxation(problem: Problem) -> Attempt:
        result = solve_relaxation(open_solver(strategy.solver, problem.lp), problem, clock)
        if result.objective is not None and _spills(problem):
            with relaxed(problem.integers):
                break_tie(problem, result.objective, strategy.solver)
        return Attempt(result)

    def method(problem: Problem) -> Attempt:
        attempt = run_method(problem, strategy, clock)
        if attempt.result.has_solution and _spills(problem):
            return replace(attempt, result=settle_ties(problem, attempt.result, strategy))
        return attempt

    has_heads = any(plant.rated_head_m for plant in instance.basin.plants)
    if has_heads and not instance.head_volume_m3:
        sketch = _solve_softly(instance, strategy, clock, relaxation)
        instance = _with_heads(sketch, 1.0) if sketch.plan else instance

    best: tuple[float, Solution] | None = None
    for done in range(_MOST_HEAD_PASSES):
        solution = _solve_softly(instance, strategy, clock, method)
        if solution.plan is None:
            return best[1] if best else solution
        error = _energy_error(solution.instance, solution.plan)
        if best is None or error < best[0]:
            best = (error, solution)
        if error <= _HEAD_TOLERANCE or clock.left_s <= 0:
            break
        instance = _with_heads(solution, 0.5 if done else 1.0)  # halving damps a see-saw
    assert best
    return best[1]


def follow(instance: Instance, intended: Plan, strategy: Strategy) -> Solution:
    """What becomes of a plan under the instance's inflows: the nearest that can be done."""
    clock, exact = Clock(strategy.time_limit_s), replace(strategy, method="milp")
    build = partial(build_following, intended=intended)
    return _solve_softly(instance, exact, clock, lambda p: run_method(p, exact, clock), build)


def _solve_softly(
    instance: Instance,
    strategy: Strategy,
    clock: Clock,
    method: Callable[[Problem], Attempt],
    build: Callable[[Instance], Formulation] = build_physical,
) -> Solution:
    """With every limit kept or, if that is impossible, with the least breach of each in turn.

    Penalties would do the same in one solve, but would swamp the objective and with it the gap.
    """
    solution = _solve(instance, clock, method, build)
    if solution.status != "infeasible":
        return solution
    allowed_m3 = dict.fromkeys(LIMIT_PRIORITY, math.inf)
    for limit in LIMIT_PRIORITY:
        softened = instance.changed(allowed_breach_m3=dict(allowed_m3))
        problem = clock.building(partial(build_least_breach, softened, limit))
        result = SolveResult("optimal", 0.0)
        if len(problem.lp.objective):
            solver = open_solver(strategy.solver, problem.lp)
            result = solver.solve(strategy.gap, clock.left_s)
        if result.objective is None:
            return Solution(instance=instance, status=result.status, notes=_notes(result))
        if -result.objective > _BREACH_MARGIN_M3 / 100:
            allowed_m3[limit] = _BREACH_MARGIN_M3 - result.objective
        else:
            del allowed_m3[limit]
    return _solve(instance.changed(allowed_breach_m3=allowed_m3), clock, method, build)


def _solve(
    instance: Instance,
    clock: Clock,
    method: Callable[[Problem], Attempt],
    build: Callable[[Instance], Formulation],
) -> Solution:
    formulation = clock.building(partial(build, instance))
    attempt = method(formulation.problem)
    result = attempt.result
    solution = Solution(instance=instance, status=result.status, notes=_notes(result))
    if not result.has_solution:
        return solution
    return replace(
        solution,
        plan=formulation.read_plan(),
        objective_eur=result.objective,
        bound_eur=result.bound,
        dead_ends=attempt.dead_ends,
    )


def _spills(problem: Problem) -> bool:
    return any(spilled.varValue > _LEAST_SPILL_M3S for spilled in problem.tie_break)


def _notes(result: SolveResult) -> list[str]:
    if result.status == "infeasible":
        return [
            "Even with every limit breached there is no plan: a negative inflow takes more water "
            "than its reservoir holds. Check the inflows and the initial volumes."
        ]
    return [result.note] if result.note else []


def _mean_volumes_m3(instance: Instance, plan: Plan) -> ByKey:
    return {
        key: (ends + np.concatenate([[instance.initial_volume_m3[key]], ends[:-1]])) / 2
        for key, ends in plan.volume_end_m3.items()
    }


def _with_heads(solution: Solution, share: float) -> Instance:
    """The instance with its head volumes moved this share of the way to the plan's."""
    instance = solution.instance
    assert solution.plan
    heads = {}
    for key, planned_m3 in _mean_volumes_m3(instance, solution.plan).items():
        before_m3 = np.array(instance.head_volume_m3.get(key, planned_m3))
        heads[key] = tuple((before_m3 + share * (planned_m3 - before_m3)).round().tolist())
    return instance.changed(head_volume_m3=heads, allowed_breach_m3={})


def _energy_error(instance: Instance, plan: Plan) -> float:
    """Of generation or of pumping, whichever is further from its value at the plan's own heads."""
    basin, volumes_m3 = instance.basin, _mean_volumes_m3(instance, plan)
    sides = (
        (hydraulics.turbine_rating, basin.plants, plan.turbined_m3s, plan.generated_mwh),
        (
            hydraulics.pump_rating,
            [p for p in basin.plants if p.pump],
            plan.pumped_m3s,
            plan.consumed_mwh,
        ),
    )
    errors = []
    for rate, plants, flows_m3s, planned_mwh in sides:
        true_mwh = {
            p.key: rate(basin, p, volumes_m3).mw_per_m3s @ flows_m3s[p.key] * instance.minutes / 60
            for p in plants
        }
        missed_mwh = sum(abs(planned_mwh[key].sum() - mwh) for key, mwh in true_mwh.items())
        errors.append(float(missed_mwh / max(sum(true_mwh.values()), 1e-9)))
    return max(errors)
