import numpy as np
import pytest

from model.learning.revealed import revealed_values_eur_m3
from tests.builders import FLOW_HOUR_M3, dam, hm3, plant, pump, tiny_basin
from tests.model.learning.records import record_of

PRICES = 10.0 * np.arange(1, 25)  # 10 to 240


def revealed_eur_mwh(basin, daily_flow_hours, inflow_flow_hours=0):
    """After a fortnight in which each reservoir gained so much a day."""
    volumes_hm3 = 100 + hm3(np.outer(np.arange(15), daily_flow_hours))
    record = record_of(volumes_hm3, PRICES, hm3(inflow_flow_hours))
    return [value * FLOW_HOUR_M3 for value in revealed_values_eur_m3(basin, record).values()]


def large(key="a", **more):
    return dam(key, capacity=100_000, **more)


@pytest.mark.parametrize(("gained", "inflow"), [(-60, 0), (0, 60)])
def test_six_hours_a_day_reveal_the_price_of_the_first_hour_left_idle(gained, inflow):
    basin = tiny_basin([large(catchment_km2=1)])
    # 190 to 240 are sold, and 180 is not.
    assert revealed_eur_mwh(basin, [gained], inflow) == pytest.approx([180], abs=0.01)


def test_water_that_is_held_back_is_worth_the_highest_price():
    assert revealed_eur_mwh(tiny_basin([large(catchment_km2=1)]), [0]) == pytest.approx([240], 1e-4)


def test_upstream_water_is_worth_its_own_step_and_the_water_below():
    dams = [large(catchment_km2=1, spill_to="b"), large("b")]
    basin = tiny_basin(dams, [plant(to="b"), plant("pb", "b")])
    # a runs 6 hours, and b passes that on and runs 6 more: 180 + 120, and 120.
    assert revealed_eur_mwh(basin, [-60, -60]) == pytest.approx([300, 120], abs=0.01)


def test_a_still_pumped_reservoir_has_the_value_at_which_pumping_matches_generation():
    dams = [large(catchment_km2=1, spill_to="b"), large("b")]
    basin = tiny_basin(dams, [plant(to="b", pump=pump())])
    # Between 130 and 137.5 it sells in 11 hours and pumps, at 1.25 x the price, in 10. At 137.5
    # the eleventh hour of pumping starts.
    assert revealed_eur_mwh(basin, [0, 0]) == pytest.approx([137.5, 0], abs=0.01)
