"""Our own search, its cuts and its reductions, against brute force and against HiGHS's search."""

import math
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest
from pytest import approx

from model.formulations.cascade import Storage, UnitGroup
from model.formulations.columns import indices_of
from model.formulations.physical import build
from model.formulations.problem import Problem, lagged
from model.instances.generator import generate_instance
from model.solving.branch_and_cut import BranchAndCut
from model.solving.cuts import gomory_cuts
from model.solving.early_periods import search_early_periods
from model.solving.highs import Relaxation, solve_mip
from model.solving.programme import Programme, reduce
from model.solving.rounding import dive, round_in_windows, round_settled, search_near_best
from model.solving.structure import Structure
from model.solving.subproblem import Incumbent, Subproblem

MOST = 3


def whole_problem(seed):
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
    return problem


def whole_programme(seed):
    return Programme.of(whole_problem(seed))


def solutions(programme):
    points = np.array(list(product(range(MOST + 1), repeat=5)), dtype=float)
    matrix, dense = programme.matrix, np.zeros(programme.shape)
    dense[matrix.row, matrix.column] = matrix.coefficient
    activity = points @ dense.T
    return points[((activity >= matrix.low - 1e-9) & (activity <= matrix.high + 1e-9)).all(axis=1)]


def add_units(problem, name, hours, most_m3s, least_m3s, start_eur):
    units = problem.series(f"units.{name}", hours, 0, 2, "level")
    flow, starts = (problem.series(f"{kind}.{name}", hours) for kind in ("flow", "starts"))
    problem.require_each(f"most.{name}", hours, [(flow, 1), (units, -most_m3s)], "<=", 0)
    problem.require_each(f"least.{name}", hours, [(flow, 1), (units, -least_m3s)], ">=", 0)
    rises = [(starts, 1), (units, -1), (lagged(units, 1), 1)]
    problem.require_each(f"starts.{name}", hours, rises, ">=", 0)
    problem.earn_each(starts, -start_eur)
    problem.cascade.unit_groups.append(UnitGroup(*map(indices_of, (flow, units, starts))))
    return flow


def add_reservoir(problem, name, hours, capacity, leaving, inflow):
    volume, first_row = problem.series(f"volume.{name}", hours, 0, capacity), len(problem.rows)
    balance = [(volume, 1), (lagged(volume, 1), -1), *leaving]
    problem.require_each(f"balance.{name}", hours, balance, "==", inflow)
    problem.cascade.storages.append(Storage(indices_of(volume), first_row + np.array(hours)))


def plant_problem(seed, length=10):
    """Two units with start costs and a minimum load, under a small reservoir."""
    dice, problem, hours = Random(seed), Problem("plant"), range(length)
    flow = add_units(problem, "plant", hours, 10, 7, dice.uniform(20, 300))
    inflow = [dice.uniform(1, 9) for _ in hours]
    add_reservoir(problem, "lake", hours, dice.uniform(15, 40), [(flow, 1)], inflow)
    problem.earn_each(flow, [dice.choice([0, 40, dice.uniform(-5, 90)]) for _ in hours])
    return problem


def pumped_problem(seed):
    """Two small reservoirs, each with a plant, and pumps between them."""
    dice, problem, hours = Random(seed), Problem("pumped"), range(7)
    upper, pump, lower = (
        add_units(problem, name, hours, m3s, m3s * load, dice.uniform(50, 300))
        for name, m3s, load in (("upper", 20, 0.4), ("pump", 9, 1), ("lower", 25, 0.3))
    )
    for name, leaving in (
        ("upper", [(upper, 1), (pump, -1)]),
        ("lower", [(upper, -1), (pump, 1), (lower, 1)]),
    ):
        inflow = [dice.uniform(1, 9) for _ in hours]
        add_reservoir(problem, name, hours, dice.uniform(12, 30), leaving, inflow)
    prices = np.array([dice.uniform(-5, 90) for _ in hours])
    for flow, mw_per_m3s in ((upper, 1), (pump, -1.2), (lower, 0.3)):
        problem.earn_each(flow, prices * mw_per_m3s)
    return problem


def root_of(problem, gap=0.0):
    """None if the relaxation is infeasible."""
    programme, relaxation = Programme.of(problem), Relaxation()
    if not relaxation.solve(programme, 60).has_solution:
        return None
    structure = Structure.of(problem, programme, relaxation.values)
    root = Subproblem(Incumbent(gap, lambda: 60.0), relaxation, structure)
    root.solve(programme)
    return root


def searched(problem, gap=0.0, nodes=10_000):
    if not (root := root_of(problem, gap)):
        return Incumbent(gap, lambda: 60.0), -math.inf
    search = BranchAndCut(root)
    search.run(nodes)
    return root.best, search.bound


def optimum_of(problem):
    return solve_mip(Programme.of(problem), 0, 60, None)[0].objective


