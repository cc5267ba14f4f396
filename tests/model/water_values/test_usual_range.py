from datetime import date

import numpy as np
import pytest

from model.water_values.usual_range import UsualRange
from tests.builders import FLOW_HOUR_M3, dam, plant, tiny_basin, tiny_instance

SUMMER, WINTER = date(2023, 7, 10), date(2023, 1, 10)
FILL_PCT = {"p10": 40, "p20": 45, "p50": 60, "p80": 75, "p90": 80}
SWING_EUR_MWH = 18


def curve(volume, day=SUMMER, turbine_m3s=100, inflow_m3s=1, **outlook):
    """Of a reservoir of 1000 flow-hours: its edges in flow-hours, its slopes in EUR for each."""
    fill = {name: [pct] * 12 for name, pct in FILL_PCT.items()}
    basin = tiny_basin(
        [dam(catchment_km2=1, usual_fill_pct=fill)],
        [plant(turbine_m3s=turbine_m3s)],
        hydrology={"mean_inflow_m3s": inflow_m3s},
        outlook={"lasting_share": 0} | outlook,
    )
    instance = tiny_instance([50], {"a": volume}, basin, day=day)
    found = UsualRange(instance, SWING_EUR_MWH).curve(basin.reservoirs[0], day)
    return np.array(found.volumes_m3) / FLOW_HOUR_M3, np.array(found.values_eur_m3) * FLOW_HOUR_M3


def slope_at(volume, edges, slopes):
    return slopes[np.searchsorted(edges, volume) - 1]


def best_volume(edges, slopes):
    return edges[np.argmax(slopes < 0)]


def test_the_slopes_are_the_percentiles_of_a_price_swing():
    # A flow-hour is 1 MWh. Normal scores: 0 at p50, 0.8416 at p80, 1.2816 at p90.
    edges, slopes = curve(600)
    assert slope_at(700, edges, slopes) == pytest.approx(-18 * 0.8416 / 2, rel=1e-3)
    assert slope_at(420, edges, slopes) == pytest.approx(18 * (0.8416 + 1.2816) / 2, rel=1e-3)
    assert best_volume(edges, slopes) == pytest.approx(600)


def test_a_plant_that_needs_days_to_cross_the_range_feels_a_swing_less():
    # p10 to p90 is 400 flow-hours: 400 / (2 x 24) days at 2 m³/s.
    assert curve(600, turbine_m3s=2)[1] == pytest.approx(curve(600)[1] * 48 / 400)


def test_the_lasting_share_of_a_departure_is_kept():
    assert best_volume(*curve(500, lasting_share=0.5)) == pytest.approx(550)


def test_a_reservoir_far_under_its_range_is_not_drawn_further():
    edges, slopes = curve(50)
    assert slope_at(49, edges, slopes) > 4 * SWING_EUR_MWH
    assert 0 < slope_at(51, edges, slopes) < SWING_EUR_MWH


def test_flood_room_is_kept_in_the_wet_season_only():
    # Two days of three times 3 m³/s is 432 flow-hours, which leaves 568.
    assert best_volume(*curve(600, WINTER, inflow_m3s=3)) == pytest.approx(568)
    assert best_volume(*curve(600, SUMMER, inflow_m3s=3)) == pytest.approx(600)
