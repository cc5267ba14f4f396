"""A short branch and cut on HiGHS's simplex, for MILPs whose relaxation is nearly whole.

In a plan for a cascade, a few dozen of some thousand integers come out as fractions. HiGHS's own
search spends seconds on cuts for the whole problem before it branches. This one rounds, drops all
that cannot beat the rounded plan, and cuts and branches on the little that is left.
"""

import math
from contextlib import suppress

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices
from model.solving.diving import dive
from model.solving.highs import Relaxation
from model.solving.result import allowed_gap_eur
from model.solving.subproblem import Incumbent, Stopped, Subproblem
from model.solving.tree import Tree

_CUT_ROUNDS, _CUT_ROUNDS_IN_ROUNDING = 8, 2
_ROUNDS_BETWEEN_ROUNDINGS = 3
_NODES_IN_ROUNDING, _NODES_BETWEEN_ROUNDINGS = 30, 40
_BRANCH_TRIALS = 4
_FAR_GAP = 0.005  # a rounding that loses more than this is worth a dive
_MOST_STILL_OPEN = 0.9  # of what was open two roundings earlier
# Cuts have stalled when a round closes under this share of what is open, taken as at most ten gaps.
_LEAST_PROGRESS, _MOST_GAPS_OPEN = 0.02, 10


class BranchAndCut:
    """Improves `best`, from a relaxation that is solved. `bound` is true at every moment."""

    def __init__(self, relaxation: Relaxation, objective: float, best: Incumbent) -> None:
        self._best, self._subproblem = best, Subproblem(best, relaxation)
        self._subproblem.objective = self._bound = self._relaxed = objective
        self._tree: Tree | None = None

    @property
    def bound(self) -> float:
        """Minus infinity if the problem is infeasible."""
        searched = self._tree.bound if self._tree else self._bound
        return max(self._best.objective, min(searched, self._relaxed))

    def try_integers(self, columns: Indices, values: Values) -> None:
        """Take the best solution with these values, if there is one."""
        low, high = self._subproblem.programme.low.copy(), self._subproblem.programme.high.copy()
        low[columns] = high[columns] = values.clip(low[columns], high[columns])
        with suppress(Stopped):
            if tried := self._subproblem.within(low, high):
                tried.open_columns()

    def run(self, most_nodes: int, ranks: Values) -> None:
        """Until it is within the gap, has used its nodes or time, or meets numerical trouble.

        `ranks` has the order in which a dive rounds the columns.
        """
        with suppress(Stopped):
            if self._tighten_root(ranks):
                self._branch(most_nodes)

    def _tighten_root(self, ranks: Values) -> bool:
        """Whether anything is left to search."""
        progressing = True
        for done in range(_CUT_ROUNDS + 1):
            is_last = done == _CUT_ROUNDS or not progressing
            if is_last or done % _ROUNDS_BETWEEN_ROUNDINGS == 0:
                if self._is_open():
                    _round(self._subproblem)
                if not done and self._is_far():
                    dive(self._subproblem, ranks)
                if self._is_open() and not self._shrink():
                    return False
            if is_last or not self._is_open():
                break
            progressing = _cut(self._subproblem)
        return self._is_open()

    def _is_open(self) -> bool:
        subproblem = self._subproblem
        is_open = bool(len(subproblem.open_columns()))
        self._bound = max(subproblem.objective, subproblem.discarded)
        return is_open

    def _is_far(self) -> bool:
        short_eur = self._subproblem.objective - self._best.objective
        return self._is_open() and short_eur > allowed_gap_eur(self._relaxed, _FAR_GAP)

    def _shrink(self) -> bool:
        """Whether anything is left. It also leaves the caller's relaxation without our cuts."""
        old = self._subproblem
        if not (new := old.within(*old.promising_bounds())):
            self._bound = old.discarded
            return False
        new.discard(old.discarded)
        self._subproblem = new
        return True

    def _branch(self, most_nodes: int) -> None:
        subproblem = self._subproblem
        self._tree = tree = Tree(subproblem, _BRANCH_TRIALS)
        open_eur = [math.inf, tree.bound - self._best.cutoff]
        for _ in range(0, most_nodes, _NODES_BETWEEN_ROUNDINGS):
            tree.explore(_NODES_BETWEEN_ROUNDINGS)
            if not tree.is_done and subproblem.objective > self._best.cutoff:
                _round(subproblem)
            open_eur.append(tree.bound - self._best.cutoff)
            # Where a bound does not move, as at equal prices, HiGHS's other cuts do better.
            if tree.is_done or open_eur[-1] > _MOST_STILL_OPEN * open_eur[-3]:
                return


def _round(subproblem: Subproblem) -> None:
    """Keep the integers that came out whole, and search briefly among the rest."""
    programme, values = subproblem.programme, subproblem.relaxation.values
    settled = programme.whole & ~programme.fractional(values)
    low, high = (np.where(settled, values.round(), b) for b in (programme.low, programme.high))
    if rest := subproblem.within(low, high, keep_cuts=False):
        for _ in range(_CUT_ROUNDS_IN_ROUNDING):
            if not len(rest.open_columns()) or not _cut(rest):
                break
        Tree(rest, trials=0).explore(_NODES_IN_ROUNDING)


def _cut(subproblem: Subproblem) -> bool:
    """One round of cuts, and whether another is worth its time."""
    before, best = subproblem.objective, subproblem.best
    subproblem.add_cuts()
    if math.isinf(subproblem.objective):
        return False
    open_eur = min(before - best.cutoff, _MOST_GAPS_OPEN * allowed_gap_eur(before, best.gap))
    return before - subproblem.objective > _LEAST_PROGRESS * open_eur
