"""Solves one problem again and again, under changing bounds and integrality.

Relaxations of these models are nearly whole. So a search takes the last solution as it is, then
rounds it with a small MILP, then searches briefly from there, and only then thoroughly. It stops
as soon as a solution is within the gap.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from model.formulations.columns import Integers, Mask
from model.formulations.problem import Problem
from model.plan import relative_gap
from model.solving.branch_and_cut import BranchAndCut
from model.solving.highs import Highs, relaxation_of
from model.solving.programme import Programme
from model.solving.result import SolveResult, classify_result
from model.solving.solvers import open_solver
from model.solving.subproblem import Incumbent

_WHOLE_WITHIN = 1e-9
_SOLVER_NOISE = 1e-6
_FREE_DIVE_ROUNDS = 3
_MOST_TO_ROUND = 3000  # with more fractions, the small MILP is not small
_ROUNDING_SHARE_OF_TIME = 0.25
_BRIEF_SHARE_OF_TIME = 0.7
_NEAR_GAP = 0.03  # from further off, a brief search seldom gets there
_MOST_FOR_OWN_SEARCH = 20_000
_MOST_NODES = 400
_EXACT_WITHIN = 1e-7
_REPAIR_LIMIT_S = 10.0
_ANY_GAP = 1e9


class Search:
    def __init__(
        self, problem: Problem, solver: str, gap: float, time_left_s: Callable[[], float]
    ) -> None:
        self.problem, self.gap, self.time_left_s = problem, gap, time_left_s
        self._solver = open_solver(solver, problem)
        self._last: SolveResult | None = None

    def solve(self, time_s: float) -> SolveResult:
        """The problem as it stands. Past `time_s`, it goes on only until it has some solution.

        After a call that gave a solution, the problem may only be tightened: its bound is reused.
        """
        ends_at_s = self.time_left_s() - time_s
        integers = self.problem.integers
        whole = integers.where(integers.columns.whole[integers.index])
        if self._last is None:
            with relaxed(whole):
                self._last = self._solver.solve(0.0, self.time_left_s(), brief=True)
            if self._last.status != "optimal":
                stopped, self._last = self._last, None
                return (
                    replace(stopped, status="failed", objective=None)
                    if stopped.has_solution
                    else stopped
                )
        if isinstance(self._solver, Highs) and len(whole) <= _MOST_FOR_OWN_SEARCH:
            result = self._branch_and_cut(whole, ends_at_s)
        else:
            result = self._round(whole, self._last, time_s * _ROUNDING_SHARE_OF_TIME)
        if result.status == "feasible" and _is_near(result):
            brief_s = (self.time_left_s() - ends_at_s) * _BRIEF_SHARE_OF_TIME
            result = self._improve(result, self.gap, brief_s, brief=True)
        if result.status in ("feasible", "failed"):
            result = self._improve(result, self.gap, self.time_left_s() - ends_at_s)
        if result.status == "failed":
            result = self._improve(result, _ANY_GAP, self.time_left_s())
        self._last = result if result.has_solution else None
        return result

    def _branch_and_cut(self, whole: Integers, ends_at_s: float) -> SolveResult:
        problem, programme = self.problem, Programme.of(self.problem)
        relaxation, known_bound = relaxation_of(problem), self._last.bound if self._last else None
        root = relaxation.solve(programme, self.time_left_s())
        if root.status != "optimal" or root.objective is None:
            return root if root.status == "infeasible" else SolveResult("failed", bound=known_bound)
        best = Incumbent(self.gap, lambda: self.time_left_s() - ends_at_s)
        search = BranchAndCut(relaxation, root.objective, best)
        search.run(_MOST_NODES)
        if best.values is None:
            if search.bound == -math.inf:
                return SolveResult("infeasible")
            return SolveResult("failed", bound=search.bound)
        values = np.where(programme.whole, best.values.round(), best.values)
        problem.columns.value[:] = values
        if programme.excess(values) > _EXACT_WITHIN:
            with fixed(whole), relaxed(whole):
                if self._solver.solve(0.0, _REPAIR_LIMIT_S).status != "optimal":
                    return SolveResult("failed", bound=root.bound)
        return classify_result(programme.objective(problem.columns.value), search.bound, self.gap)

    def _round(self, whole: Integers, last: SolveResult, time_s: float) -> SolveResult:
        settled = whole.where(_is_whole(whole))
        objective = last.objective
        if len(whole) - len(settled) > _MOST_TO_ROUND:
            objective = self._dive(whole)
        elif len(settled) < len(whole):
            with fixed(settled):
                objective = self._solver.solve(self.gap / 2, time_s, brief=True).objective
        if objective is None:
            return SolveResult("failed", bound=last.bound)
        return classify_result(objective, last.bound, self.gap)

    def _dive(self, whole: Integers) -> float | None:
        """Turn off what runs in part, and solve the relaxation again, until nothing does."""
        objective, rounds = None, 0
        with relaxed(whole), _bounds_kept(whole):
            while loose := whole.where(~_is_whole(whole, _SOLVER_NOISE)):
                # At first the water may go to other periods; that would go on for long.
                chosen = loose if rounds < _FREE_DIVE_ROUNDS else whole
                up, down = chosen.where(chosen.rounds_up), chosen.where(~chosen.rounds_up)
                whole.columns.low[up.index] = np.ceil(up.values - _SOLVER_NOISE)
                whole.columns.high[down.index] = np.floor(down.values + _SOLVER_NOISE)
                result = self._solver.solve(0.0, self.time_left_s())
                if result.status != "optimal":
                    return None
                objective, rounds = result.objective, rounds + 1
        return objective

    def _improve(
        self, start: SolveResult, gap: float, time_s: float, brief: bool = False
    ) -> SolveResult:
        """The better of the start and what the solver finds, with the better of their bounds."""
        if time_s <= 0:
            return replace(start, timed_out=True)
        values = self.problem.columns.value.copy()
        found = self._solver.solve(gap, time_s, warm=start.has_solution, brief=brief)
        bound = min((b for b in (start.bound, found.bound) if b is not None), default=None)
        if found.status == "optimal" and gap == self.gap:
            return found  # proven, also by a solver that tells no bound
        ending = found if found.note else start
        reached = -math.inf if found.objective is None else found.objective
        if start.objective is not None and reached < start.objective:
            self.problem.columns.value[:] = values
            return classify_result(start.objective, bound, self.gap, ending)
        if found.objective is None:
            return replace(found, bound=bound if found.status == "failed" else None)
        return classify_result(found.objective, bound, self.gap, ending)


@contextmanager
def relaxed(integers: Integers) -> Iterator[None]:
    columns, before = integers.columns, integers.columns.whole[integers.index]
    columns.whole[integers.index] = False
    try:
        yield
    finally:
        columns.whole[integers.index] = before


@contextmanager
def fixed(integers: Integers) -> Iterator[None]:
    """At the whole numbers nearest to their values."""
    columns = integers.columns
    with _bounds_kept(integers):
        columns.low[integers.index] = columns.high[integers.index] = integers.values.round()
        yield


@contextmanager
def _bounds_kept(integers: Integers) -> Iterator[None]:
    columns, index = integers.columns, integers.index
    low, high = columns.low[index], columns.high[index]
    try:
        yield
    finally:
        columns.low[index], columns.high[index] = low, high


def _is_near(result: SolveResult) -> bool:
    objective, bound = result.objective, result.bound
    return (
        objective is not None and bound is not None and relative_gap(objective, bound) < _NEAR_GAP
    )


def _is_whole(integers: Integers, within: float = _WHOLE_WITHIN) -> Mask:
    values = integers.values
    return np.abs(values - values.round()) <= within
