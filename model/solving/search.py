"""Relax, round, and leave to the solver's own search whatever gap is still open.

In these models, few integers come out of the relaxation as fractions. Fixing all the others leaves
a small MILP, whose optimum is most often within the gap of the relaxation's bound.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from model.formulations.columns import Integers
from model.formulations.problem import Problem
from model.plan import relative_gap
from model.solving.highs import Highs
from model.solving.result import SolveResult, classify_result
from model.solving.solvers import open_solver
from model.solving.windows import LARGE_COLUMNS, plan_in_windows

_ROUNDING_SHARE_OF_TIME = 0.25
_NEAR_GAP = 0.003
_BRIEF_GAP = 0.001  # of the MILP of the fractions
_PERIODS_LEFT_FREE = 1.5  # times the integer periods, so that rounding can be made up for
_EXACT_WITHIN = 1e-9
_ANY_GAP = 1e9


class Search:
    def __init__(
        self,
        problem: Problem,
        solver: str,
        gap: float,
        time_left_s: Callable[[], float],
        brief: bool = False,
        integer_periods: int | None = None,
        most_brief_gap: float = math.inf,
    ) -> None:
        self._integer_periods, self._most_brief_gap = integer_periods, most_brief_gap
        self.problem, self.gap, self.time_left_s = problem, gap, time_left_s
        self._solver, self._brief = open_solver(solver, problem), brief

    def solve(self, time_s: float) -> SolveResult:
        """Solve the problem as it stands. After `time_s`, go on only until there is a solution."""
        ends_at_s = self.time_left_s() - time_s

        def left_s() -> float:
            return self.time_left_s() - ends_at_s

        if self.time_left_s() <= 0:
            return SolveResult("failed", timed_out=True)
        if isinstance(self._solver, Highs) and len(self.problem.columns) >= LARGE_COLUMNS:
            result = plan_in_windows(self.problem, self.gap, left_s, self.time_left_s)
        else:
            result = self._relax_and_round(time_s * _ROUNDING_SHARE_OF_TIME)
        is_open = result.status == "feasible" and not (result.timed_out or self._brief)
        if result.status == "failed" or is_open:
            result = self._improve(result, self.gap, left_s())
        elif self._brief and result.status == "feasible" and _gap(result) > self._most_brief_gap:
            result = self._improve(result, self._most_brief_gap, left_s())
        if result.status == "failed":
            result = self._improve(result, _ANY_GAP, self.time_left_s())
        if result.status == "infeasible" and not isinstance(self._solver, Highs):
            return self._second_opinion()
        return result

    def _second_opinion(self) -> SolveResult:
        """Ask HiGHS for any solution of a problem that another solver calls infeasible."""
        found = Highs(self.problem).solve(_ANY_GAP, self.time_left_s())
        if found.objective is None:
            return found
        ending = SolveResult("feasible", trouble="The solver found no plan, but HiGHS did.")
        return classify_result(found.objective, found.bound, self.gap, ending)

    def _relax_and_round(self, time_s: float) -> SolveResult:
        """Fix the integers that the relaxation leaves integer, and solve the MILP of the rest."""
        integers = self._unrelaxed_integers()
        with relaxed(integers):
            root = self._solver.solve(0.0, self.time_left_s())
        if root.status != "optimal":
            return root.without_solution()
        is_settled = abs(integers.values - integers.values.round()) < _EXACT_WITHIN
        rounded = root
        if not is_settled.all():
            gap = max(self.gap / 2, _BRIEF_GAP * self._brief)
            with fixed(integers.where(is_settled)), self._distant_periods_held():
                rounded = self._solver.solve(gap, time_s, near=True, brief=self._brief)
        if (objective := rounded.objective) is None:
            return SolveResult("failed", bound=root.bound)
        # Nothing searches on after a brief search, so its time-out is the plan's.
        return classify_result(objective, root.bound, self.gap, rounded if self._brief else None)

    @contextmanager
    def _distant_periods_held(self) -> Iterator[None]:
        """In a brief search, keep the relaxation's values well beyond the last integer period."""
        columns = self.problem.columns
        first = _PERIODS_LEFT_FREE * self._integer_periods if self._integer_periods else math.inf
        held = (columns.names.periods() >= first) & self._brief
        low, high = columns.low[held], columns.high[held]
        columns.low[held] = columns.high[held] = columns.value[held]
        try:
            yield
        finally:
            columns.low[held], columns.high[held] = low, high

    def _improve(self, start: SolveResult, gap: float, time_s: float) -> SolveResult:
        """Run the solver's search, and keep the better solution and the tighter bound."""
        if time_s <= 0:
            return replace(start, timed_out=True)
        values = self.problem.columns.value.copy()
        near, brief = _gap(start) < _NEAR_GAP, self._brief and gap != _ANY_GAP
        found = self._solver.solve(gap, time_s, warm=start.has_solution, near=near, brief=brief)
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

    def _unrelaxed_integers(self) -> Integers:
        integers = self.problem.integers
        return integers.where(integers.columns.is_integer[integers.index])


@contextmanager
def relaxed(integers: Integers) -> Iterator[None]:
    columns, before = integers.columns, integers.columns.is_integer[integers.index]
    columns.is_integer[integers.index] = False
    try:
        yield
    finally:
        columns.is_integer[integers.index] = before


@contextmanager
def fixed(integers: Integers) -> Iterator[None]:
    """Hold the integers at their values, rounded."""
    columns, index = integers.columns, integers.index
    low, high = columns.low[index], columns.high[index]
    columns.low[index] = columns.high[index] = integers.values.round()
    try:
        yield
    finally:
        columns.low[index], columns.high[index] = low, high


def _gap(result: SolveResult) -> float:
    objective, bound = result.objective, result.bound
    return math.inf if objective is None or bound is None else relative_gap(objective, bound)
