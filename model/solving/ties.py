"""Chooses among plans of equal profit."""

import math

from model.formulations.problem import Problem
from model.solving.methods import Strategy
from model.solving.search import fixed, relaxed
from model.solving.solvers import ABSOLUTE_GAP_EUR, SolveResult, classify_result, open_solver

_SAME_EUR = 1e-5
_LP_LIMIT_S = 60.0  # beyond the time limit: with the integers fixed, little is left to solve


def settle_ties(problem: Problem, result: SolveResult, strategy: Strategy) -> SolveResult:
    """With the integers made exact, spill as late as the same profit allows.

    Spilling costs the same in every period, so an optimum may as well empty a reservoir in three
    hours and let it fill again.
    """
    assert result.objective is not None
    with fixed(problem.integers), relaxed(problem.integers):
        if not break_tie(problem, result.objective, strategy.solver):
            # Within its tolerance of 0 or 1, a binary had let some water past a big-M.
            exact = open_solver(strategy.solver, problem.lp).solve(0.0, _LP_LIMIT_S)
            if exact.objective is not None:
                break_tie(problem, exact.objective, strategy.solver)
    objective = float(problem.lp.objective.value())
    if math.isclose(objective, result.objective, abs_tol=ABSOLUTE_GAP_EUR):
        return result
    return classify_result(objective, result.bound, strategy.gap, result.note)


def break_tie(problem: Problem, objective_eur: float, solver: str) -> bool:
    """Leave in the variables the preferred solution of that profit, if there is one."""
    ties = problem.lp.copy()
    ties.addConstraint(problem.lp.objective >= objective_eur - _SAME_EUR, "same_profit")
    ties.setObjective(problem.tie_break)
    return open_solver(solver, ties).solve(0.0, _LP_LIMIT_S).has_solution