def is_plan(best, problem):
    programme = Programme.of(problem)
    keeps_all = programme.excess(best.values) < 1e-6 and not programme.fractional(best.values).any()
    return keeps_all and programme.objective(best.values) == approx(best.objective)


def test_the_optimum_is_that_of_brute_force():
    infeasible = 0
    for problem in map(whole_problem, range(60)):
        programme = Programme.of(problem)
        optimum = max(map(programme.objective, solutions(programme)), default=-math.inf)
        best, bound = searched(problem)
        assert (best.objective, bound) == approx((optimum, optimum), abs=0.011)
        infeasible += optimum == -math.inf
    assert 0 < infeasible < 30


def test_a_dive_ends_in_a_plan_that_keeps_every_row():
    found = 0
    for problem in map(plant_problem, range(20)):
        dive(root := root_of(problem))
        if root.best.values is not None:
            assert is_plan(root.best, problem)
            found += 1
    assert found >= 18


def test_the_early_periods_give_a_plan_and_a_true_bound_below_the_relaxations():
    closer = 0
    for seed in range(12):
        problem = plant_problem(seed, 48)
        problem.relax_from(8)
        root, optimum = root_of(problem), optimum_of(problem)
        bound = search_early_periods(problem, root, 10_000)
        assert is_plan(root.best, problem)
        assert root.best.objective - 0.011 <= optimum <= bound + 1e-4
        closer += bound < (optimum + root.objective) / 2
    assert closer >= 8


def test_windows_give_a_plan_that_keeps_every_row():
    for seed in range(10):
        root = root_of(problem := plant_problem(seed, 30))
        relaxed_eur = root.objective
        round_in_windows(root)
        assert is_plan(root.best, problem)
        assert 0.8 * relaxed_eur < root.best.objective <= relaxed_eur + 1e-6


def test_a_search_near_the_best_plan_never_makes_it_worse():
    improved = 0
    for seed in range(20):
        root = root_of(problem := plant_problem(seed, 30))
        round_settled(root)
        if root.best.values is not None:
            rounded_eur = root.best.objective
            search_near_best(root, root.programme)
            assert is_plan(root.best, problem)
            assert root.best.objective >= rounded_eur
            improved += root.best.objective > rounded_eur + 1
    assert improved


def assert_no_plan_breaks(cuts, programme):
    """HiGHS looks for the plan that comes nearest to breaking each."""
    for cut in cuts:
        costs = np.bincount(cut.columns, -cut.coefficients, len(programme.costs))
        nearest = solve_mip(replace(programme, costs=costs, constant=0.0), 0, 60, None)[0]
        assert -nearest.objective >= cut.least - 0.02


def test_a_lot_sizing_cut_charges_a_whole_start_for_a_trickle():
    # No storage, and 2 m3/s for a unit of 10. The relaxation runs a fifth of it for four hours.
    problem, hours = Problem("trickle"), range(4)
    flow = add_units(problem, "plant", hours, 10, 0, start_eur=100)
    add_reservoir(problem, "lake", hours, 0, [(flow, 1)], 2)
    root = root_of(problem)
    assert root.objective == approx(-20)
    root.cut_lot_sizing()
    assert root.objective == approx(-100)


@pytest.mark.parametrize("drawn", [plant_problem, pumped_problem])
def test_lot_sizing_cuts_remove_the_relaxed_optimum_and_no_plan(drawn):
    made = 0
    for root in map(root_of, map(drawn, range(12))):
        values = root.relaxation.values
        cuts = root.structure.lot_sizing.cuts(values)
        assert all(values[cut.columns] @ cut.coefficients < cut.least for cut in cuts)
        assert_no_plan_breaks(cuts, root.programme)
        made += len(cuts)
    assert made >= 10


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
    for problem in map(plant_problem, range(8)):
        optimum = optimum_of(problem)
        best, bound = searched(problem, gap, nodes)
        assert best.objective - 0.011 <= optimum <= bound + 1e-4
        if nodes:
            assert bound - best.objective <= max(gap * abs(best.objective), 0.01)
            assert is_plan(best, problem)


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_highs_on_generated_basins(seed):
    problem = build.build_physical(generate_instance(3, 12, seed)).problem
    optimum = optimum_of(problem)
    best, bound = searched(problem)
    assert (best.objective, bound) == approx((optimum, optimum), abs=0.03)


@pytest.mark.parametrize("seed", [0, 3, 5, 8])
def test_the_rows_that_help_the_search_cut_off_no_plan(seed, monkeypatch):
    prices = (90, 70, *[0] * 5, 110, *[60] * 4)
    instance = generate_instance(3, len(prices), seed).changed(prices_eur_mwh=prices)
    helped = build.build_physical(instance).problem
    monkeypatch.setattr(build, "flat_prices", lambda scenario: None)
    monkeypatch.setattr(build, "running_totals", lambda scenario: None)
    plain = build.build_physical(instance).problem
    assert len(helped.rows) > len(plain.rows)
    assert searched(helped)[0].objective == approx(optimum_of(plain), abs=0.03)
