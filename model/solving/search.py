"""Solves one problem again and again, under changing bounds and integrality.

Relaxations of these models are nearly whole. So a search first takes the last solution as it is,
then rounds it with a small MILP, and calls for the whole MILP only if neither is within the gap.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import pulp

from model.formulations.problem import Integer, Problem, Variable
from model.solving.solvers import Verdict, judged, open_solver

_WHOLE_WITHIN = 1e-9
_ROUNDING_SHARE_OF_TIME = 0.25
_ANY_GAP = 1e9


class Search:
    def __init__(
        self, problem: Problem, solver: str, gap: float, time_left_s: Callable[[], float]
    ) -> None:
        self.problem, self.gap, self.time_left_s = problem, gap, time_left_s
        self._solver = open_solver(solver, problem.lp)
        self._variables = problem.lp.variables()
        self._last: Verdict | None = None

    def solve(self, time_s: float) -> Verdict:
        """The problem as it stands. Past `time_s`, it goes on only until it has some solution.

        After a call that gave a solution, the problem may only be tightened: its bound is reused.
        """
        ends_at_s = self.time_left_s() - time_s
        whole = [i for i in self.problem.integers if i.variable.cat == pulp.LpInteger]
        if self._last is None:
            with relaxed(whole):
                self._last = self._solver.solve(0.0, self.time_left_s())
            if self._last.status != "optimal":
                stopped, self._last = self._last, None
                return Verdict("failed", note=stopped.note) if stopped.has_solution else stopped
        start = self._rounded(whole, self._last, time_s * _ROUNDING_SHARE_OF_TIME)
        verdict = start
        if start.status != "optimal":
            verdict = self._improved(start, self.time_left_s() - ends_at_s)
        self._last = verdict if verdict.has_solution else None
        return verdict

    def _rounded(self, whole: list[Integer], last: Verdict, time_s: float) -> Verdict:
        settled = [integer for integer in whole if _is_whole(integer.variable)]
        objective = last.objective
        if len(settled) < len(whole):
            with fixed(settled):
                objective = self._solver.solve(self.gap / 2, time_s).objective
        if objective is None:
            return Verdict("failed", bound=last.bound)
        return judged(objective, last.bound, self.gap)

    def _improved(self, start: Verdict, time_s: float) -> Verdict:
        values = [variable.varValue for variable in self._variables]
        found = self._solver.solve(self.gap, time_s, warm=start.has_solution)
        note = found.note
        if found.status == "failed" and not start.has_solution and self.time_left_s() > 0:
            found = self._solver.solve(_ANY_GAP, self.time_left_s())
        bounds = [bound for bound in (start.bound, found.bound) if bound is not None]
        bound = min(bounds, default=None)
        if found.status == "optimal" and not note:  # proven, also by solvers that tell no bound
            return Verdict("optimal", found.objective, bound if found.bound is not None else None)
        reached = -math.inf if found.objective is None else found.objective
        if start.objective is not None and reached < start.objective:
            for variable, value in zip(self._variables, values, strict=True):
                variable.varValue = value
            return judged(start.objective, bound, self.gap, note)
        return found if found.objective is None else judged(found.objective, bound, self.gap, note)


@contextmanager
def relaxed(integers: Sequence[Integer]) -> Iterator[None]:
    for integer in integers:
        integer.variable.cat = pulp.LpContinuous
    try:
        yield
    finally:
        for integer in integers:
            integer.variable.cat = pulp.LpInteger


@contextmanager
def fixed(integers: Iterable[Integer]) -> Iterator[None]:
    """At the whole numbers nearest to their values."""
    bounds = [(i.variable, i.variable.lowBound, i.variable.upBound) for i in integers]
    for variable, _, _ in bounds:
        variable.lowBound = variable.upBound = round(variable.varValue)
    try:
        yield
    finally:
        for variable, low, high in bounds:
            variable.lowBound, variable.upBound = low, high


def _is_whole(variable: Variable) -> bool:
    return bool(abs(variable.varValue - round(variable.varValue)) <= _WHOLE_WITHIN)
