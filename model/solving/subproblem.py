"""A part of a MILP with its relaxation solved, and the best solution that any part has given."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices, Mask
from model.formulations.rows import stacked
from model.solving.cuts import gomory_cuts
from model.solving.highs import Relaxation
from model.solving.programme import Programme, Reduction, reduce
from model.solving.result import SolveResult, allowed_gap_eur

_NO_REDUCED_COST = 1e-7
_ROW_TOLERANCE = 1e-7
_SHARE_OF_GAP = 0.99  # room for rounding errors, so that what is proven here is within the gap


class Stopped(Exception):
    """A relaxation ran out of time, or into numerical trouble."""

    def __init__(self, result: SolveResult) -> None:
        self.result = result


@dataclass
class Incumbent:
    gap: float
    time_left_s: Callable[[], float]
    objective: float = -math.inf
    values: Values | None = None  # of the whole problem's columns

    @property
    def cutoff(self) -> float:
        """What cannot earn more than this is not worth a search."""
        if self.values is None:
            return -math.inf
        return self.objective + _SHARE_OF_GAP * allowed_gap_eur(self.objective, self.gap)


class Subproblem:
    """`objective` and the relaxation's values are those of the last solve."""

    def __init__(
        self,
        best: Incumbent,
        relaxation: Relaxation,
        reductions: tuple[Reduction, ...] = (),
        is_cut: Mask | None = None,
    ) -> None:
        self.best, self.relaxation, self._reductions = best, relaxation, reductions
        self.programme = relaxation.programme
        self.objective = math.inf
        self.discarded = -math.inf  # the most that anything set aside could earn
        self._is_cut = np.zeros(len(self.programme.matrix), bool) if is_cut is None else is_cut

    def solve(self, programme: Programme) -> float:
        """Minus infinity if it is infeasible."""
        if (left_s := self.best.time_left_s()) <= 0:
            raise Stopped(SolveResult("failed", timed_out=True))
        result = self.relaxation.solve(programme, left_s)
        if result.status not in ("optimal", "infeasible"):
            raise Stopped(result)
        self.programme = programme
        self.objective = -math.inf if result.objective is None else result.objective
        return self.objective

    def open_columns(self) -> Indices:
        """The integers to branch on. None if the last solve is cut off, or is a solution."""
        if self.objective > self.best.cutoff:
            values = _rounded_where_free(self.programme, self.relaxation.values)
            if len(fractional := np.flatnonzero(self.programme.fractional(values))):
                return fractional.astype(np.int32)
            for reduction in reversed(self._reductions):
                values = reduction.expand(values)
            self.best.objective, self.best.values = self.objective, values
        self.discard(self.objective)
        return np.zeros(0, np.int32)

    def of_own_columns(self, by_column: Values) -> Values:
        """From a figure for each column of the whole problem."""
        for reduction in self._reductions:
            by_column = by_column[reduction.columns]
        return by_column

    def discard(self, bound: float) -> None:
        self.discarded = max(self.discarded, bound)

    def add_cuts(self) -> None:
        if len(cuts := gomory_cuts(self.relaxation)):
            self._is_cut = np.append(self._is_cut, np.ones(len(cuts), bool))
            self.solve(replace(self.programme, matrix=stacked(self.programme.matrix, cuts)))

    def promising_bounds(self) -> tuple[Values, Values]:
        """Beyond these, a column's reduced cost alone takes the objective under the cutoff."""
        programme, room = self.programme, self.objective - self.best.cutoff
        self.discard(self.best.cutoff)
        costs, low, high = (
            self.relaxation.reduced_costs(),
            programme.low.copy(),
            programme.high.copy(),
        )
        values = self.relaxation.values
        up, down = costs > _NO_REDUCED_COST, costs < -_NO_REDUCED_COST
        low[up] = np.maximum(low[up], values[up] - room / costs[up])
        high[down] = np.minimum(high[down], values[down] - room / costs[down])
        return low, high

    def within(self, low: Values, high: Values, keep_cuts: bool = True) -> "Subproblem | None":
        """The smaller subproblem that these bounds leave, solved. None if they leave nothing."""
        old, values = self.programme, self.relaxation.values
        basic_columns, basic_rows = np.split(self.relaxation.basic(), [len(values)])
        dropped = self._is_cut & (basic_rows | (not keep_cuts))
        matrix = replace(old.matrix, low=np.where(dropped, -np.inf, old.matrix.low))
        reduction = reduce(replace(old, matrix=matrix, low=low, high=high))
        if reduction is None:
            return None
        new, rows, columns = reduction.programme, reduction.rows, reduction.columns
        values = values[columns]
        # Where a binding row has become a bound, its column leaves the basis.
        held = (abs(values - new.low) < _ROW_TOLERANCE) & (new.low > old.low[columns])
        held |= (abs(values - new.high) < _ROW_TOLERANCE) & (new.high < old.high[columns])
        relaxation = Relaxation()
        relaxation.start_at(
            new, values, np.append(basic_columns[columns] & ~held, basic_rows[rows])
        )
        smaller = Subproblem(
            self.best, relaxation, (*self._reductions, reduction), self._is_cut[rows]
        )
        smaller.solve(new)
        return smaller


def _rounded_where_free(programme: Programme, values: Values) -> Values:
    """With each fraction made whole where that costs nothing, and breaks no row by itself.

    If no fraction is left, the rows hold with all of them rounded.
    """
    free = programme.fractional(values) & (programme.costs == 0)
    if not free.any():
        return values
    matrix, rounded = programme.matrix, values.copy()
    entries, activity = np.flatnonzero(free[matrix.column]), matrix.times(values)
    rows, columns = matrix.row[entries], matrix.column[entries]
    for whole in (np.ceil(values), np.floor(values)):
        moved = activity[rows] + matrix.coefficient[entries] * (whole - values)[columns]
        breaks = np.maximum(moved - matrix.high[rows], matrix.low[rows] - moved) > _ROW_TOLERANCE
        can = free & (np.bincount(columns, breaks, len(values)) == 0)
        rounded[can] = whole[can]
    if programme.fractional(rounded).any():
        return rounded
    return (
        rounded
        if programme.excess(rounded) <= programme.excess(values) + _ROW_TOLERANCE
        else values
    )
