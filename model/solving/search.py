"""Solves one problem again and again, under changing bounds and integrality.

Relaxations of these models are nearly whole. So a search solves the relaxation, makes a plan of it
in a way that suits its size, and leaves to the solver's own search only a gap that is still open.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from model.arrays import Values
from model.formulations.columns import Integers
from model.formulations.problem import Problem
from model.plan import relative_gap
from model.solving.branch_and_cut import BranchAndCut
from model.solving.early_periods import search_early_periods
from model.solving.highs import Highs, relaxation_of
from model.solving.programme import Programme
from model.solving.result import SolveResult, classify_result
from model.solving.solvers import open_solver
from model.solving.structure import Structure
from model.solving.subproblem import Incumbent, Subproblem
from model.solving.windows import Windows

_SMALL_COLUMNS = 12_000  # up to here, a node is cheap however many fractions it has
LARGE_COLUMNS = 50_000  # from here on, windows give the simplex a start that repays them
_COLUMNS_PER_SWEEP = 80_000
_MOST_FRACTIONS_TO_BRANCH = 300
_MOST_NODES = 20_000
_BRANCHING_SHARE_OF_TIME, _ROUNDING_SHARE_OF_TIME = 0.7, 0.25
_LARGE_RELAXATION_SHARE_OF_TIME, _WINDOWS_SHARE_OF_TIME = 0.6, 0.7
_SWEEPS_SHARE_OF_TIME, _MOST_MORE_SWEEPS = 0.65, 8
_ROUNDING_TIMES_SWEEP = 1.8  # kept for the rounding, however hurried, with some to spare
# HiGHS's search looks at the clock seldom, and needs many times what the relaxation took.
_SEARCH_TIMES_RELAXATION = 10
_NEAR_GAP = 0.003
_EXACT_WITHIN = 1e-9
# Rounding an integer moves its big-M rows by some 1e-6. The audit allows over 1e-4.
_FEASIBLE_WITHIN = 1e-5
_REPAIR_LIMIT_S = 10.0
_ANY_GAP = 1e9


class Search:
    def __init__(
        self, problem: Problem, solver: str, gap: float, time_left_s: Callable[[], float]
    ) -> None:
        self.problem, self.gap, self.time_left_s = problem, gap, time_left_s
        self._solver = open_solver(solver, problem)
        self._is_small = len(problem.columns) <= _SMALL_COLUMNS

    def solve(self, time_s: float) -> SolveResult:
        """The problem as it stands. Past `time_s`, it goes on only until it has some solution."""
        ends_at_s = self.time_left_s() - time_s

        def left_s() -> float:
            return self.time_left_s() - ends_at_s

        if self.time_left_s() <= 0:
            return SolveResult("failed", timed_out=True)
        if not isinstance(self._solver, Highs):
            result = self._round_with_solver(time_s * _ROUNDING_SHARE_OF_TIME)
        else:
            result = self._plan(left_s)
        if result.status == "failed" or (result.status == "feasible" and not result.timed_out):
            result = self._improve(result, self.gap, left_s())
        if result.status == "failed":
            result = self._improve(result, _ANY_GAP, self.time_left_s())
        return result

    def _round_with_solver(self, time_s: float) -> SolveResult:
        """Keep the integers that the relaxation leaves whole, and solve the MILP of the rest."""
        whole = self._whole()
        with relaxed(whole):
            root = self._solver.solve(0.0, self.time_left_s())
        if root.status != "optimal":
            return _without_solution(root)
        objective, is_settled = root.objective, abs(whole.values - whole.values.round()) < 1e-9
        if not is_settled.all():
            with fixed(whole.where(is_settled)):
                objective = self._solver.solve(self.gap / 2, time_s).objective
        if objective is None:
            return SolveResult("failed", bound=root.bound)
        return classify_result(objective, root.bound, self.gap)

    def _plan(self, left_s: Callable[[], float]) -> SolveResult:
        programme, started_s = Programme.of(self.problem), self.time_left_s()
        root, windows = self._relax(programme, left_s())
        relaxation_s = started_s - self.time_left_s()
        if root.status == "optimal":
            assert root.objective is not None
            relaxation = relaxation_of(self.problem)
            fractions = programme.fractional(relaxation.values).sum()
            if self._is_small or fractions <= _MOST_FRACTIONS_TO_BRANCH:
                result = self._branch(programme, root.objective, left_s)
                if result.status != "failed":
                    return result
            windows = Windows(self.problem, self.time_left_s)
            if relaxation.solve(programme, self.time_left_s()).status != "optimal":
                return SolveResult("failed", bound=root.objective)
            windows.adopt(relaxation)
        elif windows is None or root.status == "infeasible":
            return _without_solution(root)
        bound = root.objective if root.status == "optimal" else windows.bound
        rounded = windows.round(left_s() * _WINDOWS_SHARE_OF_TIME)
        result = self._accept(programme, windows.values if rounded else None, bound)
        if result.status == "feasible" and left_s() < _SEARCH_TIMES_RELAXATION * relaxation_s:
            return replace(result, timed_out=True)
        return result

    def _relax(self, programme: Programme, time_s: float) -> tuple[SolveResult, Windows | None]:
        """The relaxation's result. If that is not optimal, windows may still give a bound."""
        relaxation, started_s = relaxation_of(self.problem), self.time_left_s()
        is_cold = len(programme.costs) >= LARGE_COLUMNS and not relaxation.has_basis(programme)
        if not is_cold or not (windows := Windows(self.problem, self.time_left_s)).relax():
            return relaxation.solve(programme, self.time_left_s()), None
        sweeps_s = started_s - self.time_left_s()
        limit_s = (time_s - sweeps_s) * _LARGE_RELAXATION_SHARE_OF_TIME
        # The time to finish from the windows' basis grows with the square of the size.
        if sweeps_s * len(programme.costs) / _COLUMNS_PER_SWEEP > limit_s:
            kept_s = max(time_s * (1 - _SWEEPS_SHARE_OF_TIME), sweeps_s * _ROUNDING_TIMES_SWEEP)
            self._sweep_on(windows, sweeps_s, started_s - time_s + kept_s)
            return SolveResult("failed", timed_out=True), windows
        relaxation.start_at(programme, windows.values, windows.basic)
        return relaxation.solve(programme, limit_s), windows

    def _sweep_on(self, windows: Windows, sweep_s: float, until_left_s: float) -> None:
        """Better duals give both a closer bound and a better rounding."""
        for _ in range(_MOST_MORE_SWEEPS):
            if (before_s := self.time_left_s()) - sweep_s <= until_left_s or not windows.relax():
                return
            sweep_s = before_s - self.time_left_s()

    def _branch(
        self, programme: Programme, relaxed_eur: float, left_s: Callable[[], float]
    ) -> SolveResult:
        start, rounded = self.problem.start, SolveResult("failed")
        if not self._is_small:  # nodes are dear, and HiGHS's presolve repays its time
            rounded = self._round_with_solver(left_s() * _ROUNDING_SHARE_OF_TIME)
            if rounded.status == "optimal":
                return rounded
            start = self.problem.integers.values.round() if rounded.has_solution else start
            # Back to the root, which is a few steps away at most.
            if relaxation_of(self.problem).solve(programme, _REPAIR_LIMIT_S).status != "optimal":
                return rounded
        kept_s = left_s() * (1 - _BRANCHING_SHARE_OF_TIME)
        best = Incumbent(self.gap, lambda: left_s() - kept_s)
        relaxation = relaxation_of(self.problem)
        structure = Structure.of(self.problem, programme, relaxation.values)
        root = Subproblem(best, relaxation, structure)
        root.objective = relaxed_eur
        if start is not None:
            root.try_integers(self.problem.integers.index, start)
        bound = search_early_periods(self.problem, root, _MOST_NODES)
        if bound > best.cutoff:
            search = BranchAndCut(root)
            search.run(_MOST_NODES)
            bound = min(bound, search.bound)
        if best.values is None and rounded.has_solution:
            return rounded
        if (bound := max(bound, best.objective)) == -math.inf:
            return SolveResult("infeasible")
        return self._accept(programme, best.values, bound)

    def _accept(
        self, programme: Programme, values: Values | None, bound: float | None
    ) -> SolveResult:
        """Put the values into the variables, with the integers exact."""
        bound = None if bound == math.inf else bound
        if values is None:
            return SolveResult("failed", bound=bound)
        columns = self.problem.columns
        columns.value[:] = np.where(programme.whole, values.round(), values)
        outside = np.maximum(programme.low - values, values - programme.high).max(initial=0)
        error = max(programme.excess(columns.value), outside)
        # Solving again with the integers fixed removes the noise, if that is cheap or needed.
        if error > (_EXACT_WITHIN if self._is_small else _FEASIBLE_WITHIN):
            found = columns.value.copy()
            with fixed(whole := self._whole()), relaxed(whole):
                if self._solver.solve(0.0, _REPAIR_LIMIT_S).status != "optimal":
                    if error > _FEASIBLE_WITHIN:
                        return SolveResult("failed", bound=bound)
                    columns.value[:] = found
        return classify_result(programme.objective(columns.value), bound, self.gap)

    def _improve(self, start: SolveResult, gap: float, time_s: float) -> SolveResult:
        """The better of the start and what the solver finds, with the better of their bounds."""
        if time_s <= 0:
            return replace(start, timed_out=True)
        values = self.problem.columns.value.copy()
        found = self._solver.solve(gap, time_s, warm=start.has_solution, near=_is_near(start))
        bound = min((b for b in (start.bound, found.bound) if b is not None), default=None)
        if found.status == "optimal" and gap == self.gap:
            return found  # proven, also by a solver that tells no bound
        ending = found if found.timed_out or found.trouble else start
        reached = -math.inf if found.objective is None else found.objective
        if start.objective is not None and reached < start.objective:
            self.problem.columns.value[:] = values
            return classify_result(start.objective, bound, self.gap, ending)
        if found.objective is None:
            return replace(found, bound=bound if found.status == "failed" else None)
        return classify_result(found.objective, bound, self.gap, ending)

    def _whole(self) -> Integers:
        integers = self.problem.integers
        return integers.where(integers.columns.whole[integers.index])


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
    columns, index = integers.columns, integers.index
    low, high = columns.low[index], columns.high[index]
    columns.low[index] = columns.high[index] = integers.values.round()
    try:
        yield
    finally:
        columns.low[index], columns.high[index] = low, high


def _without_solution(relaxation: SolveResult) -> SolveResult:
    """Of a relaxation that did not end at its optimum."""
    if relaxation.status == "infeasible":
        return relaxation
    return replace(relaxation, status="failed", objective=None, bound=None)


def _is_near(result: SolveResult) -> bool:
    objective, bound = result.objective, result.bound
    return (
        objective is not None and bound is not None and relative_gap(objective, bound) < _NEAR_GAP
    )
