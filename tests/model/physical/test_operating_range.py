"""A plan keeps to the operating range, or goes no further out of it by choice."""

from datetime import date

import pytest
from pytest import approx

from model.basin.operating_range import operating_range_m3
from tests.builders import FLOW_HOUR_M3, dam, hm3, plant, pump, solved, tiny_basin, tiny_instance

RANGE = {"operating_min_hm3": hm3(40), "operating_max_hm3": hm3(60)}


def volumes(instance, key="a"):
    solution, findings = solved(instance)
    assert findings.breaches == []
    return solution.plan.volume_end_m3[key] / FLOW_HOUR_M3


@pytest.mark.parametrize(
    ("initial", "price", "end"),
    [(45, 90, 40), (55, -90, 60), (30, 90, 30), (70, -90, 70), (30, 25, 30), (70, 17, 70)],
    ids=["floor", "ceiling", "no lower", "no higher", "not forced up", "not forced down"],
)
def test_a_plan_stays_in_range_or_where_it_starts(initial, price, end):
    basin = tiny_basin([dam(**RANGE), dam("b")], [plant(to="b", pump=pump(min_load=0))])
    assert volumes(tiny_instance([price], {"a": initial, "b": 50}, basin, oc=20)) == approx([end])


def test_the_river_may_take_a_reservoir_under_its_range():
    # 3 are due, 1 comes from the dam above by way of a ford, and 0.5 evaporates. No pump makes up.
    dams = [
        dam("top", ecological_m3s=1, spill_to="ford", spillway_m3s=0),
        dam(ecological_m3s=3, **RANGE),
        dam("b"),
    ]
    ford = {"key": "ford", "kind": "confluence", "to": "a"}
    basin = tiny_basin(dams, [plant(to="b", pump=pump())], points=[ford])
    instance = tiny_instance(
        [90] * 2, {"top": 9, "a": 41, "b": 50}, basin, inflows={"a": [-0.5] * 2}
    )
    assert volumes(instance) == approx([38.5, 36])


def test_each_month_has_its_own_range():
    floors = [hm3(10 * month) for month in range(12, 0, -1)]
    basin = tiny_basin([dam(operating_min_hm3=floors)])
    ends = volumes(tiny_instance([9] * 24 + [5] * 24, {"a": 100}, basin, day=date(2023, 5, 31)))
    assert ends[[23, 47]] == approx([80, 70])


def test_the_range_of_a_day_defaults_to_the_physical_one_and_holds_the_start():
    reservoir, day = (
        tiny_basin([dam(dead=5, operating_max_hm3=hm3(60))]).reservoirs[0],
        date.today(),
    )
    assert operating_range_m3(reservoir, day) == approx((5 * 3600, 60 * 3600))
    assert operating_range_m3(reservoir, day, 70 * 3600) == approx((5 * 3600, 70 * 3600))
