"""A quicker search where only the early periods have integers, as in a day of a simulation.

The later periods make every node several times dearer, and change little. So they are left out,
and what they receive is priced by their duals. That is a Lagrangian relaxation: its bound is true.
"""

import math
from contextlib import suppress

import numpy as np

from model.formulations.problem import Problem
from model.solving.branch_and_cut import BranchAndCut
from model.solving.subproblem import Incumbent, Stopped, Subproblem
from model.solving.windows import Windows

_LOOK_AHEAD_HOURS = 6  # not 0: a lot-sizing cut reaches one period past the last integer
_MOST_SHARE_OF_PERIODS = 0.5
_SHARE_OF_TIME = 0.5
_SHARE_OF_GAP = 0.85  # the rest is for what the plan loses in the later periods


def search_early_periods(problem: Problem, root: Subproblem, most_nodes: int) -> float:
    """Improves `root.best`, and leaves the root as it is. Returns a bound, perhaps infinity."""
    periods, whole = root.structure.periods, np.flatnonzero(root.programme.whole).astype(np.int32)
    end = periods[whole].max(initial=0) + 1 + _LOOK_AHEAD_HOURS * problem.cascade.periods_per_hour
    if end > _MOST_SHARE_OF_PERIODS * (periods.max() + 1) or not len(root.open_columns()):
        return math.inf
    windows, bound = Windows(problem, root.best.time_left_s), math.inf
    windows.adopt(root.relaxation)
    reduction, relaxation = windows.until(end)
    kept_s = root.best.time_left_s() * (1 - _SHARE_OF_TIME)
    best = Incumbent(root.best.gap * _SHARE_OF_GAP, lambda: root.best.time_left_s() - kept_s)
    with suppress(Stopped):
        early = Subproblem(best, relaxation, root.structure, (reduction,))
        early.solve(reduction.programme)
        search = BranchAndCut(early)
        search.run(most_nodes)
        bound = search.bound
    if best.values is not None:
        root.try_integers(whole, best.values[whole].round())
    return bound
