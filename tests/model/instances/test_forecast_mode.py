"""A forecast knows prices up to its first day, and readings up to two days before it."""

import numpy as np
import pytest
from pytest import approx

from model.errors import MissingDataError
from model.history import DayPrices
from model.hydrology.inflow import UserForecast
from model.instances.assembly import assemble
from model.instances.request import Request
from model.market_time import day_range
from tests import services
from tests.builders import DAY, after, history_of, served_prices, served_readings

KNOWN_PRICES = served_prices(after(-60), DAY)
KNOWN_READINGS = served_readings(after(-130), after(-2))


@pytest.fixture(scope="module")
def known():
    return history_of(KNOWN_READINGS, KNOWN_PRICES)


def forecast(basin, history, **request):
    return assemble(basin, history, Request(start_day=DAY, forecast=True, **request))


@pytest.mark.parametrize(
    "request_",
    [
        {},
        {"days": 14, "minutes": 15},
        {"scenarios": 5},
        {"seasonal": True},
        {"supplied": UserForecast(rain_mm={after(1): 30})},
    ],
    ids=lambda request_: "-".join(request_),
)
def test_later_data_changes_nothing(basin, known, request_):
    later = {
        key: value and 3 * value + 1 for key, value in served_readings(after(-1), after(30)).items()
    }
    prices = KNOWN_PRICES | {day: [500] * 24 for day in day_range(after(1), after(30))}
    with_future = history_of(KNOWN_READINGS | later, prices)
    assert forecast(basin, with_future, **request_) == forecast(basin, known, **request_)


@pytest.mark.parametrize("request_", [{}, {"scenarios": 5}, {"seasonal": True}], ids=str)
def test_a_day_ahead_plan_does_not_see_its_own_days_prices(basin, request_):
    morning = history_of(KNOWN_READINGS, served_prices(after(-60), after(-1)))
    readings = KNOWN_READINGS | served_readings(after(-1), after(9))
    prices = KNOWN_PRICES | {day: [500] * 24 for day in day_range(DAY, after(9))}
    result = forecast(basin, morning, day_ahead=True, **request_)
    assert result == forecast(basin, history_of(readings, prices), day_ahead=True, **request_)
    assert {entry.kind for entry in result.inputs if entry.input == "price"} == {"forecast"}
    assert result.price_quantiles[0.1][12] < result.price_quantiles[0.9][12]


def test_a_day_ahead_plan_needs_the_prices_of_the_day_before(basin):
    history = history_of(KNOWN_READINGS, served_prices(after(-9), after(-2)))
    with pytest.raises(MissingDataError, match=r"No prices for 2023-05-09\."):
        forecast(basin, history, day_ahead=True)


@pytest.mark.parametrize(
    ("day", "mark"), [(DAY, "supplied_price"), (after(40), "unused_price_file")]
)
def test_the_users_prices_replace_ours_on_their_days(basin, known, day, mark):
    own = {day: DayPrices(np.full(96, 7.0), 15, "supplied", "own-file")}
    ours = forecast(basin, known, day_ahead=True).instance
    theirs = forecast(basin, known, day_ahead=True, supplied_prices=own).instance
    assert set(theirs.marks) - set(ours.marks) == {mark}
    assert (theirs.prices_eur_mwh[:24] == (7.0,) * 24) == (day == DAY)
    assert theirs.prices_eur_mwh[24:] == ours.prices_eur_mwh[24:]


def test_the_users_prices_need_no_others(basin):
    own = {after(n): DayPrices(np.full(24, 70.0), 60, "supplied", "own-file") for n in range(4)}
    result = forecast(
        basin, history_of(KNOWN_READINGS), day_ahead=True, supplied_prices=own, oc_eur_mwh=50
    )
    assert set(result.instance.prices_eur_mwh) == {70}
    assert "assumed_price_spread" in result.instance.marks


def test_all_that_is_not_yet_known_is_marked(basin, known):
    result = forecast(basin, known)
    marks = ("estimated_initial_volume", "forecast_inflow", "forecast_price")
    assert (result.instance.marks, result.stale_days) == (marks, 0)
    kinds = [entry.kind for entry in result.inputs if entry.input == "price"]
    assert kinds == ["observed", "forecast", "forecast", "forecast"]
    assert result.instance.prices_eur_mwh[:24] == KNOWN_PRICES[DAY]


def test_regime_and_oc_come_from_the_past(basin, known):
    result = forecast(basin, known)
    last_30_days = [KNOWN_PRICES[after(-n)] for n in range(30)]
    assert result.instance.oc_eur_mwh == approx(np.mean(last_30_days))
    mean_m3s = np.mean([services.natural_inflow_m3s(after(-n)) for n in range(2, 6)])
    assert result.regime.evidence.startswith(f"2023-05-05 to 2023-05-08: inflow {mean_m3s:.1f}")


def test_stale_readings_are_used_up_to_a_stated_age(basin):
    history = history_of(served_readings(after(-40), after(-7)), KNOWN_PRICES)
    result = forecast(basin, history, max_stale_days=5)
    assert result.stale_days == 5
    assert "stale_readings" in result.instance.marks
    with pytest.raises(MissingDataError, match="no trusted reading of 2023-05-08, or of the 4"):
        forecast(basin, history, max_stale_days=4)


def test_the_first_days_prices_are_never_forecast(basin):
    history = history_of(KNOWN_READINGS, served_prices(after(-9), after(-1)))
    with pytest.raises(MissingDataError, match=r"No prices for 2023-05-10\."):
        forecast(basin, history)


@pytest.mark.parametrize(
    ("day", "mark"), [(after(1), "supplied_inflow"), (after(-30), "unused_forecast_file")]
)
def test_a_run_says_whether_it_used_the_users_file(basin, known, day, mark):
    result = forecast(basin, known, supplied=UserForecast(inflow_m3s={(day, ""): 300}))
    assert set(result.instance.marks) - set(forecast(basin, known).instance.marks) == {mark}


@pytest.mark.parametrize("members", [3, 10])
def test_the_ensemble_is_centred_and_widens(basin, known, members):
    instance = forecast(basin, known, scenarios=members).instance
    prices = np.array([scenario.prices_eur_mwh for scenario in instance.scenarios])
    inflows = np.array([scenario.inflow_m3s["canicada"] for scenario in instance.scenarios])
    assert len(prices) == members - 1
    assert (prices[:, :24] == KNOWN_PRICES[DAY]).all()
    assert prices[:, 24:].std(axis=0).min() > 0
    assert prices.mean(axis=0) == approx(instance.prices_eur_mwh, abs=0.01)
    assert inflows.mean(axis=0) == approx(instance.inflow_m3s["canicada"], abs=1e-3)
    spread = inflows.std(axis=0) / inflows.mean(axis=0)
    assert 0 < spread[0] < spread[-1]


def test_the_second_of_two_futures_is_a_wetter_one(basin, known):
    instance = forecast(basin, known, scenarios=2).instance
    (scenario,) = instance.scenarios
    assert scenario.inflow_m3s["canicada"][0] > 1.05 * instance.inflow_m3s["canicada"][0]


def test_scenario_prices_stay_above_the_markets_floor(basin):
    prices = {after(-n): [0 if n % 3 == 0 else 150] * 24 for n in range(43)}
    prices |= {after(n): [2] * 24 for n in (1, 2, 3)}
    request = Request(start_day=DAY, scenarios=9)
    instance = assemble(basin, history_of(KNOWN_READINGS, prices), request).instance
    assert min(min(scenario.prices_eur_mwh) for scenario in instance.scenarios) == 0
