"""Our own search, its cuts and its reductions, against brute force and against HiGHS's search."""

import math
from itertools import product
from random import Random

import numpy as np
import pytest
from pytest import approx

from model.formulations.physical import build
from model.formulations.problem import Problem, lagged
from model.instances.generator import generate_instance
from model.solving.branch_and_cut import BranchAndCut
from model.solving.cuts import gomory_cuts
from model.solving.diving import dive, rounding_order
from model.solving.highs import Relaxation, solve_mip
from model.solving.programme import Programme, reduce
from model.solving.subproblem import Incumbent, Subproblem

MOST = 3


def whole_programme(seed):
    """Five integers from 0 to 3, under rows of every sense."""
    dice, problem = Random(seed), Problem("drawn")
    items = problem.series("item", range(5), 0, MOST, "level")
    for row in range(4):
        weights = [dice.choice([0, dice.randint(-4, 9), dice.uniform(-4, 9)]) for _ in items]
        sense, slack = dice.choice([("<=", 2), ("<=", 3), (">=", -2)])
        rhs = round(sum(weights) * dice.uniform(0.7, 1.8)) + slack
        problem.require(f"row_{row}", zip(items, weights, strict=True), sense, rhs)
    if seed % 3 == 0:
        problem.require("equal", [(items[0], 2), (items[1], 3), (items[2], -1)], "==", 4)
    problem.earn(((item, dice.uniform(-3, 9)) for item in items), 100)
    return Programme.of(problem)


def solutions(programme):
    points = np.array(list(product(range(MOST + 1), repeat=5)), dtype=float)
    matrix, dense = programme.matrix, np.zeros(programme.shape)
    dense[matrix.row, matrix.column] = matrix.coefficient
    activity = points @ dense.T
    return points[((activity >= matrix.low - 1e-9) & (activity <= matrix.high + 1e-9)).all(axis=1)]


def plant_programme(seed):
    """Two units with start costs and a minimum load, under a small reservoir."""
    dice, problem, hours = Random(seed), Problem("plant"), range(10)
    units = problem.series("units", hours, 0, 2, "level")
    flow, starts = problem.series("flow", hours), problem.series("starts", hours)
    volume = problem.series("volume", hours, 0, dice.uniform(15, 40))
    balance = [(volume, 1), (lagged(volume, 1), -1), (flow, 1)]
    problem.require_each("balance", hours, balance, "==", [dice.uniform(1, 9) for _ in hours])
    problem.require_each("most", hours, [(flow, 1), (units, -10)], "<=", 0)
    problem.require_each("least", hours, [(flow, 1), (units, -7)], ">=", 0)
    problem.require_each(
        "starts", hours, [(starts, 1), (units, -1), (lagged(units, 1), 1)], ">=", 0
    )
    problem.earn_each(flow, [dice.choice([0, 40, dice.uniform(-5, 90)]) for _ in hours])
    problem.earn_each(starts, -dice.uniform(20, 300))
    return Programme.of(problem)


def searched(programme, gap=0.0, nodes=10_000):
    relaxation, best = Relaxation(), Incumbent(gap, lambda: 60.0)
    root = relaxation.solve(programme, 60)
    if root.status == "infeasible":
        return best, -math.inf
    search = BranchAndCut(relaxation, root.objective, best)
    search.run(nodes, np.arange(len(programme.costs)))
    return best, search.bound


def test_the_optimum_is_that_of_brute_force():
    infeasible = 0
    for programme in map(whole_programme, range(60)):
        optimum = max(map(programme.objective, solutions(programme)), default=-math.inf)
        best, bound = searched(programme)
        assert (best.objective, bound) == approx((optimum, optimum), abs=0.011)
        infeasible += optimum == -math.inf
    assert 0 < infeasible < 30


def test_a_dive_ends_in_a_plan_that_keeps_every_row():
    found = 0
    for programme in map(plant_programme, range(20)):
        relaxation, best = Relaxation(), Incumbent(0.0, lambda: 60.0)
        relaxed_eur = relaxation.solve(programme, 60).objective
        dive(Subproblem(best, relaxation), np.arange(len(programme.costs)))
        if best.values is not None:
            assert programme.excess(best.values) < 1e-6
            assert not programme.fractional(best.values).any()
            assert programme.objective(best.values) == approx(best.objective)
            assert best.objective <= relaxed_eur + 1e-6
            found += 1
    assert found >= 18


def test_a_dive_rounds_by_period_and_in_one_the_switch_and_then_the_larger_unit():
    problem, hours = Problem("ordered"), range(2)
    small, large = (problem.series(name, hours, 0, 1, "level") for name in ("small", "large"))
    switch = problem.series("switch", hours, 0, 1, "switch")
    problem.require_each("flow", hours, [(small, 10), (large, 200), (switch, 1)], "<=", 100)
    assert list(rounding_order(Programme.of(problem), problem.integers)) == [2, 5, 1, 4, 0, 3]


def test_cuts_remove_the_relaxed_optimum_and_no_solution():
    made = 0
    for programme in map(whole_programme, range(60)):
        relaxation = Relaxation()
        if relaxation.solve(programme, 60).has_solution:
            cuts = gomory_cuts(relaxation)
            assert (cuts.times(relaxation.values) < cuts.low).all()
            assert all(
                (cuts.times(point) >= cuts.low - 1e-9).all() for point in solutions(programme)
            )
            made += len(cuts)
    assert made > 50


def test_a_reduction_keeps_an_optimum():
    removed = 0
    for programme in map(whole_programme, range(60)):
        optimum = max(map(programme.objective, solutions(programme)), default=None)
        if (reduction := reduce(programme)) is None:
            assert optimum is None
            continue
        result, values = solve_mip(reduction.programme, 0, 60, None)
        assert result.objective == approx(optimum, abs=0.011)
        if optimum is not None:
            assert programme.excess(reduction.expand(values)) < 1e-6
        removed += sum(programme.shape) - sum(reduction.programme.shape)
    assert removed > 50


@pytest.mark.parametrize(("gap", "nodes"), [(0, 10_000), (0.05, 10_000), (0, 0)])
def test_solution_and_bound_bracket_the_optimum_of_a_plant(gap, nodes):
    for programme in map(plant_programme, range(8)):
        optimum = solve_mip(programme, 0, 60, None)[0].objective
        best, bound = searched(programme, gap, nodes)
        assert best.objective - 0.011 <= optimum <= bound + 1e-4
        if nodes:
            assert bound - best.objective <= max(gap * abs(best.objective), 0.01)
            assert programme.excess(best.values) < 1e-6
            assert not programme.fractional(best.values).any()


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_highs_on_generated_basins(seed):
    programme = Programme.of(build.build_physical(generate_instance(3, 12, seed)).problem)
    optimum = solve_mip(programme, 0, 60, None)[0].objective
    best, bound = searched(programme)
    assert (best.objective, bound) == approx((optimum, optimum), abs=0.03)


@pytest.mark.parametrize("seed", [0, 3, 5, 8])
def test_the_rows_for_equal_prices_cut_off_no_plan(seed, monkeypatch):
    prices = (90, 70, *[0] * 5, 110, *[60] * 4)
    instance = generate_instance(3, len(prices), seed).changed(prices_eur_mwh=prices)
    helped = Programme.of(build.build_physical(instance).problem)
    monkeypatch.setattr(build, "flat_prices", lambda scenario: None)
    plain = Programme.of(build.build_physical(instance).problem)
    assert helped.shape > plain.shape
    optimum = solve_mip(plain, 0, 60, None)[0].objective
    assert searched(helped)[0].objective == approx(optimum, abs=0.03)
