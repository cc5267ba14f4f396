"""Fallbacks, the forecast and the regime, on two reservoirs that pass all their inflow on."""

from datetime import date
from random import Random

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from model.errors import InputError
from model.history import History
from model.hydrology.climatology import usual_inflow_m3s, usual_volumes_m3
from model.hydrology.inflow import Inflows, UserForecast
from model.hydrology.regime import classify
from tests.builders import (
    DAY,
    after,
    dam,
    gauge,
    history_of,
    price_rows,
    reading_rows,
    series,
    tiny_basin,
)

FILL = {"p10": 10, "p20": 20, "p50": 50, "p80": 80, "p90": 90}


def twins(usual_range="ab", **hydrology):
    """Side by side, on 1/4 and 3/4 of 86.4 km²: 1 mm a day of effective rain is 1 m³/s."""
    fill = {name: [pct] * 12 for name, pct in FILL.items()}
    dams = [
        dam(key, capacity_hm3=100, catchment_km2=km2)
        | ({"usual_fill_pct": fill} if key in usual_range else {})
        for key, km2 in (("a", 21.6), ("b", 64.8))
    ]
    stations = [gauge("a"), gauge("b"), {"code": "rain", "site_id": "rain"}]
    hydrology = {"mean_inflow_m3s": 20, "monthly_runoff_coefficient": [0.5] * 12} | hydrology
    return tiny_basin(dams, [], stations=stations, hydrology=hydrology)


def flows(last_day, totals_m3s):
    """Half to each reservoir, up to the last day."""
    first, readings = after(1 - len(totals_m3s), last_day), {}
    for key in "ab":
        readings |= series(key, "volume", after(-1, first), [500] * (len(totals_m3s) + 1))
        readings |= series(key, "spilled", first, [m3s / 2 for m3s in totals_m3s])
    return readings


def rain(last_day, rain_mm):
    return series("rain", "rain", after(1 - len(rain_mm), last_day), rain_mm)


def inflow(readings, day=DAY, known_until=None, supplied=None):
    """Each reservoir's m³/s, and the methods."""
    history = history_of(readings)
    history = history.until(day, known_until) if known_until else history
    found = Inflows(twins(), history, after(-20, day), after(9, day), supplied).on(day).values()
    return np.array([part.m3s for part in found]), {part.method for part in found}


def test_the_balance_comes_first():
    assert inflow(flows(DAY, [8]) | rain(DAY, [30] * 70)) == (approx([4, 4]), {"balance"})


def test_rain_comes_second():
    # Half of a steady 32 mm a day, shared by catchment.
    assert inflow(rain(DAY, [32] * 70)) == (approx([4, 12]), {"rainfall_runoff"})


@pytest.mark.parametrize("rain_mm", [[], [30] * 5, [30] * 70 + [None]])
def test_climatology_comes_last(rain_mm):
    assert inflow(rain(DAY, rain_mm)) == (approx([5, 15]), {"climatology"})


def test_a_reservoir_keeps_its_balance_when_another_has_none():
    readings = flows(DAY, [8]) | {("b", "spilled", DAY): None}
    assert inflow(readings) == (approx([4, 15]), {"balance", "climatology"})


@pytest.mark.parametrize(
    ("gain_m3s", "m3s", "method"), [(5, 20, "climatology"), (50, 50, "storage_gain")]
)
def test_an_estimate_is_never_less_than_what_was_stored(gain_m3s, m3s, method):
    readings = series("a", "volume", after(-1), [500, 500 + gain_m3s * 86.4])
    readings |= series("b", "volume", after(-1), [500, 500])
    assert inflow(readings) == (approx([m3s / 4, m3s * 3 / 4]), {method})


def test_a_doubtful_reading_is_not_used():
    rows = reading_rows(flows(DAY, [8]))
    rows.loc[rows["variable"] == "volume", "quality"] = "spike"
    found = Inflows(twins(), History(price_rows({}), rows), DAY, DAY).on(DAY)
    assert {part.method for part in found.values()} == {"climatology"}


@pytest.mark.parametrize(("hours", "day_mm"), [(24, 12), (20, np.nan)])
def test_hourly_rain_counts_only_for_a_whole_day(hours, day_mm):
    rows = pd.concat([reading_rows({("rain", "rain_hourly", DAY): 0.5})] * hours)
    found_mm = History(price_rows({}), rows).readings("rain", "rain", DAY, DAY)
    assert found_mm == approx([day_mm], nan_ok=True)


def showers(days):
    """Rain, and the flow from a store that takes 40 % of it and halves each day."""
    dice, rain_mm, flow_m3s = Random(3), [], [0.0]
    for _ in range(days):
        rain_mm.append(dice.choice([0, 0, 10, 40]))
        flow_m3s.append(0.5 * flow_m3s[-1] + 0.5 * 0.4 * rain_mm[-1])
    return rain_mm, flow_m3s[1:]


