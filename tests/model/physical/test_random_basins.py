"""Seeded random basins, against brute force and against the audit."""

import math
from dataclasses import fields, replace
from functools import cache
from itertools import product
from random import Random

import numpy as np
import pytest
from pytest import approx

from model.errors import AuditError
from model.evaluation.audit.replay import audit
from model.plan import Plan
from tests.builders import DAY, dam, dated, hm3, plant, pump, solved, tiny_basin, tiny_instance

PERIODS = 6


def brute_force_eur(prices, inflows, upper, lower, oc, start_eur):
    """Try every way to run the cascade of the next test: -1 pumps 10, and each unit turbines 5."""
    best_eur = -math.inf
    for choices in product(product((-1, 0, 1, 2), (0, 1)), repeat=len(prices)):
        a, b, eur, before = upper, lower, -oc * (2 * upper + lower), (0, 0, 0)
        for (top, bottom), price, inflow in zip(choices, prices, inflows, strict=True):
            running = (max(top, 0), int(top < 0), bottom)
            down = 5 * running[0] - 10 * running[1]
            a, b = a + inflow - down, b + down - 10 * bottom
            if not (0 <= a <= 40 and 0 <= b <= 25):
                break
            eur += price * (5 * running[0] - 12.5 * running[1] + 10 * bottom)
            eur -= start_eur * sum(max(0, n - m) for n, m in zip(running, before, strict=True))
            before = running
        else:
            best_eur = max(best_eur, eur + oc * (2 * a + b))
    return best_eur


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_brute_force(seed):
    dice = Random(seed)
    prices, inflows = ([dice.randint(*span) for _ in range(4)] for span in ((-30, 90), (0, 4)))
    upper, lower, oc, start_eur = (dice.randint(0, most) for most in (24, 25, 50, 80))
    fixed = {"min_load": 1, "start_cost_eur": start_eur}
    basin = tiny_basin(
        [dam(capacity=40, spillway_m3s=0), dam("b", capacity=25, spillway_m3s=0)],
        [plant(to="b", units=2, pump=pump(), **fixed), plant("pb", "b", **fixed)],
    )
    instance = tiny_instance(prices, {"a": upper, "b": lower}, basin, inflows={"a": inflows}, oc=oc)
    solution, _ = solved(instance, solver="cbc" if seed % 4 == 0 else "highs")
    expected_eur = brute_force_eur(prices, inflows, upper, lower, oc, start_eur)
    assert solution.objective_eur == approx(expected_eur, abs=0.02)


def some_of(dice, options):
    return {name: value for name, value in options.items() if dice.random() < 0.3}


def reservoir_options(dice, entry):
    lowest_m = entry["curve"]["lowest_m"]
    return {
        "operating_min_hm3": [hm3(dice.uniform(20, 60)) for _ in range(12)],
        "operating_max_hm3": hm3(dice.uniform(60, 100)),
        "max_outflow_m3s": dice.uniform(5, 30),
        "spill_ramp_m3s_per_hour": dice.uniform(1, 8),
        "spill_crest_hm3": hm3(dice.uniform(30, 100)),
        "spill_hours": [0.4, 1, 2],
        "curve": {
            "volumes_hm3": [0, hm3(60), hm3(200)],
            "levels_m": [lowest_m, lowest_m + 20, lowest_m + 30],
        },
    }


def plant_options(dice, entry):
    def rising(most):
        return sorted(dice.uniform(1, most) for _ in range(3))

    unit_m3s = 10 / entry["units"]
    return {
        "power_curve": {"flow_m3s": rising(unit_m3s), "power_mw": rising(unit_m3s)},
        "flow_limit": {"volumes_hm3": [hm3(v) for v in rising(150)], "flow_m3s": rising(12)},
        "generate_min_hm3": hm3(dice.uniform(20, 90)),
        "ramp_m3s_per_hour": dice.uniform(2, 12),
        "hours": [0, 0.7],
    }


