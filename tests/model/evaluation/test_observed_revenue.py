import math
from dataclasses import astuple
from datetime import date

import pytest
from pytest import approx

from flows.files.basin_file import load_basin
from model.evaluation.comparison import observe
from model.evaluation.observed_revenue import timing_values
from model.instances.assembly import assemble
from model.instances.request import Request
from model.solving.methods import Clock
from tests.builders import (
    DAY,
    after,
    dam,
    gauge,
    history_of,
    plant,
    series,
    served_prices,
    served_readings,
    tiny_basin,
    tiny_instance,
)

PRICES = [10] * 12 + [30] * 12 + [40] * 12 + [80] * 12


def timing(flow_hours, turbined_m3s, plants=None):
    """Two days from 900 flow-hours in store, with no inflow."""
    basin = tiny_basin([dam()], plants, stations=[gauge("a", "pa")])
    readings = series("a", "volume", DAY, [volume and volume * 3.6 for volume in flow_hours])
    readings |= series("a", "turbined", DAY, turbined_m3s) | series("a", "spilled", DAY, [0, 0])
    observed = observe(basin, history_of(readings), DAY, after(1), 1)
    return timing_values(tiny_instance(PRICES, {"a": 900}, basin), observed, Clock(math.inf))


def test_the_same_water_flat_at_the_best_hours_and_free():
    # 120 on the first day and 48 on the second. Twelve hours take 120 at most.
    flat, best_hours, free = 120 * 20 + 48 * 60, 120 * 30 + 48 * 80, 120 * 80 + 48 * 40
    values = timing([780, 732], [5, 2])
    assert astuple(values) == approx((flat, best_hours, free, 0, 0), abs=0.01)


def test_water_that_no_station_reports_is_put_through_the_unreported_plant():
    # 7 m³/s left on the first day, of which 5 were reported.
    values = timing([732, 732], [5, 0], [plant(), plant("unreported")])
    assert (values.flat_eur, values.inferred_share) == approx((168 * 20, 2 / 7))
    assert values.misfit_dam3 == 0


def test_readings_that_contradict_each_other_give_a_misfit():
    assert timing([900, 900], [1, 0]).misfit_dam3 == approx(86.4)


def test_without_every_volume_there_are_no_figures():
    assert timing([780, None], [5, 2]) is None


@pytest.mark.parametrize("day", [DAY, date(2022, 10, 29), date(2024, 3, 30)])
def test_more_freedom_never_earns_less(day):
    basin, last = load_basin(), after(1, day)
    history = history_of(served_readings(after(-1, day), last), served_prices(day, last))
    instance = assemble(basin, history, Request(start_day=day, days=2)).instance
    values = timing_values(instance, observe(basin, history, day, last, 1), Clock(math.inf))
    assert 0 < values.flat_eur < values.best_hours_eur < values.free_eur
