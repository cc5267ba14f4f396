from datetime import date

import numpy as np
import pytest
from pytest import approx

from data.shipped import published_cases, published_series
from flows.files.basin_file import load_basin
from model.hydrology.balance import balance_inflows_m3s, ecological_addback_m3s
from tests.builders import DAY, after, dam, gauge, history_of, plant, pump, series, tiny_basin

DAM3 = 86.4  # 1 m³/s for a day


def cascade(**more):
    """a > b > c > river. Nothing reports b's plant."""
    dams = [
        dam("a", catchment_km2=50, spill_to="b", ecological_m3s=1),
        dam("b", catchment_km2=10, spill_to="c", ecological_m3s=3),
        dam("c", catchment_km2=40, ecological_m3s=4),
    ]
    plants = [plant(to="b", pump=pump()), plant("pb", "b", to="c"), plant("pc", "c")]
    stations = [gauge("a", "pa", reports_pumping=True), gauge("b"), gauge("c", "pc")]
    return tiny_basin(dams, plants, stations=stations, **more)


def balance(changes=None, day=DAY, basin=None):
    """Storage gains 2 - 5 + 1 m³/s and 20 + 7 leave, so 25 came in: 2 + 6 + 1 - 4 of it to a."""
    readings = {}
    for key, gain_m3s in {"a": 2, "b": -5, "c": 1}.items():
        readings |= series(key, "volume", after(-1, day), [1000, 1000 + gain_m3s * DAM3])
    flows = {("a", "turbined"): 6, ("a", "spilled"): 1, ("a", "pumped"): 4}
    flows |= {("c", "turbined"): 20, ("c", "spilled"): 7} | (changes or {})
    readings |= {(*key, day): value for key, value in flows.items()}
    inflows = balance_inflows_m3s(basin or cascade(), history_of(readings), day, day)
    return [inflows[key][0] for key in "abc"]


def test_a_headwater_has_its_own_balance_and_the_others_share_by_catchment():
    assert balance() == approx([5, 4, 16])


def test_a_headwater_without_its_flows_takes_a_share():
    assert balance({("a", "pumped"): None}) == approx([12.5, 2.5, 10])


@pytest.mark.parametrize("missing", [("c", "spilled"), ("c", "turbined"), ("b", "volume")])
def test_a_missing_reading_is_not_zero(missing):
    assert balance({missing: None}) == approx([5, np.nan, np.nan], nan_ok=True)


def test_the_gain_of_a_25_hour_day_is_spread_over_25_hours():
    assert sum(balance(day=date(2022, 10, 30))) == approx(27 - 2 * 24 / 25)


def test_a_start_point_is_not_counted_twice():
    spring = {"key": "spring", "kind": "start", "to": "a", "base_flow_m3s": 2}
    assert balance(basin=cascade(points=[spring])) == approx([3, 4, 16])


@pytest.mark.parametrize(("adds", "expected"), [(True, [1, 3 - 1, 4 - 3]), (False, [0, 0, 0])])
def test_the_add_back_is_each_release_less_that_from_above(adds, expected):
    basin = cascade(hydrology={"mean_inflow_m3s": 9, "add_back_ecological": adds})
    assert list(ecological_addback_m3s(basin, DAY).values()) == expected


@pytest.mark.parametrize(
    ("name", "totals_m3s"),
    [
        ("normal", [49.9, 66.3, 42.0, 33.2]),
        ("drought", [3.9, 11.9, -15.2, 11.8]),
        ("flood1", [94.9, 387.0, 433.9, 214.7]),
        ("flood2", [75.2, 230.8, 457.3, 169.2]),
    ],
)
def test_the_published_cases_add_up(name, totals_m3s):
    basin, case = load_basin(), published_cases().set_index("case").loc[name]
    observed = published_series().query("series == 'observed' and case == @name")
    columns = {"volume": "volume_dam3", "pumped": "pumped_in_m3s"}
    readings, start = {}, case["start"]
    for row in observed.to_dict("records"):
        code = basin.gauge_of(row["reservoir"]).code
        readings[code, "volume", after(-1, start)] = case[f"{row['reservoir']}_initial_dam3"]
        for variable in ("volume", "turbined", "spilled", "pumped"):
            readings[code, variable, row["date"]] = row[columns.get(variable, f"{variable}_m3s")]
    inflows = balance_inflows_m3s(basin, history_of(readings), start, after(3, start))
    # The totals are from SNIRH's volumes. The thesis's differ by up to 10 dam³, or 0.12 m³/s.
    assert sum(inflows.values()) == approx(totals_m3s, abs=0.05 + 0.12)
