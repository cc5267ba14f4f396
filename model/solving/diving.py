"""A plan from a relaxation with many fractions: round one integer at a time, the earliest first.

Each new solve lets the later periods make up for the rounding. So this finds a plan where keeping
all that came out whole finds none, as when full reservoirs meet a day of equal prices.
"""

import math

import numpy as np

from model.arrays import Values
from model.formulations.columns import Integers
from model.solving.programme import Programme
from model.solving.subproblem import Subproblem


def rounding_order(programme: Programme, integers: Integers) -> Values:
    """A rank for each column: by period, and in a period the switches, then the largest units."""
    size = np.zeros(len(programme.costs))
    np.maximum.at(size, programme.matrix.column, abs(programme.matrix.coefficient))
    ranked = np.lexsort((-size[integers.index], ~integers.is_switch, integers.period))
    ranks = np.full(len(size), np.inf)
    ranks[integers.index[ranked]] = np.arange(len(ranked))
    return ranks


def dive(start: Subproblem, ranks: Values) -> None:
    """Improves `start.best`, unless it meets a dead end or falls under the best plan so far."""
    root = start.programme
    if not (subproblem := start.within(root.low, root.high, keep_cuts=False)):
        return
    ranks = subproblem.of_own_columns(ranks)
    while len(columns := subproblem.open_columns()):
        column = columns[ranks[columns].argmin()]
        programme, value = subproblem.programme, subproblem.relaxation.values[column]
        low, high = programme.low.copy(), programme.high.copy()
        low[column], high[column] = math.ceil(value), math.floor(value)
        up, down = programme.within(low, programme.high), programme.within(programme.low, high)
        nearer, other = (up, down) if value % 1 > 0.5 else (down, up)
        if subproblem.solve(nearer) == -math.inf:
            subproblem.solve(other)
