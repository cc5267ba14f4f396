"""A problem as plain arrays, and the smaller problem that is left when bounds are narrowed."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices, Mask
from model.formulations.problem import Problem
from model.formulations.rows import Matrix

WHOLE_WITHIN = 1e-6
_FEASIBLE_WITHIN = 1e-7
_MOST_ROUNDS = 5


@dataclass(frozen=True, eq=False)
class Programme:
    """Maximise costs x + constant, subject to the matrix, the bounds and whole numbers."""

    matrix: Matrix
    costs: Values
    constant: float  # in the objective, so that the gap is that of the true objective
    low: Values
    high: Values
    whole: Mask

    @classmethod
    def of(cls, problem: Problem) -> "Programme":
        columns, constant = problem.columns, problem.objective.constant
        domains = columns.low.copy(), columns.high.copy(), columns.whole.copy()
        return cls(problem.rows.matrix, problem.costs, constant, *domains)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.matrix), len(self.costs)

    def within(self, low: Values, high: Values) -> "Programme":
        return replace(self, low=low, high=high)

    def objective(self, values: Values) -> float:
        return float(self.costs @ values + self.constant)

    def fractional(self, values: Values) -> Mask:
        return self.whole & (np.abs(values - values.round()) > WHOLE_WITHIN)

    def excess(self, values: Values) -> float:
        """By how much the values break the row that they break most."""
        activity = self.matrix.times(values)
        return float(
            np.maximum(activity - self.matrix.high, self.matrix.low - activity).max(initial=0)
        )

    def column_sums(self, by_entry: Values | Mask) -> Values:
        return np.bincount(self.matrix.column, by_entry, len(self.costs)).astype(float, copy=False)

    def transposed_times(self, by_row: Values) -> Values:
        return self.column_sums(self.matrix.coefficient * by_row[self.matrix.row])


class Cut(NamedTuple):
    """The sum of these terms is at least so much."""

    columns: Indices
    coefficients: Values
    least: float


def matrix_of(cuts: list[Cut]) -> Matrix:
    return Matrix(
        np.cumsum([0, *(len(cut.columns) for cut in cuts)], dtype=np.int32),
        np.concatenate([[], *(cut.columns for cut in cuts)]).astype(np.int32),
        np.concatenate([[], *(cut.coefficients for cut in cuts)]),
        np.array([cut.least for cut in cuts], dtype=float),
        np.full(len(cuts), np.inf),
    )


@dataclass(frozen=True)
class Reduction:
    """A programme without its fixed columns, and without the rows that cannot bind."""

    programme: Programme
    rows: Indices  # of the original, that are kept
    columns: Indices
    fixed_values: Values  # for every original column

    def expand(self, values: Values) -> Values:
        expanded = self.fixed_values.copy()
        expanded[self.columns] = values
        return expanded

    def restrict(self, rows: Matrix) -> Matrix:
        """Further rows of the original, in the columns that are kept."""
        kept = np.zeros(len(self.fixed_values), bool)
        kept[self.columns] = True
        return _in_columns(rows, kept, self.fixed_values)


def reduce(programme: Programme) -> Reduction | None:
    """None if it has no solution. HiGHS's presolve removes more, but takes ten times as long."""
    rows, columns = (np.arange(count, dtype=np.int32) for count in programme.shape)
    values = np.zeros(len(columns))
    for _ in range(_MOST_ROUNDS):
        narrowed = _narrowed(programme)
        if narrowed is None:
            return None
        programme, binding = narrowed
        free = programme.low < programme.high
        values[columns[~free]] = programme.low[~free]
        before = sum(programme.shape)
        programme = restricted(programme, binding, free, programme.low)
        rows, columns = rows[binding], columns[free]
        if sum(programme.shape) > 0.95 * before:
            break
    return Reduction(programme, rows, columns, values)


def _narrowed(programme: Programme) -> tuple[Programme, Mask] | None:
    """With the bounds that its rows imply, and the rows that are still needed."""
    matrix, low, high = programme.matrix, programme.low.copy(), programme.high.copy()
    row, column, coefficient = matrix.row, matrix.column, matrix.coefficient
    ends = coefficient * low[column], coefficient * high[column]
    least, most = np.minimum(*ends), np.maximum(*ends)
    row_least, row_most = matrix.row_sums(least), matrix.row_sums(most)
    if (np.maximum(row_least - matrix.high, matrix.low - row_most) > _FEASIBLE_WITHIN).any():
        return None
    binding = (row_least < matrix.low - 1e-9) | (row_most > matrix.high + 1e-9)

    # A row with one free column is a bound. Other rows narrow only the integers.
    free = (low < high)[column]
    single = matrix.row_sums(free) == 1
    at = np.flatnonzero(binding[row] & free & (single[row] | programme.whole[column]))
    settled = matrix.row_sums(np.where(free, 0.0, least))[row[at]]
    with np.errstate(invalid="ignore"):
        others_least = np.where(single[row[at]], settled, row_least[row[at]] - least[at])
        others_most = np.where(single[row[at]], settled, row_most[row[at]] - most[at])
        limits = matrix.low[row[at]] - others_most, matrix.high[row[at]] - others_least
    limits = limits[0] / coefficient[at], limits[1] / coefficient[at]
    np.fmax.at(low, column[at], np.minimum(*limits))
    np.fmin.at(high, column[at], np.maximum(*limits))
    binding &= ~single
    low = np.where(programme.whole, np.ceil(low - WHOLE_WITHIN), low)
    high = np.where(programme.whole, np.floor(high + WHOLE_WITHIN), high)
    if (low > high + _FEASIBLE_WITHIN).any():
        return None
    low = np.where(high - low < 1e-10, high, low)

    # A column that no row holds back goes to the bound that pays.
    floor = (binding & np.isfinite(matrix.low))[row]
    ceiling = (binding & np.isfinite(matrix.high))[row]
    adds = coefficient > 0
    falls = programme.column_sums(np.where(adds, floor, ceiling)) == 0
    rises = programme.column_sums(np.where(adds, ceiling, floor)) == 0
    high = np.where(falls & (programme.costs <= 0) & np.isfinite(low), low, high)
    low = np.where(rises & (programme.costs >= 0) & np.isfinite(high), high, low)
    return programme.within(low, high), binding


def restricted(programme: Programme, rows: Mask, columns: Mask, others: Values) -> Programme:
    """Only these rows and columns, with every other column fixed at its value in `others`."""
    matrix = _in_columns(programme.matrix.only(rows), columns, others)
    constant = programme.objective(np.where(columns, 0.0, others))
    domains = programme.low[columns], programme.high[columns], programme.whole[columns]
    return Programme(matrix, programme.costs[columns], constant, *domains)


def _in_columns(matrix: Matrix, columns: Mask, others: Values) -> Matrix:
    known, kept = matrix.times(np.where(columns, 0.0, others)), columns[matrix.column]
    return Matrix(
        np.concatenate([[0], np.cumsum(matrix.row_sums(kept))]).astype(np.int32),
        (np.cumsum(columns, dtype=np.int32) - 1)[matrix.column[kept]],
        matrix.coefficient[kept],
        matrix.low - known,
        matrix.high - known,
    )
