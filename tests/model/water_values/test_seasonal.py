import math
from datetime import date
from itertools import accumulate

import numpy as np
import pytest

from flows.files.basin_file import load_basin
from model.errors import MissingDataError
from model.instances.assembly import assemble
from model.instances.outlook import STEP_DAYS, Prospects, YearScenario, prospects
from model.instances.request import Request
from model.solving.methods import Clock
from model.water_values.seasonal import with_seasonal_values
from tests import builders
from tests.builders import DAY, FLOW_HOUR_M3, after, dam, history_of, plant, series

BASIN = load_basin()


def year_of(step_prices):
    blocks = tuple((price,) for price in step_prices)
    return YearScenario(inflow_m3s=(0,) * len(STEP_DAYS), block_prices_eur_mwh=blocks)


def test_the_first_weeks_cannot_know_which_year_follows():
    # Water sells for 50 now, or later for 20 or 100. Who knew the year would get (50 + 100) / 2.
    basin = builders.tiny_basin([dam(catchment_km2=1)], hydrology={"mean_inflow_m3s": 1})
    year = Prospects(
        step_last_days=tuple(after(days) for days in accumulate(STEP_DAYS)),
        scenarios=tuple(year_of([50] * 3 + [later] * (len(STEP_DAYS) - 3)) for later in (20, 100)),
        reservoir_shares=(1,),
        basis="by hand",
    )
    instance = builders.tiny_instance([50], {"a": 480}, basin)
    curve = with_seasonal_values(instance, year, Clock(math.inf)).water_values["a"]
    # In the cheap year it is kept to the end, at that year's mean price.
    expected = (100 + (14 * 50 + 336 * 20) / 350) / 2
    assert np.array(curve.values_eur_m3) * FLOW_HOUR_M3 == pytest.approx(expected, abs=1e-3)


def test_water_is_worth_the_best_price_at_which_it_can_still_be_sold():
    # The 2 days after the plan sell at 100, the other 348 at 20. At 10 m³/s the two days take 480
    # flow-hours. More than that waits, for 20 or for the year's mean price, which is higher.
    basin = builders.tiny_basin([dam(catchment_km2=1)], hydrology={"mean_inflow_m3s": 1})
    year = Prospects(
        step_last_days=tuple(after(days) for days in accumulate(STEP_DAYS)),
        scenarios=(year_of([100, *[20] * (len(STEP_DAYS) - 1)]),),
        reservoir_shares=(1,),
        basis="by hand",
    )
    instance = builders.tiny_instance([50], {"a": 480}, basin)
    curve = with_seasonal_values(instance, year, Clock(math.inf)).water_values["a"]
    for top_m3, value in zip(curve.volumes_m3[1:], curve.values_eur_m3, strict=True):
        expected = 100 if top_m3 <= 480 * FLOW_HOUR_M3 else (2 * 100 + 348 * 20) / 350
        assert value * FLOW_HOUR_M3 == pytest.approx(expected, abs=1e-3)


def test_upstream_water_is_worth_both_plants():
    dams = [dam("a", catchment_km2=1, spill_to="b"), dam("b")]
    basin = builders.tiny_basin(
        dams,
        [plant(to="b"), plant("pb", "b")],
        hydrology={"mean_inflow_m3s": 1},
        outlook={"year_factors": [1]},
    )
    history = history_of(prices={after(-1): [40] * 24})
    instance = builders.tiny_instance([50], {"a": 500, "b": 500}, basin)
    year = prospects(basin, history, [DAY], "normal")
    values = with_seasonal_values(instance, year, Clock(math.inf)).water_values
    assert np.array(values["a"].values_eur_m3) * FLOW_HOUR_M3 == pytest.approx(80, abs=1e-3)
    assert np.array(values["b"].values_eur_m3) * FLOW_HOUR_M3 == pytest.approx(40, abs=1e-3)


