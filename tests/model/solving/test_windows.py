"""The decomposition in time gives a true bound and a plan that keeps every row."""

import numpy as np
import pytest

from model.evaluation.audit.replay import audit
from model.formulations.physical.build import build_physical
from model.formulations.problem import Problem
from model.instances.generator import generate_instance
from model.solving import search
from model.solving.highs import Relaxation
from model.solving.methods import Strategy
from model.solving.planner import solve_instance
from model.solving.programme import Programme
from model.solving.windows import Windows


@pytest.mark.parametrize("seed", range(3))
def test_the_sweeps_bracket_the_relaxation(seed):
    problem = build_physical(generate_instance(3, 110, seed)).problem
    programme, windows = Programme.of(problem), Windows(problem, lambda: 60.0)
    relaxed_eur = Relaxation().solve(programme, 60).objective
    assert windows.relax()
    assert relaxed_eur - 0.01 <= windows.bound <= relaxed_eur + 0.2 * abs(relaxed_eur)
    first_bound_eur = windows.bound
    assert all(windows.relax() for _ in range(3))
    assert relaxed_eur - 0.01 <= windows.bound <= first_bound_eur
    assert windows.round(60)
    assert programme.excess(windows.values) < 1e-6
    assert not programme.fractional(windows.values).any()
    assert programme.objective(windows.values) <= relaxed_eur + 0.01


@pytest.mark.parametrize("finishes", [True, False], ids=["simplex", "windows alone"])
def test_a_large_basin_gets_an_audited_plan_with_a_true_gap(monkeypatch, finishes):
    instance, strategy = generate_instance(4, 100, seed=0), Strategy(gap=0.02)
    usual = solve_instance(instance, strategy)
    for threshold in ("LARGE_COLUMNS", "_SMALL_COLUMNS", "_MOST_FRACTIONS_TO_BRANCH"):
        monkeypatch.setattr(search, threshold, 0)
    monkeypatch.setattr(search, "_COLUMNS_PER_SWEEP", 80_000 if finishes else 1e-9)
    large = solve_instance(instance, strategy)
    audit(large.instance, large.plan)
    assert large.status == "optimal"
    assert large.objective_eur <= usual.bound_eur + 0.01
    assert usual.objective_eur <= large.bound_eur + 0.01


def test_out_of_time_a_sweep_gives_up():
    windows = Windows(build_physical(generate_instance(3, 60, 0)).problem, lambda: 0.0)
    assert not windows.relax()
    assert not windows.round(0)


def test_a_large_plan_is_kept_if_rounding_misses_a_big_m_row_by_a_hair(monkeypatch):
    problem = Problem("big_m")
    (running,), drained = problem.series("running", range(1), 0, 1, "switch"), problem.variable("v")
    problem.require("only_while_idle", [(drained, 1), (running, 2e5)], "<=", 2e5)
    problem.earn([(running, 3)])
    monkeypatch.setattr(search, "_SMALL_COLUMNS", 0)
    monkeypatch.setattr(search, "open_solver", lambda *_: None)  # too large to be solved again
    found = np.array([1 - 1e-11, 2e-6])
    result = search.Search(problem, "highs", 0, lambda: 0)._accept(Programme.of(problem), found, 3)
    assert (result.status, result.objective) == ("optimal", 3)
