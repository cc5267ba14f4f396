"""A linear function of a problem's variables, collected as it is written."""

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices
from model.formulations.rows import Terms


class Objective:
    def __init__(self) -> None:
        self.constant = 0.0
        self._columns: list[int] = []  # of the terms that were added singly
        self._coefficients: list[float] = []
        self._series: list[tuple[Indices, Values]] = []

    def add(self, terms: Terms) -> None:
        for variable, coefficient in terms:
            self._columns.append(variable.index)
            self._coefficients.append(coefficient)

    def add_each(self, columns: Indices, coefficients: float | Values) -> None:
        self._series.append((columns, np.full(len(columns), coefficients, dtype=float)))

    def clear(self) -> None:
        """Drop the terms, and keep the constant."""
        self._columns, self._coefficients, self._series = [], [], []

    def copy(self) -> "Objective":
        copy = Objective()
        copy.constant, copy._series = self.constant, [self._terms()]
        return copy

    def costs(self, columns: int) -> Values:
        """The coefficient of each of so many columns."""
        return np.bincount(*self._terms(), columns).astype(float, copy=False)

    def _terms(self) -> tuple[Indices, Values]:
        if self._columns or len(self._series) != 1:
            single = np.array(self._columns, np.int32), np.array(self._coefficients, float)
            columns, coefficients = map(np.concatenate, zip(*self._series, single, strict=True))
            self.clear()
            self._series.append((columns, coefficients))
        return self._series[0]
