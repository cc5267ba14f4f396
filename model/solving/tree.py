"""Branch and bound: dive along the better branch, then take up the node with the best bound."""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices
from model.solving.programme import WHOLE_WITHIN
from model.solving.subproblem import Subproblem

_LEAST_LOSS_EUR = 1e-3
_LOSS_IF_INFEASIBLE_EUR = 1e4  # while there is no solution to measure it by


@dataclass(frozen=True)
class _Branch:
    column: int
    value: float
    is_up: bool
    objective: float  # before the branch

    @property
    def distance(self) -> float:
        return 1 - self.value % 1 if self.is_up else self.value % 1


@dataclass(frozen=True, order=True)
class _Node:
    minus_bound: float
    number: int
    low: Values = field(compare=False)  # of the integers, before the branch
    high: Values = field(compare=False)
    branch: _Branch = field(compare=False)


class Tree:
    """Starts at the subproblem's last solve. `trials` branches are tried out at a node."""

    def __init__(self, subproblem: Subproblem, trials: int) -> None:
        self._subproblem, self._root, self._trials = subproblem, subproblem.programme, trials
        self._integers = np.flatnonzero(self._root.whole)
        # Pseudo-costs: the loss for each unit of rounding down, and up, summed over the times seen.
        self._losses, self._seen = np.zeros((2, 2, len(self._root.costs)))
        # Until it is tried, a larger unit is taken to matter more.
        sizes = subproblem.structure.sizes[subproblem.columns]
        self._weights = sizes / max(sizes[self._integers].mean() if len(self._integers) else 1, 1)
        self._waiting: list[_Node] = []
        self._numbers = count()
        self._present = subproblem.objective  # the bound of the node in hand
        self._next: _Node | None = None
        self._started = False

    @property
    def bound(self) -> float:
        open_bounds = [-node.minus_bound for node in self._waiting[:1]]
        return max(self._subproblem.discarded, self._present, *open_bounds)

    @property
    def is_done(self) -> bool:
        return self.bound <= self._subproblem.best.cutoff

    def explore(self, nodes: int) -> None:
        """The subproblem is left at a node that was solved, perhaps a closed one."""
        for _ in range(nodes):
            if self._started:
                if self.is_done or not (self._next or self._waiting):
                    return
                node = self._next or heapq.heappop(self._waiting)
                self._present = -node.minus_bound
                self._present = self._solve(node.low, node.high, node.branch)
            self._started = True
            children = self._children()
            self._next = children[0] if children else None
            for other in children[1:]:
                heapq.heappush(self._waiting, other)
            self._present = -self._next.minus_bound if self._next else -math.inf

    def _children(self) -> list[_Node]:
        """Of the node just solved, the more promising first."""
        subproblem = self._subproblem
        if not len(columns := subproblem.open_columns()):
            return []
        objective, values = subproblem.objective, subproblem.relaxation.values[columns]
        low, high = (bounds[self._integers] for bounds in subproblem.promising_bounds())
        low, high = np.ceil(low - WHOLE_WITHIN), np.floor(high + WHOLE_WITHIN)
        losses = self._expected_losses(columns, values)
        bounds = np.full(losses.shape, objective)
        scores = np.maximum(losses, _LEAST_LOSS_EUR).prod(axis=0)
        for place in self._to_try(columns, values, scores):
            for is_up in (False, True):
                bound = self._solve(
                    low, high, _Branch(columns[place], values[place], is_up, objective)
                )
                bounds[int(is_up), place] = bound if len(subproblem.open_columns()) else -math.inf
            losses[:, place] = objective - bounds[:, place]
            scores[place] = np.maximum(losses[:, place], _LEAST_LOSS_EUR).prod()
            if math.isinf(scores[place]):
                break
        place = int(scores.argmax())
        children = []
        for way in np.argsort(losses[:, place], kind="stable").tolist():
            if (bound := bounds[way, place]) > subproblem.best.cutoff:
                branch = _Branch(columns[place], values[place], bool(way), objective)
                children.append(_Node(-bound, next(self._numbers), low, high, branch))
            else:
                subproblem.discard(bound)
        return children

    def _expected_losses(self, columns: Indices, values: Values) -> Values:
        seen = self._seen[:, columns]
        usual = self._losses.sum() / self._seen.sum() if self._seen.any() else 1.0
        guessed = usual * self._weights[columns]
        per_unit = np.where(seen > 0, self._losses[:, columns] / np.maximum(seen, 1), guessed)
        return per_unit * np.array([values % 1, 1 - values % 1])

    def _to_try(self, columns: Indices, values: Values, scores: Values) -> list[int]:
        """Places of columns not yet branched on. Those that are left out lose their score."""
        if not self._trials:
            return []
        unknown = np.flatnonzero(self._seen[:, columns].min(axis=0) == 0)
        unknown = unknown[np.argsort(-scores[unknown], kind="stable")]
        # Equal fractions are mostly one unit over several hours.
        firsts = np.sort(np.unique((values[unknown] % 1).round(6), return_index=True)[1])
        scores[unknown] = 0
        return list(unknown[firsts[: self._trials]].tolist())

    def _solve(self, low: Values, high: Values, branch: _Branch) -> float:
        subproblem, root = self._subproblem, self._root
        lows, highs = root.low.copy(), root.high.copy()
        lows[self._integers], highs[self._integers] = low, high
        if branch.is_up:
            lows[branch.column] = math.ceil(branch.value)
        else:
            highs[branch.column] = math.floor(branch.value)
        objective = subproblem.solve(root.within(lows, highs))
        room = branch.objective - subproblem.best.cutoff
        most = _LOSS_IF_INFEASIBLE_EUR if math.isinf(room) else max(room, 1.0)
        place = int(branch.is_up), branch.column
        self._losses[place] += min(branch.objective - objective, most) / branch.distance
        self._seen[place] += 1
        return objective
