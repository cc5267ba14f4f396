"""A problem's rows, collected as they are written and handed on as one sparse matrix."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Literal

import numpy as np

from model.arrays import Values
from model.formulations.columns import NO_COLUMN, Indices, Mask, Names, Variable, indices_of

Sense = Literal["<=", "==", ">="]
Terms = Iterable[tuple[Variable, float]]

# Terms are far larger as Python objects than in arrays.
_MOST_LOOSE_TERMS = 50_000


@dataclass(frozen=True, eq=False)
class Matrix:
    """low <= Ax <= high. Row r has the entries from start[r] up to start[r + 1]."""

    start: Indices
    column: Indices
    coefficient: Values
    low: Values
    high: Values

    def __len__(self) -> int:
        return len(self.low)

    @cached_property
    def row(self) -> Indices:
        """Of each entry."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.start))

    def times(self, values: Values) -> Values:
        return self.row_sums(self.coefficient * values[self.column])

    def row_sums(self, by_entry: Values | Mask) -> Values:
        return np.bincount(self.row, by_entry, len(self)).astype(float, copy=False)

    def only(self, rows: Mask | Indices) -> "Matrix":
        firsts = self.start[:-1][rows]
        lengths = self.start[1:][rows] - firsts
        start = np.append(0, np.cumsum(lengths)).astype(np.int32)
        kept = np.arange(start[-1]) + np.repeat(firsts - start[:-1], lengths)
        return Matrix(
            start, self.column[kept], self.coefficient[kept], self.low[rows], self.high[rows]
        )

    def entries(self, row: int) -> slice:
        return slice(self.start[row], self.start[row + 1])


_Part = tuple[Indices, Indices, Values, Values, Values]  # as a Matrix, with lengths for starts
_NO_ROWS = Matrix(np.zeros(1, np.int32), np.zeros(0, np.int32), *np.zeros((3, 0)))


class Rows:
    def __init__(self) -> None:
        self.names = Names()
        self._matrix = _NO_ROWS
        self._parts: list[_Part] = []
        # Rows that were added singly, and are not yet in a part.
        self._terms: list[tuple[Variable, float]] = []
        self._ends: list[int] = []
        self._lows: list[float] = []
        self._highs: list[float] = []

    def __len__(self) -> int:
        return self.names.count

    def add(self, name: str, terms: Terms, sense: Sense, rhs: float) -> None:
        self.names.add(name)
        self._terms.extend(terms)
        self._ends.append(len(self._terms))
        self._lows.append(-math.inf if sense == "<=" else rhs)
        self._highs.append(math.inf if sense == ">=" else rhs)
        if self._ends[-1] > _MOST_LOOSE_TERMS:
            self._pack()

    def add_each(
        self,
        name: str,
        periods: range,
        terms: Sequence[tuple[Indices, float | Values]],
        sense: Sense,
        rhs: float | Values,
    ) -> None:
        """Each term has a column, and one coefficient or one for each period."""
        self._pack()
        self.names.add(name, periods)
        count, width = len(periods), len(terms)
        columns, coefficients = np.empty((count, width), np.int32), np.empty((count, width))
        for position, (column, coefficient) in enumerate(terms):
            columns[:, position], coefficients[:, position] = column, coefficient
        low = np.full(count, -math.inf if sense == "<=" else rhs, dtype=float)
        high = np.full(count, math.inf if sense == ">=" else rhs, dtype=float)
        lengths = np.full(count, width, np.int32)
        self._parts.append((lengths, columns.ravel(), coefficients.ravel(), low, high))

    def add_entries(self, rows: Indices, columns: Indices, coefficients: Values) -> None:
        """Add terms to rows that exist."""
        old = self.matrix
        rows = np.concatenate([old.row, rows])
        order = np.argsort(rows, kind="stable")
        columns = np.concatenate([old.column, columns])[order]
        coefficients = np.concatenate([old.coefficient, coefficients])[order]
        self._matrix = _tidy(rows[order], columns, coefficients, old.low, old.high)

    @property
    def matrix(self) -> Matrix:
        """The same object until the rows change."""
        self._pack()
        if self._parts:
            lengths, *rest = (np.concatenate(arrays) for arrays in zip(*self._parts, strict=True))
            self._parts.clear()
            rows = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
            self._matrix = stacked(self._matrix, _tidy(rows, *rest))
        return self._matrix

    def restore(self, matrix: Matrix) -> None:
        """Go back to an earlier `matrix`."""
        self._pack()
        self._parts.clear()
        self.names.truncate(len(matrix))
        self._matrix = matrix

    def _pack(self) -> None:
        if not self._ends:
            return
        lengths = np.diff(self._ends, prepend=0).astype(np.int32)
        columns = indices_of(map(itemgetter(0), self._terms))
        coefficients = np.fromiter(map(itemgetter(1), self._terms), dtype=float)
        low, high = np.array([self._lows, self._highs], dtype=float)
        self._parts.append((lengths, columns, coefficients, low, high))
        self._terms, self._ends, self._lows, self._highs = [], [], [], []


def _tidy(
    rows: Indices, columns: Indices, coefficients: Values, low: Values, high: Values
) -> Matrix:
    """Without empty terms, and with a variable that comes twice in a row added up."""
    if not np.isfinite(coefficients).all() or np.isnan(low).any() or np.isnan(high).any():
        raise ValueError("A row has a coefficient or a right-hand side that is not a number.")
    kept = (columns != NO_COLUMN) & (coefficients != 0)
    rows, columns, coefficients = rows[kept], columns[kept], coefficients[kept]
    places = rows.astype(np.int64) << 32 | columns
    if not np.diff(np.sort(places)).all():
        places, group = np.unique(places, return_inverse=True)
        rows, columns = (places >> 32).astype(np.int32), places.astype(np.int32)
        return _tidy(rows, columns, np.bincount(group, coefficients).astype(float), low, high)
    start = np.zeros(len(low) + 1, np.int32)
    np.cumsum(np.bincount(rows, minlength=len(low)), out=start[1:])
    return Matrix(start, columns, coefficients, low, high)


def stacked(upper: Matrix, lower: Matrix) -> Matrix:
    if not len(upper):
        return lower
    return Matrix(
        np.concatenate([upper.start[:-1], upper.start[-1] + lower.start]),
        np.concatenate([upper.column, lower.column]),
        np.concatenate([upper.coefficient, lower.coefficient]),
        np.concatenate([upper.low, lower.low]),
        np.concatenate([upper.high, lower.high]),
    )
