"""A problem may change in any way between two solves, and the solver follows."""

import numpy as np
import pulp
import pytest
from pytest import approx

from model.formulations.problem import Problem, lagged, values_of
from model.solving.solvers import open_solver


def workshop(chair_eur=3.0, hours_a_table=2.0):
    """The optimum is 2 chairs and 6 tables, for 36 EUR."""
    problem = Problem("workshop")
    chairs, tables = problem.variable("chairs", 0, 4), problem.variable("tables")
    problem.require("wood", [(tables, 2)], "<=", 12)
    problem.require("hours", [(chairs, 3), (tables, hours_a_table)], "<=", 18)
    problem.earn([(chairs, chair_eur), (tables, 5)])
    return problem, chairs, tables


def optimum(problem, solver="highs"):
    return open_solver(solver, problem).solve(0, 60).objective


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_duals_are_the_worth_of_one_more(solver):
    problem, *_ = workshop()
    opened = open_solver(solver, problem)
    assert opened.solve(0, 60).objective == approx(36)
    # An hour makes a third of a chair. A unit of wood makes half a table, in that hour's place.
    assert opened.duals(["hours", "wood"]) == approx([1, 2.5 - 1])


def test_a_trial_is_seen_and_then_undone():
    problem, chairs, tables = workshop()
    assert optimum(problem) == approx(36)
    with problem.trial():
        stools = problem.variable("stools", 0, 3)
        problem.require("shop", [(stools, 1), (tables, 1)], "<=", 4)
        problem.earn([(stools, 7)], 100)
        chairs.upBound = 1
        assert optimum(problem) == approx(100 + 3 * 7 + 5 + 3)
    assert values_of([chairs, tables]) == approx([1, 1])
    assert optimum(problem) == approx(36)
    assert list(problem.rows.names.indices()) == ["wood", "hours"]


def test_a_problem_that_continues_from_another_has_its_own_optimum():
    first, *_ = workshop()
    optimum(first)
    second, *_ = workshop(chair_eur=9, hours_a_table=3)
    second.continue_from(first)
    assert optimum(second) == approx(4 * 9 + 2 * 5)


def test_rows_for_each_period_are_those_written_one_by_one():
    problem = Problem("rows")
    stock = problem.series("stock", range(3))
    terms = [(stock, [9, 1, 2]), (lagged(stock, 2), -1), (stock, 0.5)]
    problem.require_each("each", range(1, 3), terms, "<=", [9, 7, 8])
    problem.require("single", [(stock[0], 1), (stock[1], 0), (stock[0], 3)], ">=", 5)
    matrix, dense = problem.rows.matrix, np.zeros((3, 3))
    dense[matrix.row, matrix.column] = matrix.coefficient
    assert dense.tolist() == [[0, 1.5, 0], [-1, 0, 2.5], [4, 0, 0]]
    assert matrix.low.tolist() == [-np.inf, -np.inf, 5]
    assert matrix.high.tolist() == [7, 8, np.inf]
    assert problem.rows_named(["single", "each_2"]).tolist() == [2, 1]


def test_variables_work_with_pulps_operators():
    problem, chairs, tables = workshop()
    assert isinstance(chairs, pulp.LpVariable)
    problem.require("pairs", (tables - 2 * chairs).items(), "==", 0)
    profit = chairs + tables + 1
    problem.objective.clear()
    problem.earn(profit.items(), profit.constant)
    assert optimum(problem) == approx(18 / 7 * 3 + 1) == profit.value()


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_crossed_bounds_are_infeasible(solver):
    problem, chairs, _ = workshop()
    problem.tighten([chairs], low=5)
    assert open_solver(solver, problem).solve(0, 60).status == "infeasible"