def test_rainfall_runoff_is_fitted_to_earlier_days_and_to_no_later_ones():
    rain_mm, flow_m3s = showers(450)
    earlier = rain(DAY, rain_mm) | flows(after(-1), flow_m3s[:-1])
    later = rain(after(9), [90] * 9) | flows(after(9), [900] * 8)
    m3s, methods = inflow(earlier)
    assert (m3s, methods) == (approx([flow_m3s[-1] / 2] * 2, rel=1e-3), {"rainfall_runoff"})
    assert inflow(earlier | later)[0].tolist() == m3s.tolist()


def test_a_flood_recedes_towards_the_usual_flow():
    readings = flows(after(-2), [20] * 13 + [220])
    totals = [inflow(readings, after(n), after(-2))[0].sum() for n in range(4)]
    assert 220 > totals[0] > totals[1] > totals[2] > totals[3] > 20
    assert inflow(readings, DAY, after(-2))[1] == {"recession"}


@pytest.mark.parametrize(
    ("rain_mm", "method"), [([], "recession"), ([40] * 70, "recession_and_runoff")]
)
def test_a_usual_river_is_forecast_to_stay_so(rain_mm, method):
    readings = flows(after(-2), [20] * 30) | rain(after(-2), rain_mm)
    assert inflow(readings, DAY, after(-2)) == (approx([5, 15]), {method})


def test_overdue_readings_do_not_end_a_flood():
    m3s, methods = inflow(flows(after(-5), [200] * 14), after(-3), after(-2))
    assert methods == {"recession"}
    assert m3s.sum() > 150


def test_the_users_rain_drives_the_forecast():
    rain_mm, flow_m3s = showers(450)
    readings = rain(after(-2), rain_mm[:-2]) | flows(after(-2), flow_m3s[:-2])
    supplied = UserForecast(rain_mm={after(-1): 0, DAY: 100})
    m3s, methods = inflow(readings, DAY, after(-2), supplied)
    assert (m3s.sum(), methods) == (approx(flow_m3s[-3] / 4 + 20, rel=1e-3), {"supplied_rain"})


@pytest.mark.parametrize(
    ("given", "m3s", "methods"),
    [
        ({"": 40}, [10, 30], {"supplied"}),
        ({"a": 7}, [7, 15], {"supplied", "climatology"}),
        ({"": 40, "a": 7}, [7, 33], {"supplied"}),
    ],
)
def test_the_users_inflow_overrides_ours(given, m3s, methods):
    supplied = UserForecast(inflow_m3s={(DAY, key): value for key, value in given.items()})
    assert inflow({}, DAY, after(-2), supplied) == (approx(m3s), methods)


def test_climatology_keeps_the_long_term_mean():
    basin = twins(monthly_share_of_mean=[13] + [1] * 11)
    assert usual_inflow_m3s(basin, [date(2023, 1, 9), DAY]) == approx([130, 10])


def test_a_basin_without_hydrology_is_told_so():
    with pytest.raises(InputError, match=r"lacks \[hydrology\]"):
        Inflows(tiny_basin(), history_of(), DAY, DAY)


def test_the_usual_volume_runs_from_one_month_end_to_the_next(basin):
    # Alto Rabagão's median: 60.4 % at the end of December, 61.8 % at the end of January.
    medians = [usual_volumes_m3(basin.reservoirs[0], date(2023, 1, n))[2] for n in (1, 31)]
    assert np.array(medians) / 5.6869e6 == approx([60.4 + 1.4 / 31, 61.8])


def regime(m3s, stored_hm3, rain_mm=None, day=DAY, basin=None):
    basin, history = basin or twins(), history_of(flows(day, [m3s]) | rain(day, [rain_mm]))
    volumes_m3 = {"a": stored_hm3[0] * 1e6, "b": stored_hm3[1] * 1e6}
    return classify(basin, Inflows(basin, history, day, day), day, day, volumes_m3)


@pytest.mark.parametrize(
    ("m3s", "stored_hm3", "rain_mm", "month", "name"),
    [
        (61, (5, 5), None, 5, "flood"),
        (60, (5, 5), None, 5, "normal"),
        (4.9, (19, 20), None, 5, "drought"),
        (4.9, (19, 22), None, 5, "normal"),
        (5.1, (5, 5), None, 5, "normal"),
        (20, (50, 50), 26, 11, "flood"),
        (20, (50, 50), 24, 11, "normal"),
        (20, (50, 50), 26, 7, "normal"),
    ],
)
def test_the_regime_follows_the_stated_rule(m3s, stored_hm3, rain_mm, month, name):
    assert regime(m3s, stored_hm3, rain_mm, date(2023, month, 10)).name == name


def test_the_regime_gives_its_evidence():
    evidence = regime(4, (19, 15), 2).evidence
    assert "inflow 4.0 m³/s (balance), 0.20 x the mean" in evidence
    assert "storage 34 hm³ (low under 40); rain 2.0 mm a day (dry season)" in evidence


@pytest.mark.parametrize(("usual_range", "name"), [("a", "drought"), ("", "normal")])
def test_storage_is_judged_where_a_usual_range_is_given(usual_range, name):
    assert regime(1, (19, 15), basin=twins(usual_range)).name == name
