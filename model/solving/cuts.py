"""Gomory mixed-integer cuts: rows that every plan keeps, and that the relaxed optimum breaks."""

import numpy as np

from model.arrays import Values
from model.formulations.columns import Mask
from model.formulations.rows import Matrix
from model.solving.highs import Relaxation
from model.solving.programme import Cut, Programme, matrix_of

_MOST_CUTS = 30
# Rounding errors are divided by the fraction, so nearly whole values give no cut.
_LEAST_FRACTION = 0.01
_NOISE = 1e-11
_SMALLEST_COEFFICIENT = 1e-6  # of a cut's largest
_SAFETY = 1e-7  # each cut is loosened by this share of the 1 by which it cuts
_MOST_TERMS = 300  # a denser cut slows every later node


def gomory_cuts(relaxation: Relaxation) -> Matrix:
    """From the rows of the simplex tableau whose basic integer is a fraction."""
    programme, values = relaxation.programme, relaxation.values
    matrix, count = programme.matrix, len(values)
    # Row activities are variables too, after the columns.
    low, high = np.append(programme.low, matrix.low), np.append(programme.high, matrix.high)
    point = np.append(values, matrix.times(values))
    at_high = high - point < point - low
    sign, bound = np.where(at_high, -1.0, 1.0), np.where(at_high, high, low)
    whole = _whole_in_an_optimum(programme) & (bound == bound.round())
    basic = relaxation.basic_variables()
    moves = low < high
    moves[basic] = False

    fractions = point[basic] % 1
    chosen = np.flatnonzero(whole[basic] & (abs(fractions - 0.5) < 0.5 - _LEAST_FRACTION))
    # A unit that runs in part for some hours has the same tableau row in each.
    chosen = chosen[np.unique(fractions[chosen].round(7), return_index=True)[1]]
    chosen = chosen[np.argsort(abs(fractions[chosen] - 0.5), kind="stable")[:_MOST_CUTS]]
    cuts = []
    for position in chosen.tolist():
        weights = relaxation.basis_inverse_row(position)
        tableau = np.append(programme.transposed_times(weights), -weights)
        tableau /= tableau[basic[position]]  # -1 for a row's own variable
        at = np.flatnonzero(moves & (abs(tableau) > _NOISE))
        # Each of these variables is measured from the bound that it is at.
        if not len(at) or not np.isfinite(bound[at]).all():
            continue
        terms = _gomory(tableau[at] * sign[at], whole[at], fractions[position]) * sign[at]
        cut = np.zeros(len(point))
        cut[at] = terms
        on_columns = cut[:count] + programme.transposed_times(cut[count:])
        cuts.append(_tidied(programme, on_columns, 1 - _SAFETY + float(terms @ bound[at])))
    return matrix_of([c for c in cuts if c and c.coefficients @ values[c.columns] < c.least - 1e-6])


def _gomory(tableau: Values, whole: Mask, fraction: float) -> Values:
    """For x + tableau y = n + fraction, with x whole and y >= 0: the g of the cut g y >= 1."""
    parts = tableau % 1
    of_whole = np.minimum(parts / fraction, (1 - parts) / (1 - fraction))
    return np.where(whole, of_whole, np.maximum(tableau / fraction, -tableau / (1 - fraction)))


def _tidied(programme: Programme, cut: Values, least: float) -> Cut | None:
    """Scaled to 1, with each tiny term replaced by the most that it can add."""
    columns = np.flatnonzero(abs(cut) > _NOISE)
    if not len(columns):
        return None
    largest = abs(cut[columns]).max()
    is_tiny = abs(cut[columns]) < _SMALLEST_COEFFICIENT * largest
    tiny, columns = columns[is_tiny], columns[~is_tiny]
    least -= cut[tiny] @ np.where(cut[tiny] > 0, programme.high[tiny], programme.low[tiny])
    if not np.isfinite(least) or len(columns) > _MOST_TERMS:
        return None
    return Cut(columns.astype(np.int32), cut[columns] / largest, least / largest)


def _whole_in_an_optimum(programme: Programme) -> Mask:
    """For columns, then rows. Besides the integers: their sums, and counts such as starts."""
    matrix, whole = programme.matrix, programme.whole
    column, coefficient = matrix.column, matrix.coefficient
    # A column that alone makes up a sum of integers ends on its own bound or on the row's.
    bounds_whole = (programme.low == programme.low.round()) & (
        programme.high == programme.high.round()
    )
    alone = ~whole & bounds_whole & (programme.column_sums(abs(coefficient)) == 1)
    counts = alone[column] & (abs(coefficient) == 1)
    sums = whole[column] & (coefficient == coefficient.round())
    rows = (matrix.row_sums(~(sums | counts)) == 0) & (matrix.row_sums(counts) <= 1)
    rows &= (matrix.low == matrix.low.round()) & (matrix.high == matrix.high.round())
    return np.append(whole | (programme.column_sums(counts & rows[matrix.row]) > 0), rows)
