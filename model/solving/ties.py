"""Chooses among plans of equal profit."""

import math
from collections.abc import Sequence

import pulp

from model.formulations.problem import Problem, Variable
from model.solving.methods import Strategy
from model.solving.search import fixed, relaxed
from model.solving.solvers import ABSOLUTE_GAP_EUR, SolveResult, classify_result, open_solver

_SAME_EUR = 1e-5
_NOISE = 1e-7  # of each term of the objective: CBC reports eight digits
_LP_LIMIT_S = 60.0  # beyond the time limit: with the integers fixed, little is left to solve
_Series = Sequence[Sequence[Variable]]


def settle_ties(
    problem: Problem, result: SolveResult, strategy: Strategy, flattened: _Series = ()
) -> SolveResult:
    """With the integers made exact, the preferred solution of the same profit.

    Spilling costs the same in every period, so an optimum may as well empty a reservoir in three
    hours and let it fill again.
    """
    assert result.objective is not None
    with fixed(problem.integers), relaxed(problem.integers):
        if not break_tie(problem, result.objective, strategy.solver, flattened):
            # Within its tolerance of 0 or 1, a binary had let some water past a big-M.
            exact = open_solver(strategy.solver, problem).solve(0.0, _LP_LIMIT_S)
            if exact.objective is not None:
                noise_eur = _NOISE * float(abs(problem.costs) @ abs(problem.columns.value))
                for slack_eur in (0.0, noise_eur / 100, noise_eur / 10, noise_eur):
                    if break_tie(problem, exact.objective - slack_eur, strategy.solver, flattened):
                        break
    objective = problem.objective_eur
    if math.isclose(objective, result.objective, abs_tol=ABSOLUTE_GAP_EUR):
        return result
    return classify_result(objective, result.bound, strategy.gap, result)


def break_tie(problem: Problem, objective_eur: float, solver: str, flattened: _Series = ()) -> bool:
    """Leave in the variables the preferred solution of that profit, if there is one.

    It has the lowest peaks of the `flattened` series, and then the best `tie_break`.
    """
    with problem.trial():
        least_eur = objective_eur - _SAME_EUR - problem.objective.constant
        problem.require("same_profit", problem.objective.items(), ">=", least_eur)
        problem.objective = pulp.LpAffineExpression(problem.tie_break)
        for number, series in enumerate(flattened):
            peak, count = problem.variable(f"peak.{number}"), len(series)
            terms = [(series, 1.0), ([peak] * count, -1.0)]
            problem.require_each(f"peak.{number}", range(count), terms, "<=", 0)
            problem.earn([(peak, -(count**2))])  # more than `prefer_late` can gain from a peak
        return open_solver(solver, problem).solve(0.0, _LP_LIMIT_S).has_solution
