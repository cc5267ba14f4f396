"""What a search knows of a problem besides its matrix."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices, Mask
from model.formulations.problem import Problem
from model.solving.lot_sizing import LotSizing
from model.solving.programme import Programme

# The size of a count, in sizes of the units that it counts.
_SIZE_OF_STARTS, _SIZE_OF_TOTAL = 0.3, 3.0
_MOST_FRACTIONS_FOR_TOTALS = 40  # with more, the trouble is when units run, and not for how long


@dataclass(frozen=True)
class Structure:
    """The arrays have a figure for each column of the whole problem."""

    periods: Indices
    sizes: Values  # the largest coefficient, which for a unit is its flow
    is_switch: Mask
    is_count: Mask  # it need not be declared whole, as it is in an optimum
    lot_sizing: LotSizing

    @classmethod
    def of(cls, problem: Problem, programme: Programme, relaxed: Values) -> "Structure":
        """`relaxed` is the optimum of the relaxation."""
        sizes, is_count = np.zeros(len(relaxed)), np.zeros(len(relaxed), bool)
        np.maximum.at(sizes, programme.matrix.column, abs(programme.matrix.coefficient))
        for group in problem.cascade.unit_groups:
            whole = programme.whole[group.units]
            is_paid = programme.costs[group.starts] < 0
            is_count[group.starts] = is_paid & whole & np.append(True, whole[:-1])
            sizes[group.starts] = _SIZE_OF_STARTS * sizes[group.units]
        if programme.fractional(relaxed).sum() <= _MOST_FRACTIONS_FOR_TOTALS:
            for total in problem.cascade.totals:
                is_count[total.column] = programme.whole[total.units].all()
                sizes[total.column] = _SIZE_OF_TOTAL * sizes[total.units].max()
        periods, integers = problem.columns.names.periods(), problem.integers
        is_switch = np.zeros(len(relaxed), bool)
        is_switch[integers.index] = integers.is_switch
        return cls(periods, sizes, is_switch, is_count, LotSizing(programme, problem.cascade))
