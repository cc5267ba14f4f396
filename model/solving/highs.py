"""HiGHS, given the matrix in one call. PuLP's own interface loads it row by row, at every solve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from model.arrays import Values
from model.formulations.columns import Mask
from model.formulations.problem import Problem
from model.formulations.rows import Matrix
from model.solving.result import ABSOLUTE_GAP_EUR, SolveResult

_SMALL_COLUMNS = 10_000
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
# For a brief search. Near a good plan, HiGHS's ways of finding one cost several times the few
# nodes that prove it.
BRIEF_OPTIONS = {
    "mip_max_nodes": 200,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
}


@dataclass(frozen=True)
class _Arrays:
    """A problem at one moment."""

    matrix: Matrix
    costs: Values
    constant: float  # in the objective, so that the gap is that of the true objective
    low: Values
    high: Values

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), len(self.costs)


class Highs:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def solve(
        self, gap: float, time_limit_s: float, *, warm: bool = False, brief: bool = False
    ) -> SolveResult:
        problem, columns = self._problem, self._problem.columns
        bounds = columns.low.copy(), columns.high.copy()
        arrays = _Arrays(problem.rows.matrix, problem.costs, problem.objective.constant, *bounds)
        if (arrays.low > arrays.high).any():
            return SolveResult("infeasible")
        if is_mip := bool(columns.whole.any()):
            start = columns.value if warm else None
            highs = _run_mip(arrays, columns.whole, gap, time_limit_s, start, brief)
        else:
            problem.loaded = problem.loaded or _LinearProgramme()
            highs = problem.loaded.run(arrays, time_limit_s)
        result = _result(highs, is_mip)
        if result.has_solution:
            columns.value[:] = highs.getSolution().col_value
        return result

    def duals(self, row_names: Sequence[str]) -> Values | None:
        solution = self._problem.loaded and self._problem.loaded.highs.getSolution()
        if not (solution and solution.dual_valid):
            return None
        return np.array(solution.row_dual)[self._problem.rows_named(row_names)] + 0.0


class _LinearProgramme:
    """One HiGHS object that follows a problem's changes, and so keeps its basis."""

    def __init__(self) -> None:
        self.highs = _new_highs()
        self._loaded: _Arrays | None = None
        self._bases: dict[tuple[int, int], Any] = {}  # the last one at each shape

    def run(self, arrays: _Arrays, time_limit_s: float) -> Any:
        highs, before = self.highs, self._loaded
        differs = before and (before.matrix is not arrays.matrix or before.shape != arrays.shape)
        if before and differs and (basis := highs.getBasis()).valid:
            self._bases[before.shape] = basis
        grows = before is not None and _is_extended(before, arrays)
        if before and grows:
            self._update(before, arrays)
        else:
            _pass_model(highs, arrays)
            if arrays.shape in self._bases:
                highs.setBasis(self._bases[arrays.shape])
        self._loaded = arrays
        # A new objective leaves the last solution feasible, which suits the primal simplex.
        new_aim = before and grows and not np.array_equal(before.costs, arrays.costs)
        highs.setOptionValue("simplex_strategy", 0 if new_aim else _DUAL_SIMPLEX)
        # On a small problem, presolve takes longer than it saves.
        highs.setOptionValue("presolve", "off" if len(arrays.costs) < _SMALL_COLUMNS else "choose")
        # HiGHS counts the limit over all the runs of this object.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(time_limit_s, 1e-3))
        highs.run()
        return highs

    def _update(self, old: _Arrays, new: _Arrays) -> None:
        highs, matrix, (rows, columns) = self.highs, new.matrix, old.shape
        if more := len(new.costs) - columns:
            added = new.costs[columns:], new.low[columns:], new.high[columns:]
            highs.addCols(more, *added, 0, np.zeros(more, np.int32), [], [])
        if more := len(matrix) - rows:
            first = matrix.start[rows]
            entries = (
                matrix.start[rows:-1] - first,
                matrix.column[first:],
                matrix.coefficient[first:],
            )
            highs.addRows(more, matrix.low[rows:], matrix.high[rows:], len(entries[1]), *entries)
        if len(at := _changed((old.low, new.low), (old.high, new.high))):
            highs.changeColsBounds(len(at), at, new.low[at], new.high[at])
        if len(at := _changed((old.matrix.low, matrix.low), (old.matrix.high, matrix.high))):
            highs.changeRowsBounds(len(at), at, matrix.low[at], matrix.high[at])
        if len(at := _changed((old.costs, new.costs))):
            highs.changeColsCost(len(at), at, new.costs[at])
        if old.constant != new.constant:
            highs.changeObjectiveOffset(new.constant)


def _is_extended(old: _Arrays, new: _Arrays) -> bool:
    """Whether the new matrix is the old one, perhaps with more rows and columns."""
    a, b = old.matrix, new.matrix
    pairs = ((a.start, b.start), (a.column, b.column), (a.coefficient, b.coefficient))
    same = a is b or all(np.array_equal(first, then[: len(first)]) for first, then in pairs)
    return same and len(old.costs) <= len(new.costs)


def _changed(*pairs: tuple[Values, Values]) -> Any:
    return np.flatnonzero(np.any([old != new[: len(old)] for old, new in pairs], axis=0))


def _run_mip(
    arrays: _Arrays, whole: Mask, gap: float, time_s: float, start: Values | None, brief: bool
) -> Any:
    """In an object of its own, so that the relaxation keeps its basis."""
    options = {"mip_rel_gap": float(gap), "mip_abs_gap": ABSOLUTE_GAP_EUR}
    highs = _new_highs(time_limit=max(time_s, 1e-3), **options, **(BRIEF_OPTIONS if brief else {}))
    _pass_model(highs, arrays, whole)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        if brief and len(start) < _SMALL_COLUMNS:
            highs.setOptionValue("presolve", "off")
    highs.run()
    return highs


def _new_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    # The output goes off first, or HiGHS prints its banner.
    for option, value in ({"output_flag": False, "threads": 1, "random_seed": 0} | options).items():
        highs.setOptionValue(option, value)
    return highs


def _pass_model(highs: Any, arrays: _Arrays, whole: Mask | None = None) -> None:
    matrix, (rows, columns) = arrays.matrix, arrays.shape
    form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize), arrays.constant
    status = highs.passModel(
        *(columns, rows, len(matrix.column), *form),
        *(arrays.costs, arrays.low, arrays.high, matrix.low, matrix.high),
        *(matrix.start, matrix.column, matrix.coefficient),
        np.zeros(columns, np.int32) if whole is None else whole.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        highs.clearModel()  # else it would solve whatever it held before


def _result(highs: Any, is_mip: bool) -> SolveResult:
    kinds, info, status = highspy.HighsModelStatus, highs.getInfo(), highs.getModelStatus()
    if status in (kinds.kInfeasible, kinds.kUnboundedOrInfeasible):
        return SolveResult("infeasible")
    proven, timed_out = status == kinds.kOptimal, status == kinds.kTimeLimit
    trouble = "" if proven or timed_out else highs.modelStatusToString(status)
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return SolveResult("failed", timed_out=timed_out, trouble=trouble)
    objective = info.objective_function_value
    bound = info.mip_dual_bound if is_mip else (objective if proven else math.inf)
    known_bound = max(bound, objective) if math.isfinite(bound) else None
    return SolveResult(
        "optimal" if proven else "feasible", objective, known_bound, timed_out, trouble
    )
