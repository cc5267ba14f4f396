"""Plans from a solved relaxation. Each way searches a small part, to improve `best`."""

import math
from dataclasses import replace

import numpy as np

from model.arrays import Values
from model.formulations.columns import Mask
from model.solving.programme import WHOLE_WITHIN, Programme
from model.solving.subproblem import Incumbent, Subproblem
from model.solving.tree import Tree

_CUT_ROUNDS = 2
_NODES_IN_ROUNDING, _NODES_NEAR_BEST, _NODES_IN_WINDOW = 30, 60, 40
_WINDOW_PERIODS, _LOOK_AHEAD_PERIODS, _LOOK_BACK_PERIODS = 12, 4, 4
_TRIALS_IN_WINDOW = 2
_SHARE_OF_GAP_IN_WINDOW = 0.1  # what the windows lose adds up


def round_settled(subproblem: Subproblem) -> None:
    """Keep the integers that came out whole, and search briefly among the rest."""
    bounds = _fixed(subproblem.programme, _settled(subproblem), subproblem.relaxation.values)
    _search(subproblem.within(*bounds, keep_cuts=False), _NODES_IN_ROUNDING)


def search_near_best(subproblem: Subproblem, root: Programme) -> None:
    """Keep only the integers on which the relaxation and the best plan agree (RINS)."""
    best, values = subproblem.best, subproblem.relaxation.values
    if best.values is None or subproblem.objective <= best.cutoff:
        return
    agree = abs(best.values[subproblem.columns] - values) < WHOLE_WITHIN
    with best.taking_small_gains():
        bounds = _fixed(root, subproblem.decisions & agree, values)
        _search(subproblem.within(*bounds), _NODES_NEAR_BEST)


def dive(start: Subproblem) -> None:
    """Round one integer at a time, and solve again. The earliest go first, then the largest."""
    if not (subproblem := start.within(*start.promising_bounds(), keep_cuts=False)):
        return
    structure, own = subproblem.structure, subproblem.columns
    order = np.lexsort((-structure.sizes[own], ~structure.is_switch[own], structure.periods[own]))
    ranks = order.argsort()
    while len(columns := subproblem.open_columns()):
        column = columns[ranks[columns].argmin()]
        programme, value = subproblem.programme, subproblem.relaxation.values[column]
        low, high = programme.low.copy(), programme.high.copy()
        low[column], high[column] = math.ceil(value), math.floor(value)
        up, down = programme.within(low, programme.high), programme.within(programme.low, high)
        nearer, other = (up, down) if value % 1 > 0.5 else (down, up)
        if subproblem.solve(nearer) == -math.inf:
            subproblem.solve(other)


def round_in_windows(start: Subproblem) -> None:
    """Relax and fix: search the earliest periods that have fractions, fix them, and solve again.

    The later periods make up for each rounding. So this finds a plan where keeping all that came
    out whole finds none, as when reservoirs are full.
    """
    with start.best.taking_small_gains():
        if not (subproblem := start.within(*start.promising_bounds())):
            return
        periods, end, before = subproblem.structure.periods[subproblem.columns], 0, None
        while len(columns := subproblem.open_columns()):
            programme, first = subproblem.programme, periods[columns].min()
            end = max(first + _WINDOW_PERIODS, end + 1)
            # Fixing what is settled outside the window makes each node a few times cheaper.
            outside = _settled(subproblem) & (
                (periods < first - _LOOK_BACK_PERIODS) | (periods >= end)
            )
            values = _best_in_window(subproblem, periods < end, outside)
            if values is None:
                values = _best_in_window(subproblem, periods < end, outside & False)
            if values is not None:
                is_due = (periods < end - _LOOK_AHEAD_PERIODS) | (end > periods.max())
                bounds = _fixed(programme, subproblem.decisions & is_due, values)
                subproblem.solve(programme.within(*bounds))
                before = programme
            elif before:  # a dead end: take this window together with the one before
                subproblem.solve(before)
                before = None
            else:
                return


def _best_in_window(subproblem: Subproblem, is_whole: Mask, is_fixed: Mask) -> Values | None:
    programme, overall = subproblem.programme, subproblem.best
    low, high = _fixed(programme, is_fixed, subproblem.relaxation.values)
    best = Incumbent(overall.gap * _SHARE_OF_GAP_IN_WINDOW, overall.time_left_s)
    narrowed = replace(programme, low=low, high=high, whole=programme.whole & is_whole)
    if window := subproblem.part(narrowed, best):
        if len(window.open_columns()):
            window.cut_gomory()
        tree = Tree(window, _TRIALS_IN_WINDOW)
        tree.explore(_NODES_IN_WINDOW)
        if best.values is None:
            tree.explore(_NODES_IN_WINDOW)
    return None if best.values is None else best.values[subproblem.columns]


def _search(part: Subproblem | None, nodes: int) -> None:
    if part:
        for _ in range(_CUT_ROUNDS):
            if not len(part.open_columns()) or not part.cut_gomory():
                break
        Tree(part, trials=0).explore(nodes)


def _settled(subproblem: Subproblem) -> Mask:
    return subproblem.decisions & ~subproblem.programme.fractional(subproblem.relaxation.values)


def _fixed(programme: Programme, columns: Mask, values: Values) -> tuple[Values, Values]:
    whole = values.round()
    return np.where(columns, whole, programme.low), np.where(columns, whole, programme.high)