def random_instance(seed):
    """Two to four reservoirs with every feature now and then, and limits that often conflict."""
    dice = Random(seed)
    keys = [f"r{n}" for n in range(dice.randint(2, 4))]
    dams, plants = [], []
    for n, key in enumerate(keys):
        below = [*keys[n + 1 :], "river"]
        dams.append(
            dam(
                key,
                capacity=dice.uniform(100, 200),
                dead=dice.uniform(0, 20),
                spillway_m3s=dice.choice([0, 5, 100]),
                spill_to="town" if n == 0 else dice.choice(below),
                spill_hours=dice.uniform(0, 3),
                ecological_m3s=dice.choice([0, 1.5]),
                ecological_to=dice.choice([None, *below]),
                ecological_hours=dice.choice([None, 1]),
                curve={"lowest_m": 900 - 200 * n, "full_m": 930 - 200 * n, "exponent": 2},
            )
        )
        for number in range(dice.randint(n == 0, 2)):
            to = dice.choice(below)
            own = pump(min_load=dice.choice([0.7, 1]), hours=dice.choice([0, 1]), efficiency=0.9)
            plants.append(
                plant(
                    f"{key}_p{number}",
                    key,
                    to=to,
                    hours=dice.choice([0, 0, 1.5]),
                    units=dice.randint(1, 3),
                    min_load=dice.choice([0, 0.4, 1]),
                    start_cost_eur=dice.choice([0, 30]),
                    efficiency=dice.uniform(0.8, 1),
                    power_mw=dice.choice([None, 8]),
                    continuous=dice.random() < 0.3,
                    rated_head_m=dice.choice([None, 200]),
                    tailwater_m=700 - 200 * n if to == "river" else None,
                    pump=own if to != "river" and dice.random() < 0.6 else None,
                )
            )
    for entry in dams:
        entry |= some_of(dice, reservoir_options(dice, entry))
    for entry in plants:
        entry |= some_of(dice, plant_options(dice, entry))
    basin_options = {
        "spill_rule": dice.choice(["last_resort", "last_resort_outside_floods"]),
        "head_at": "period_end",
        "price_impact_eur_mwh_per_gw": 500,
    }
    instance_options = {
        "end_volume_min_hm3": {keys[0]: hm3(dice.uniform(50, 100))},
        "ecological_m3s": {keys[-1]: [dice.uniform(0, 3) for _ in range(PERIODS)]},
        "in_flood": True,
    }
    flows = {"turbined_m3s": {plants[0]["key"]: 4}, "spilled_m3s": {keys[0]: 5}}
    basin = tiny_basin(
        dams,
        plants,
        **some_of(dice, basin_options),
        points=[{"key": "town", "kind": "exit", "to": keys[1], "hours": 1, "base_flow_m3s": 1}],
        outages=[dated(DAY, plant=plants[0]["key"], units=1)] * (dice.random() < 0.3),
        limits=[dated(DAY, reservoir=keys[-1], min_hm3=hm3(60))] * (dice.random() < 0.3),
    )
    return tiny_instance(
        [dice.uniform(-20, 120) for _ in range(PERIODS)],
        {key: dice.uniform(5, 150) for key in keys},
        basin,
        inflows={key: [dice.uniform(-0.5, 12) for _ in range(PERIODS)] for key in keys},
        oc=dice.uniform(0, 80),
        minutes=dice.choice([60, 15]),
        exit_m3s={"town": [dice.choice([0, 1])] * PERIODS},
        carried={"units_generating": {plants[0]["key"]: dice.randint(0, 1)}} | some_of(dice, flows),
        **some_of(dice, instance_options),
    )


@cache
def random_solution(seed):
    return solved(random_instance(seed), gap=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_random_basins_pass_the_audit(seed):
    solution, findings = random_solution(seed)
    assert (findings.faults, findings.lost_m3) == ([], 0)
    assert solution.gap <= 1e-4 or solution.bound_eur - solution.objective_eur <= 0.01
    assert findings.energy_error < 0.01


SERIES = [field.name for field in fields(Plan) if field.name.endswith(("_m3", "_m3s", "_mwh"))]


@pytest.mark.parametrize("name", [*SERIES, "units_generating", "units_pumping"])
def test_a_plan_corrupted_in_any_series_fails_the_audit(name):
    for seed in range(20):
        dice, (solution, _) = Random(seed), random_solution(seed)
        group = {key: values.copy() for key, values in getattr(solution.plan, name).items()}
        step = 5 if name == "volume_end_m3" else 0.05
        change = dice.choice([step, -step, np.nan])
        group[dice.choice(list(group))][dice.randrange(PERIODS)] += change
        with pytest.raises(AuditError):
            audit(solution.instance, replace(solution.plan, **{name: group}))
