"""Basins that the thesis model cannot take, instances without a plan, and plans that are wrong."""

from dataclasses import replace

import numpy as np
import pytest

from flows.files.basin_file import load_basin
from model.errors import AuditError, InputError
from model.evaluation.audit.replay import audit
from model.instances.generator import generate_instance
from tests.builders import DAY, dated, hm3
from tests.model.thesis.basins import BUILDS, dam, point, pump, shed, solved

STRAY = {"plants": [{"key": "x", "reservoir": "a", "turbine_m3s": 1, "kwh_per_m3": 1}]}
MISFITS = {
    "a has 2 plants": shed([1], dam(), STRAY),
    "a spills to river": shed([1], dam(spill_to="river")),
    "b is fed by below_a, above_b": shed([1], dam(to="b"), dam("b")),
    "Move those hours to the point below_a": shed([1], dam(spill_hours=1)),
    "a has an ecological route": shed([1], dam(ecological_to="river")),
    "continuous plant a runs to river": shed([1], dam(plant={"to": "river"})),
    "Name a turbine_return point": shed([1], dam(plant={"continuous": False})),
    "start point s is fed by below_a": shed([1], dam(to="s"), point("s", "start")),
    "below_b is fed by b, below_a": shed([1], dam(to="below_b"), dam("b")),
    "upstream point u must lie at a reservoir": shed([1], dam(), point("u", "upstream")),
    "no outages": shed([1], dam(), basin={"outages": [dated(plant="a")]}),
    "no dated limits": shed([1], dam(), basin={"limits": [dated(reservoir="a", min_hm3=0)]}),
    "runs only from 2099": shed([1], dam(plant={"since": DAY.replace(year=2099)})),
    "no scenarios": shed([1], dam(), scenarios=[{"prices_eur_mwh": [2], "inflow_m3s": {"a": [0]}}]),
}
IMPOSSIBLE = {
    r"a starts at 0.36 hm³, outside": shed([1], dam(capacity=50)),
    # 30 come and at most 11 go, with room for 25.
    r"b overflows from period 1 on, by about 115,200 m³": shed(
        [1] * 3, dam(to="above_b"), dam("b", capacity=125, spillway_m3s=1), rain={"b": 30}
    ),
    # 5 above the dead volume, for 3 x 2.
    r"b runs out of water from period 2 on, by about 3,600 m³": shed(
        [1] * 3, dam(volume=0, to="above_b"), dam("b", dead=95, ecological_m3s=2)
    ),
    r"a cannot let its ecological flow through from period 0": shed(
        [1], dam(spillway_m3s=1, ecological_m3s=20)
    ),
    r"exit flow at farm from period 1": shed(
        [1, 1], dam(), point("s", "start", "farm"), point("farm", "exit"), exits={"farm": [0, 1]}
    ),
    # 3 m³/s through the turbines would do, but their lowest level is 5.
    r"a runs out of water from period 0": shed([1], dam(dead=96, spillway_m3s=0, ecological_m3s=3)),
}


@pytest.mark.parametrize("message", MISFITS)
def test_a_misfit_is_named(message):
    with pytest.raises(InputError, match=f"{message}.*`model=physical`"):
        solved(MISFITS[message])


def test_the_real_cascade_is_no_thesis_basin():
    with pytest.raises(InputError, match="cannot take the basin cavado"):
        solved(shed([1], dam()).changed(basin=load_basin("cavado")))


@pytest.mark.parametrize("strategy", [{"build": b} for b in BUILDS] + [{"solver": "cbc"}], ids=str)
@pytest.mark.parametrize("message", IMPOSSIBLE)
def test_an_impossible_instance_names_the_culprit(message, strategy):
    solution = solved(IMPOSSIBLE[message], **strategy)
    assert (solution.status, solution.plan, solution.objective_eur) == ("infeasible", None, None)
    assert len(solution.notes) == 2
    assert message in solution.notes[1]


def test_a_time_out_is_not_optimal():
    solution = solved(generate_instance(6, 48, seed=2), time_limit_s=1e-3)
    assert (solution.status, solution.notes) == ("failed", ["Time limit reached"])


@pytest.mark.parametrize(
    ("stricter", "fault"),
    [
        (dam(plant={"levels": [0, 0.7]}), "a turbines between levels"),
        (dam(plant={"generate_min_hm3": hm3(101)}), "under its volume band"),
        (dam(plant={"generate_min_hm3": hm3(95)}), "under its volume band"),
        (dam(plant={"generate_max_hm3": hm3(99)}), "over its volume band"),
        (dam(dead=95), "a breaks its limit dead_volume"),
        (dam(capacity=95), "a starts outside its limits"),
        (dam(ecological_m3s=11), "a breaks its limit ecological_flow"),
    ],
)
def test_the_audit_rejects_a_plan_made_for_laxer_rules(stricter, fault):
    plan = solved(shed([10], dam())).plan
    with pytest.raises(AuditError, match=fault):
        audit(shed([10], stricter), plan)


def test_the_audit_rejects_water_that_is_not_at_hand():
    plan = solved(shed([10], dam(volume=20))).plan
    with pytest.raises(AuditError, match="more leaves a than it holds"):
        audit(shed([10], dam(volume=5), rain={"a": 15}), plan)


def test_the_audit_rejects_pumping_between_levels():
    plan = solved(shed([-10], dam(plant={"pump": pump()}), dam("b"))).plan
    with pytest.raises(AuditError, match="a pumps between levels"):
        audit(shed([-10], dam(plant={"pump": pump(flow_m3s=11)}), dam("b")), plan)


def test_the_audit_rejects_an_ecological_outlet():
    instance = shed([-1], dam(ecological_m3s=2))
    plan = solved(instance).plan
    moved = replace(plan, ecological_m3s=plan.spilled_m3s, spilled_m3s={"a": np.zeros(1)})
    with pytest.raises(AuditError, match="ecological outlet"):
        audit(instance, moved)


def test_the_audit_reports_the_water_that_vanishes():
    instance = shed([10, 10], dam(plant={"efficiency": 0.9}))
    assert audit(instance, solved(instance).plan).lost_m3 == pytest.approx(2 * 3600)
