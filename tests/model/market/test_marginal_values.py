"""In a tiny basin a flow-hour gives 1 MWh, so values are given in EUR a flow-hour."""

import numpy as np
import pytest
from pytest import approx

from model.instances.assembly import assemble
from model.instances.instance import Scenario
from model.instances.request import Request
from model.market.marginal_values import marginal_values
from tests.builders import (
    DAY,
    FLOW_HOUR_M3,
    after,
    dam,
    history_of,
    plant,
    pump,
    served_prices,
    served_readings,
    solved,
    tiny_basin,
    tiny_instance,
)

CASCADE = tiny_basin(
    [dam(spill_to="b"), dam("b", capacity=0)],
    [plant(to="b", hours=1), plant("pb", "b", turbine_m3s=20)],
)
PUMPED = tiny_basin(
    [dam(capacity=8, spill_to="b"), dam("b")], [plant(to="b", pump=pump(min_load=0))]
)
# The instance, and the value of water in the first reservoir in each period.
HAND_WORKED = {
    "left over, it is worth the OC": (tiny_instance([50, 30], {"a": 100}, oc=20), [20, 20]),
    "scarce, it earns the second-best price": (
        tiny_instance([50, 30, 10], {"a": 15}),
        [30, 30, 10],
    ),
    "after the best hour exactly, the next": (tiny_instance([30, 50], {"a": 10}), [30, 30]),
    "a full reservoir must sell it now": (
        tiny_instance([10, 50], {"a": 5}, tiny_basin([dam(capacity=5)]), inflows={"a": [4, 0]}),
        [10, 50],
    ),
    "spilling, it is worth nothing": (
        tiny_instance([10, 50], {"a": 5}, tiny_basin([dam(capacity=5)]), inflows={"a": [30, 0]}),
        [0, 50],
    ),
    "it earns again downstream, an hour later": (
        tiny_instance([40, 20, 30, 0], {"a": 15}, CASCADE),
        [50, 50, 30, 0],
    ),
    "it saves pumping": (tiny_instance([8, 50], {"b": 100}, PUMPED), [10, 50]),
    "too little for another unit, it is kept": (
        tiny_instance([50, 30], {"a": 15}, tiny_basin(plants=[plant(min_load=1)]), oc=10),
        [10, 10],
    ),
}


def gain_from_more_water(instance, key, period, flow_hours=0.01):
    inflow = np.array(instance.inflow_m3s[key], float)
    inflow[period] += flow_hours
    wetter = instance.changed(inflow_m3s=instance.inflow_m3s | {key: tuple(inflow)})
    return (solved(wetter)[0].objective_eur - solved(instance)[0].objective_eur) / flow_hours


@pytest.mark.parametrize(("instance", "expected"), HAND_WORKED.values(), ids=HAND_WORKED)
def test_values_agree_with_hand_work_and_with_solving_again(instance, expected):
    values = marginal_values(solved(instance)[0])
    assert values.eur_m3["a"] * FLOW_HOUR_M3 == approx(expected, abs=1e-4)
    again = [gain_from_more_water(instance, "a", t) for t in range(instance.periods)]
    assert again == approx(expected, abs=1e-2)


def test_on_the_real_basin_values_agree_with_solving_again(basin):
    history = history_of(served_readings(after(-40), DAY), served_prices(DAY, DAY))
    solution = solved(assemble(basin, history, Request(start_day=DAY, days=1)).instance)[0]
    values, instance = marginal_values(solution), solution.instance
    for key, period in (("alto_rabagao", 0), ("salamonde", 9), ("canicada", 20)):
        again = gain_from_more_water(instance, key, period, flow_hours=0.5)
        assert values.eur_m3[key][period] * FLOW_HOUR_M3 == approx(again, rel=0.01)


def test_a_plant_runs_above_its_waters_value_less_that_downstream():
    values = marginal_values(solved(tiny_instance([40, 20, 30, 0], {"a": 15}, CASCADE))[0])
    assert values.generate_eur_mwh["pa"][:2] == approx([50 - 20, 50 - 30])


def test_a_pump_pays_below_the_turbines_price_less_its_losses():
    instance = tiny_instance([45], {"a": 4, "b": 100}, PUMPED, oc=50)
    values = marginal_values(solved(instance)[0])
    assert (values.generate_eur_mwh["pa"], values.pump_eur_mwh["pa"]) == approx((50, 40))


def test_with_scenarios_the_value_is_their_mean():
    prices = [0] * 24 + [40]
    other = Scenario(prices_eur_mwh=(0,) * 24 + (80,), inflow_m3s={"a": (0,) * 25})
    instance = tiny_instance(prices, {"a": 5}).changed(scenarios=(other,))
    assert marginal_values(solved(instance)[0]).eur_m3["a"] * FLOW_HOUR_M3 == approx(60)


def test_quarter_hours_give_the_same_value():
    instance = tiny_instance([50] * 4 + [30] * 4, {"a": 15}, minutes=15)
    assert marginal_values(solved(instance)[0]).generate_eur_mwh["pa"] == approx(30)
