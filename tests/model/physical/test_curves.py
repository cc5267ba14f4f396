"""Power curves, flow limits, level tables and the value of head."""

from itertools import product
from random import Random

import numpy as np
import pytest
from pytest import approx

from tests.builders import FLOW_HOUR_M3, dam, hm3, plant, solved, tiny_basin, tiny_instance

# Poor at low flow, best at 6 m³/s, and poor again above that.
S_CURVE = {"flow_m3s": [2, 4, 6, 8], "power_mw": [1, 2, 7, 8]}
# A metre a flow-hour, and 1 MW for each m³/s at 100 m.
TABLE = {"volumes_hm3": [0, hm3(1000)], "levels_m": [50, 1050]}
HEAD = {"rated_head_m": 100, "tailwater_m": 0}


def curved(**more):
    return {"key": "pa", "reservoir": "a", "power_curve": S_CURVE} | more


def test_a_power_curve_gives_the_rating_that_is_left_out():
    (rated,) = tiny_basin(plants=[curved(units=3)]).plants
    assert (rated.turbine_m3s, rated.kwh_per_m3) == approx((24, 1 / 3.6))


@pytest.mark.parametrize("seed", range(8))
def test_units_on_a_power_curve_reach_the_optimum_of_brute_force(seed):
    dice = Random(seed)
    prices, water = [dice.randint(-20, 60) for _ in range(3)], dice.randint(3, 30)
    # The reservoir is full and cannot spill: at least the inflow must go, at any price.
    inflow, choices = dice.choice([0, 5, 7]), [(0, 0)]
    for units in (1, 2):
        flows = range(2 * units, 8 * units + 1)
        choices += [(q, units * np.interp(q / units, *S_CURVE.values())) for q in flows]
    best_eur = max(
        sum(price * mw for price, (_, mw) in zip(prices, picks, strict=True))
        for picks in product(choices, repeat=3)
        if all(0 <= used <= water for used in np.cumsum([q - inflow for q, _ in picks]))
    )
    basin = tiny_basin([dam(capacity=water, spillway_m3s=0)], [curved(units=2)])
    solution, _ = solved(tiny_instance(prices, {"a": water}, basin, inflows={"a": [inflow] * 3}))
    assert (solution.objective_eur, solution.plan.revenue_eur) == approx((best_eur,) * 2, abs=0.02)


def test_a_power_curve_follows_the_head_up_to_the_generators_limit():
    # At 200 m, 9 MW are the curve's 4.5, which take 5 m³/s.
    flat = {"volumes_hm3": [0, hm3(1000)], "levels_m": [200, 200]}
    basin = tiny_basin([dam(curve=flat)], [curved(power_mw=9, **HEAD)])
    solution, _ = solved(tiny_instance([10], {"a": 500}, basin))
    assert (*solution.plan.turbined_m3s["pa"], solution.plan.revenue_eur) == approx((5, 90))


def test_a_flow_limit_need_not_be_concave():
    # 2 m³/s up to 20 flow-hours, then rising to 10 at 24. From 23 it gives 8, and then only 2.
    table = {"volumes_hm3": [0, hm3(20), hm3(24)], "flow_m3s": [2, 2, 10]}
    basin = tiny_basin([dam(capacity=30)], [plant(flow_limit=table)])
    solution, _ = solved(tiny_instance([50, 10], {"a": 23}, basin))
    assert solution.plan.turbined_m3s["pa"] == approx([8, 2])


@pytest.mark.parametrize(("head_at", "mwh"), [("mid_period", 14.5), ("period_end", 14)])
def test_a_level_table_gives_the_head(head_at, mwh):
    # From 150 m down to 140 m.
    basin = tiny_basin([dam(curve=TABLE)], [plant(**HEAD)], head_at=head_at)
    solution, _ = solved(tiny_instance([10], {"a": 100}, basin))
    assert solution.plan.generated_mwh["pa"] == approx([mwh])


def test_a_reservoir_is_drawn_down_only_as_far_as_its_head_pays():
    # Selling q in the first hour earns 10 x q x (150 - q) / 100, and leaves the second hour's
    # 10 m³/s q metres less: 100 x 10 x q / 100. With water at 4 x 1.5, the optimum is q = 0.
    # At fixed heads it would be 10, since 15 is over 6.
    basin = tiny_basin([dam(curve=TABLE)], [plant(**HEAD)], head_at="period_end")
    solution, _ = solved(tiny_instance([10, 100], {"a": 100}, basin, oc=4))
    assert solution.plan.turbined_m3s["pa"] == approx([0, 10], abs=0.01)
    # With water at 2.8 x 1.5, the slope 15 - q / 5 - 10 - 4.2 is zero at q = 4.
    solution, _ = solved(tiny_instance([10, 100], {"a": 100}, basin, oc=2.8))
    assert solution.plan.turbined_m3s["pa"] == approx([4, 10], abs=0.7)
    assert solution.plan.volume_end_m3["a"][-1] / FLOW_HOUR_M3 == approx(86, abs=0.7)
