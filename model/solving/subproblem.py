"""A part of a MILP with its relaxation solved, and the best solution that any part has given."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices, Mask
from model.formulations.rows import Matrix, stacked
from model.solving.cuts import gomory_cuts
from model.solving.highs import Relaxation
from model.solving.programme import WHOLE_WITHIN, Programme, Reduction, matrix_of, reduce
from model.solving.result import SolveResult, allowed_gap_eur
from model.solving.structure import Structure

_NO_REDUCED_COST = 1e-7
_ROW_TOLERANCE = 1e-7
_SHARE_OF_GAP = 0.99  # room for rounding errors, so that what is proven here is within the gap
_SMALL_SHARE_OF_GAP = 0.05
# Cuts have stalled when a round closes under this share of what is open, taken as at most ten gaps.
_LEAST_PROGRESS, _MOST_GAPS_OPEN = 0.02, 10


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
    _share_of_gap: float = _SHARE_OF_GAP

    @property
    def cutoff(self) -> float:
        """What cannot earn more than this is not worth a search."""
        if self.values is None:
            return -math.inf
        return self.objective + self._share_of_gap * allowed_gap_eur(self.objective, self.gap)

    @contextmanager
    def taking_small_gains(self) -> Iterator[None]:
        """A gain of less than the gap is not asked for, but it shortens the proof."""
        self._share_of_gap = _SMALL_SHARE_OF_GAP
        try:
            yield
        finally:
            self._share_of_gap = _SHARE_OF_GAP


class Subproblem:
    """`objective` and the relaxation's values are those of the last solve."""

    def __init__(
        self,
        best: Incumbent,
        relaxation: Relaxation,
        structure: Structure,
        reductions: tuple[Reduction, ...] = (),
        is_cut: Mask | None = None,
    ) -> None:
        self.best, self.relaxation, self._reductions = best, relaxation, reductions
        self.programme, self.structure = relaxation.programme, structure
        self.objective = math.inf
        self.discarded = -math.inf  # the most that anything set aside could earn
        self._is_cut = np.zeros(len(self.programme.matrix), bool) if is_cut is None else is_cut

    @cached_property
    def columns(self) -> Indices:
        """Its own, by their numbers in the whole problem."""
        columns = np.arange(len(self.structure.sizes), dtype=np.int32)
        for reduction in self._reductions:
            columns = columns[reduction.columns]
        return columns

    @property
    def decisions(self) -> Mask:
        """The integers that do not merely count others."""
        return self.programme.whole & ~self.structure.is_count[self.columns]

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
            self.best.objective, self.best.values = self.objective, self._expanded(values)
        self.discard(self.objective)
        return np.zeros(0, np.int32)

    def _expanded(self, values: Values) -> Values:
        for reduction in reversed(self._reductions):
            values = reduction.expand(values)
        return values

    def discard(self, bound: float) -> None:
        self.discarded = max(self.discarded, bound)

    def try_integers(self, columns: Indices, values: Values) -> None:
        """Take the best solution with these values, if there is one."""
        low, high = self.programme.low.copy(), self.programme.high.copy()
        low[columns] = high[columns] = values.clip(low[columns], high[columns])
        with suppress(Stopped):
            if tried := self.within(low, high):
                tried.open_columns()

    def make_counts_whole(self) -> None:
        """That gives stronger cuts, and more to branch on."""
        old, is_count = self.programme, self.structure.is_count[self.columns]
        low = np.where(is_count, np.ceil(old.low - WHOLE_WITHIN), old.low)
        high = np.where(is_count, np.floor(old.high + WHOLE_WITHIN), old.high)
        if is_count.any():
            self.solve(replace(old, low=low, high=high, whole=old.whole | is_count))

    def cut_gomory(self) -> bool:
        return self._cut(gomory_cuts(self.relaxation))

    def cut_lot_sizing(self) -> bool:
        cuts = matrix_of(self.structure.lot_sizing.cuts(self._expanded(self.relaxation.values)))
        for reduction in self._reductions:
            cuts = reduction.restrict(cuts)
        return self._cut(cuts)

    def _cut(self, cuts: Matrix) -> bool:
        """Whether another round of such cuts is worth its time."""
        before, best = self.objective, self.best
        if not len(cuts):
            return False
        self._is_cut = np.append(self._is_cut, np.ones(len(cuts), bool))
        self.solve(replace(self.programme, matrix=stacked(self.programme.matrix, cuts)))
        open_eur = min(before - best.cutoff, _MOST_GAPS_OPEN * allowed_gap_eur(before, best.gap))
        return math.inf > before - self.objective > _LEAST_PROGRESS * open_eur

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
        return self.part(self.programme.within(low, high), self.best, keep_cuts)

    def part(
        self, narrowed: Programme, best: Incumbent, keep_cuts: bool = True
    ) -> "Subproblem | None":
        """As `within`, for a copy of its programme that may also have fewer integers."""
        old, values = self.programme, self.relaxation.values
        basic_columns, basic_rows = np.split(self.relaxation.basic(), [len(values)])
        dropped = self._is_cut & (basic_rows | (not keep_cuts))
        matrix = replace(old.matrix, low=np.where(dropped, -np.inf, old.matrix.low))
        reduction = reduce(replace(narrowed, matrix=matrix))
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
            best, relaxation, self.structure, (*self._reductions, reduction), self._is_cut[rows]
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
