"""A short branch and cut on HiGHS's simplex, for MILPs whose relaxation is nearly whole.

In a plan for a cascade, a few dozen of some thousand integers come out as fractions. HiGHS's own
search spends seconds on cuts for the whole problem before it branches. This one rounds, drops all
that cannot beat the rounded plan, and cuts and branches on the little that is left.
"""

from contextlib import suppress

from model.solving.result import allowed_gap_eur
from model.solving.rounding import dive, round_in_windows, round_settled, search_near_best
from model.solving.subproblem import Stopped, Subproblem
from model.solving.tree import Tree

_CUT_ROUNDS, _CUT_ROUNDS_AT_RESTART = 12, 2
_ROUNDS_BETWEEN_ROUNDINGS = 3
_BRANCH_TRIALS = 2
# The tree grows in stages, each longer than the last, with a search for a better plan after each.
_FIRST_NODES, _LATER_NODES, _STAGE_GROWTH = 15, 50, 1.3
_FAR_GAPS = 6  # a plan that is further from the bound is worth the windows before any branch
_RESTART_SHARE = 0.5  # of the root's distance from the cutoff, that a better plan has left
_MOST_STILL_OPEN, _STAGES_OF_PATIENCE = 0.9, 4


class BranchAndCut:
    """Improves `root.best`, from a root that is solved. `bound` is true at every moment."""

    def __init__(self, root: Subproblem) -> None:
        self._best, self._subproblem, self._bound = root.best, root, root.objective
        self._proven = root.objective  # by the relaxation, or by a tree that was given up
        self._tree: Tree | None = None
        self._has_tried_windows = False

    @property
    def bound(self) -> float:
        """Minus infinity if the problem is infeasible."""
        searched = self._tree.bound if self._tree else self._bound
        return max(self._best.objective, min(searched, self._proven))

    def run(self, most_nodes: int) -> None:
        """Until it is within the gap, has used its nodes or time, or meets numerical trouble."""
        with suppress(Stopped):
            is_open = self._tighten_root()
            if is_open and self._is_far():
                self._try_windows()
                is_open = self._shrink()
            while is_open and (most_nodes := self._branch(most_nodes)) > 0:
                is_open = self._restart()

    def _tighten_root(self) -> bool:
        """Whether anything is left to search. The sparse cuts come first."""
        lot_sizing = gomory = True  # whether each still makes progress
        for done in range(_CUT_ROUNDS + 1):
            is_last = done == _CUT_ROUNDS or not gomory
            if is_last or done % _ROUNDS_BETWEEN_ROUNDINGS == 0:
                if self._is_open():
                    round_settled(self._subproblem)
                if not self._shrink():
                    return False
                if not done:
                    if self._best.values is None:
                        dive(self._subproblem)
                    self._subproblem.make_counts_whole()
            if is_last or not self._is_open():
                break
            lot_sizing = lot_sizing and self._subproblem.cut_lot_sizing()
            if not lot_sizing and self._is_open():
                gomory = self._subproblem.cut_gomory()
        return self._is_open()

    def _is_open(self) -> bool:
        subproblem = self._subproblem
        is_open = bool(len(subproblem.open_columns()))
        self._bound = max(subproblem.objective, subproblem.discarded)
        return is_open

    def _is_far(self) -> bool:
        short_eur = self._bound - self._best.objective
        return short_eur > _FAR_GAPS * allowed_gap_eur(self._bound, self._best.gap)

    def _try_windows(self) -> None:
        self._has_tried_windows = True
        round_in_windows(self._subproblem)
        search_near_best(self._subproblem, self._subproblem.programme)

    def _shrink(self) -> bool:
        """Whether anything is left. It also leaves the caller's relaxation without our cuts."""
        old = self._subproblem
        if not self._is_open():
            return False
        if not (new := old.within(*old.promising_bounds())):
            self._bound = old.discarded
            return False
        new.discard(old.discarded)
        self._subproblem = new
        return self._is_open()

    def _branch(self, nodes: int) -> int:
        """The nodes that are left for a restart. 0 unless a much better plan calls for one."""
        subproblem, best = self._subproblem, self._best
        root, root_eur = subproblem.programme, subproblem.objective
        self._tree = tree = Tree(subproblem, _BRANCH_TRIALS)
        open_eur = [root_eur - best.cutoff]  # at the start, and after each stage
        while nodes > 0:
            stage = len(open_eur) - 1
            count = int(_LATER_NODES * _STAGE_GROWTH ** (stage - 1)) if stage else _FIRST_NODES
            tree.explore(min(count, nodes))
            nodes -= count
            if tree.is_done:
                break
            if not self._has_tried_windows:
                subproblem.solve(root)
                self._try_windows()
            elif stage % 2 == 0:
                search_near_best(subproblem, root)
            elif subproblem.objective > best.cutoff:
                with best.taking_small_gains():
                    round_settled(subproblem)
            open_eur.append(tree.bound - best.cutoff)
            if tree.is_done or _has_stalled(open_eur):
                break
            if nodes > 0 and root_eur - best.cutoff < _RESTART_SHARE * open_eur[0]:
                subproblem.solve(root)
                return nodes
        return 0

    def _restart(self) -> bool:
        """Whether anything is left, once all that cannot beat the new plan is dropped."""
        self._proven, self._tree = self.bound, None
        if not self._shrink():
            return False
        for cut in (Subproblem.cut_lot_sizing, Subproblem.cut_gomory) * _CUT_ROUNDS_AT_RESTART:
            if self._is_open():
                cut(self._subproblem)
        return self._shrink()


def _has_stalled(open_eur: list[float]) -> bool:
    """Where a bound does not move, as at equal prices, HiGHS's other cuts do better."""
    earlier = open_eur[:-_STAGES_OF_PATIENCE]
    return bool(earlier) and open_eur[-1] > _MOST_STILL_OPEN * earlier[-1]
