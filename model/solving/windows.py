"""Decomposition in time, for problems whose simplex steps grow dear and whose fractions are many.

A window takes the periods before it as decided, and prices what it leaves to those after it by
their rows' duals. A sweep forwards gives a solution. A sweep backwards gives duals, and so a bound.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from model.arrays import Values
from model.formulations.columns import Indices, Mask
from model.formulations.problem import Problem
from model.solving.highs import Relaxation, solve_mip
from model.solving.programme import WHOLE_WITHIN, Programme, restricted

_RELAXED_PERIODS = 48
_ROUNDED_PERIODS, _LOOK_AHEAD_PERIODS = 24, 12
_NO_REDUCED_COST = 1e-6
_PUSH_EUR = 1e6  # on an integer that should be rounded, if the rows allow it
_ANY_GAP = 0.05


class Windows:
    """Holds a value for each column, a dual for each row, and which of both are basic."""

    def __init__(self, problem: Problem, time_left_s: Callable[[], float]) -> None:
        self._programme, self._time_left_s = Programme.of(problem), time_left_s
        self._column_period, self._row_period = _periods(problem)
        self._periods = 1 + int(self._column_period.max(initial=0))
        rows, columns = self._programme.shape
        self.values, self.duals = np.zeros(columns), np.zeros(rows)
        self.basic = np.zeros(columns + rows, bool)  # columns, then rows
        self._stock_worth = np.zeros(columns)
        for index, worth_eur in problem.stock_worth:
            self._stock_worth[index] = worth_eur

    @property
    def bound(self) -> float:
        """The Lagrangian bound of the duals, which is true whatever they are."""
        programme, matrix = self._programme, self._programme.matrix
        reduced_costs = programme.costs - programme.transposed_times(self.duals)
        most = _most(reduced_costs, programme.low, programme.high)
        return programme.constant + most + _most(self.duals, matrix.low, matrix.high)

    def adopt(self, relaxation: Relaxation) -> None:
        """Take over the solution of the whole relaxation."""
        duals = relaxation.row_duals()
        assert duals is not None
        self.values, self.duals, self.basic = relaxation.values.copy(), duals, relaxation.basic()

    def relax(self) -> bool:
        """Sweep forwards and back with fractional integers. False at a dead end or a time-out."""
        firsts = range(0, self._periods, _RELAXED_PERIODS)
        for first in firsts:
            end = first + _RELAXED_PERIODS + _LOOK_AHEAD_PERIODS
            window, rows, columns = self._window(first, end)
            # There are no duals yet.
            at_end = (self._column_period[columns] == end - 1) & (end < self._periods)
            window = replace(window, costs=window.costs + at_end * self._stock_worth[columns])
            if not self._solve(Relaxation(), window, rows, columns):
                return False
        for first in reversed(firsts):
            window, rows, columns = self._window(first, first + _RELAXED_PERIODS)
            relaxation = self._started(window, rows, columns)
            if not self._solve(relaxation, window, rows, columns):
                return False
            self.duals[rows] = relaxation.row_duals()
        return True

    def _solve(self, relaxation: Relaxation, window: Programme, rows: Mask, columns: Mask) -> bool:
        if relaxation.solve(window, self._time_left_s()).status != "optimal":
            return False
        self.values[columns] = relaxation.values
        self.basic[np.append(columns, rows)] = relaxation.basic()
        return True

    def round(self, time_s: float) -> bool:
        """Sweep forwards, making the integers whole period by period. It aims to take `time_s`."""
        ends_at_s, stride = self._time_left_s() - time_s, 1
        for first in range(0, self._periods, _ROUNDED_PERIODS):
            end, before_s = first + _ROUNDED_PERIODS, self._time_left_s()
            window, rows, columns = self._window(first, end + _LOOK_AHEAD_PERIODS)
            periods, relaxation = self._column_period[columns], self._started(window, rows, columns)
            window = replace(window, whole=window.whole & (periods < end))
            values = self._dive(relaxation, window, periods, stride)
            if values is None and self._time_left_s() > 0:
                result, found = solve_mip(window, _ANY_GAP, self._time_left_s(), None)
                values = found if result.has_solution else None
            if values is None:
                return False
            self.values[columns] = values
            # Round more periods at a time while the pace would overrun.
            needed_s = (before_s - self._time_left_s()) * (self._periods - end) / _ROUNDED_PERIODS
            is_late = needed_s > self._time_left_s() - ends_at_s
            stride = min(stride + 1, _ROUNDED_PERIODS) if is_late else max(stride - 1, 1)
        return True

    def _dive(
        self, relaxation: Relaxation, window: Programme, periods: Indices, stride: int
    ) -> Values | None:
        def solved(programme: Programme) -> bool:
            return relaxation.solve(programme, self._time_left_s()).status == "optimal"

        if not solved(window):
            return None
        while (fractional := window.fractional(values := relaxation.values)).any():
            due = window.whole & (periods < periods[fractional].min() + stride)
            nearest = values.round()
            rounded = _fixed(window, due, nearest)
            if not solved(rounded):
                # Find which of them cannot go the nearer way, and send those the other way.
                low = np.where(due, np.floor(values + WHOLE_WITHIN), window.low)
                high = np.where(due, np.ceil(values - WHOLE_WITHIN), window.high)
                toward = np.sign(nearest - values) * (due & fractional)
                pushes = _PUSH_EUR * toward
                if not solved(replace(window, costs=window.costs + pushes, low=low, high=high)):
                    return None
                reached = abs(relaxation.values - nearest) < WHOLE_WITHIN
                rounded = _fixed(window, due, np.where(reached, nearest, nearest - toward))
                if not solved(rounded):
                    return None
            window = rounded
        return values

    def _window(self, first: int, end: int) -> tuple[Programme, Mask, Mask]:
        programme = self._programme
        rows = (first <= self._row_period) & (self._row_period < end)
        columns = (first <= self._column_period) & (self._column_period < end)
        costs = programme.costs - programme.transposed_times(self.duals * (self._row_period >= end))
        return (
            restricted(replace(programme, costs=costs), rows, columns, self.values),
            rows,
            columns,
        )

    def _started(self, window: Programme, rows: Mask, columns: Mask) -> Relaxation:
        relaxation = Relaxation()
        relaxation.start_at(window, self.values[columns], self.basic[np.append(columns, rows)])
        return relaxation


def _periods(problem: Problem) -> tuple[Indices, Indices]:
    """Of each column and row. Where it has none of its own, the last of those that it meets."""
    matrix, columns = problem.rows.matrix, problem.columns.names.periods()
    rows = np.zeros(len(matrix), np.int32)
    np.maximum.at(rows, matrix.row, columns[matrix.column])
    undated = columns[matrix.column] < 0
    np.maximum.at(columns, matrix.column[undated], rows[matrix.row[undated]])
    columns = np.maximum(columns, 0)
    np.maximum.at(rows, matrix.row, columns[matrix.column])
    return columns, rows


def _fixed(programme: Programme, columns: Mask, values: Values) -> Programme:
    return programme.within(
        *(np.where(columns, values, b) for b in (programme.low, programme.high))
    )


def _most(prices: Values, low: Values, high: Values) -> float:
    ends = np.where(prices > 0, high, low)
    counts = np.isfinite(ends) | (abs(prices) > _NO_REDUCED_COST)
    return float(prices[counts] @ ends[counts])