def cavado_values(day=DAY, price_factor=1.0, later_factor=1.0, **request):
    prices = {
        when: np.multiply(values, price_factor * (later_factor if when >= day else 1))
        for when, values in builders.served_prices(after(-20, day), after(3, day)).items()
    }
    readings = builders.served_readings(after(-1, day), after(3, day))
    readings = {k: v and v * (later_factor if k[2] >= day else 1) for k, v in readings.items()}
    asked = Request(start_day=day, seasonal=True, oc_eur_mwh=0, **request)
    assembled = assemble(BASIN, history_of(readings, prices), asked)
    seasonal = with_seasonal_values(assembled.instance, assembled.prospects, Clock(math.inf))
    return seasonal.water_values


def mean_value(values, key="alto_rabagao"):
    return np.mean(values[key].values_eur_m3)


@pytest.fixture(scope="module")
def in_may():
    return cavado_values()


def test_water_is_worth_more_the_higher_it_lies(in_may):
    chain = [mean_value(in_may, k) for k in ("alto_rabagao", "venda_nova", "salamonde", "canicada")]
    assert chain == sorted(set(chain), reverse=True)
    assert chain[-1] > 0


def test_nothing_from_the_start_day_on_changes_the_values(in_may):
    assert cavado_values(later_factor=1.3) == in_may


def test_values_follow_the_price_level_but_less_than_in_full(in_may):
    # After a year, 1/e of a departure from the long-run price is left, in logarithms.
    assert 2 ** (1 / math.e) < mean_value(cavado_values(price_factor=2)) / mean_value(in_may) < 2


@pytest.mark.parametrize(("long_run", "expected"), [(None, 200), (50, 50 * 4 ** (1 / math.e))])
def test_the_price_level_returns_to_the_long_run_price(long_run, expected):
    # The first step is the two days after the start.
    outlook = {"year_factors": [1], "long_run_price_eur_mwh": long_run, "long_run_memory_days": 1.5}
    basin = builders.tiny_basin(
        [dam(catchment_km2=1)], hydrology={"mean_inflow_m3s": 1}, outlook=outlook
    )
    year = prospects(basin, history_of(prices={after(-1): [200] * 24}), [DAY], "normal")
    first, *_, last = year.scenarios[0].block_prices_eur_mwh
    assert first[0] == pytest.approx(expected, rel=0.05)
    assert last[0] == pytest.approx(long_run or 200)


def test_water_is_dearer_in_a_drought_than_in_a_flood():
    winter = date(2023, 1, 10)
    drought, flood = (cavado_values(winter, regime=regime) for regime in ("drought", "flood"))
    assert mean_value(drought, "canicada") > mean_value(flood, "canicada")


def test_the_outlook_takes_past_years_when_there_are_three():
    basin = builders.tiny_basin(
        [dam(catchment_km2=1)],
        hydrology={"mean_inflow_m3s": 1},
        stations=[builders.gauge("a", "pa")],
    )
    first = after(-3 * 365)
    readings = series("a", "volume", after(-1, first), [1000] * (3 * 365 + 1))
    readings |= series("a", "spilled", first, [0] * 3 * 365)
    readings |= series("a", "turbined", first, [7] * 365 + [3] * 365 + [5] * 365)
    history = history_of(readings, {after(-1): [40] * 24})
    year = prospects(basin, history, [DAY], "normal")
    assert [s.inflow_m3s[-2] for s in year.scenarios] == pytest.approx([3, 5, 7], abs=1e-2)
    assert "3 years of inflows" in year.basis
    shorter = history_of(
        {k: v for k, v in readings.items() if k[2] > after(-700)}, {after(-1): [40] * 24}
    )
    assert "climatology" in prospects(basin, shorter, [DAY], "normal").basis


def test_without_earlier_prices_the_message_says_so():
    with pytest.raises(MissingDataError, match="need prices from before 2023-05-10"):
        prospects(BASIN, history_of(), [DAY], "normal")
