"""Solving the thesis model. Its limits are hard: where they cannot hold, say which one gives."""

import math
from functools import partial

from model.formulations.problem import Problem
from model.formulations.thesis.literal.build import build_literal
from model.formulations.thesis.tight.build import build_tight
from model.instance import Instance
from model.plan import Solution
from model.solving.culprits import name_culprits
from model.solving.methods import Clock, Strategy, run_method
from model.solving.search import fixed, relaxed
from model.solving.solvers import ABSOLUTE_GAP_EUR, Verdict, judged, open_solver

BUILDS = {"tight": build_tight, "literal": build_literal}
_SAME_EUR = 1e-5
_LP_LIMIT_S = 60.0  # beyond the time limit: with the integers fixed, little is left to solve


def solve_thesis(instance: Instance, strategy: Strategy, clock: Clock) -> Solution:
    formulation = clock.building(partial(BUILDS[strategy.build], instance))
    attempt = run_method(formulation.problem, strategy, clock)
    verdict = attempt.verdict
    if verdict.status == "infeasible":
        notes = name_culprits(instance, strategy)
        return Solution(instance=instance, status="infeasible", notes=notes)
    if verdict.has_solution:
        verdict = _settled(formulation.problem, verdict, strategy)
    return Solution(
        instance=instance,
        status=verdict.status,
        plan=formulation.read_plan() if verdict.has_solution else None,
        objective_eur=verdict.objective,
        bound_eur=verdict.bound,
        dead_ends=attempt.dead_ends,
        notes=[verdict.note] if verdict.note else [],
    )


def _settled(problem: Problem, verdict: Verdict, strategy: Strategy) -> Verdict:
    """With the integers made exact, spill as late as the same profit allows.

    Spilling costs the same in every period, so an optimum may as well empty a reservoir in three
    hours and let it fill again.
    """
    assert verdict.objective is not None
    with fixed(problem.integers), relaxed(problem.integers):
        if not _break_tie(problem, verdict.objective, strategy.solver):
            # Within its tolerance of 0 or 1, a binary had let some water past a big-M.
            exact = open_solver(strategy.solver, problem.lp).solve(0.0, _LP_LIMIT_S)
            if exact.objective is not None:
                _break_tie(problem, exact.objective, strategy.solver)
    objective = float(problem.lp.objective.value())
    if math.isclose(objective, verdict.objective, abs_tol=ABSOLUTE_GAP_EUR):
        return verdict
    return judged(objective, verdict.bound, strategy.gap, verdict.note)


def _break_tie(problem: Problem, objective_eur: float, solver: str) -> bool:
    ties = problem.lp.copy()
    ties.addConstraint(problem.lp.objective >= objective_eur - _SAME_EUR, "same_profit")
    ties.setObjective(problem.tie_break)
    return open_solver(solver, ties).solve(0.0, _LP_LIMIT_S).has_solution
