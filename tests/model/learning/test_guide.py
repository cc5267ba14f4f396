from dataclasses import replace

import numpy as np
import pytest

from model.learning.fitting import Fit, fit, usable_days
from model.learning.guide import guide_for
from model.learning.record import read_record
from tests.builders import DAY, after, history_of, series
from tests.model.learning.records import one_dam, price_follower, record_of

BASIN = one_dam()
CHEAP, DEAR = (np.linspace(-10, 10, 24) + level for level in (40, 80))


@pytest.fixture(scope="module")
def fitted():
    return fit(BASIN, price_follower(1200))


def change_hm3(fitted, record, prices, inflow_hm3, basin=BASIN):
    guide = guide_for(basin, fitted, record.followed_by(prices, inflow_hm3))
    return guide.volumes_hm3[:, 0] - record.volumes_hm3[-1, 0]


@pytest.mark.parametrize(
    ("prices", "inflow_hm3", "expected_hm3"),
    [(CHEAP, 0.9, 0.9), (DEAR, 0.9, -0.1), (DEAR, 0.1, -0.9)],
)
def test_the_guide_recovers_the_operators_rule(fitted, prices, inflow_hm3, expected_hm3):
    unseen = price_follower(60, seed=1)
    assert change_hm3(fitted, unseen, [prices], [inflow_hm3]) == pytest.approx(
        expected_hm3, abs=0.2
    )


def test_past_the_longest_lead_it_goes_on_with_a_growing_error(fitted):
    unseen = price_follower(60, seed=1)
    days = unseen.followed_by([CHEAP, DEAR] * 7, [0.9] * 14)
    guide = guide_for(BASIN, fitted, days)
    gained_hm3 = guide.volumes_hm3[-1, 0] - unseen.volumes_hm3[-1, 0]
    assert gained_hm3 == pytest.approx(14 * 0.9 - 7, abs=1.5)
    assert guide.errors_hm3[-1, 0] > guide.errors_hm3[4, 0]


def test_the_guide_stays_in_the_operating_range(fitted):
    unseen = price_follower(60, seed=1)
    floor_hm3 = unseen.volumes_hm3[-1, 0] - 0.25
    basin = one_dam(operating_min_hm3=floor_hm3)
    assert change_hm3(fitted, unseen, [DEAR] * 2, [0.0] * 2, basin) == pytest.approx([-0.25] * 2)


def test_a_long_spell_that_no_price_explains_is_followed():
    # Spells of 50 days in which the operator drains 1 hm³ a day, fills as fast, or holds still.
    spells = np.repeat(np.tile([-1, 0, 1, 0, 1, -1], 4), 50)
    prices = price_follower(len(spells)).prices_eur_mwh
    fitted = fit(BASIN, record_of(180 + np.cumsum(spells), prices))
    for daily_hm3 in (-1, 0, 1):
        recent = record_of(180 + daily_hm3 * np.arange(-59, 1), prices[:60])
        changes_hm3 = change_hm3(fitted, recent, [DEAR] * 4, [0.0] * 4)
        assert changes_hm3[-1] == pytest.approx(4 * daily_hm3, abs=0.6)


def test_a_fit_is_repeatable_and_equals_its_rows(fitted):
    assert fit(BASIN, price_follower(1200)) == fitted == Fit.from_rows(fitted.rows()[::-1])


def test_a_change_needs_both_readings_and_the_prices_between():
    record = record_of([1] * 6 + [np.nan] + [1] * 13)
    assert usable_days(record) == [15 - 2]  # neither from nor to the missing day
    prices = record.prices_eur_mwh.copy()
    prices[19] = np.nan
    assert usable_days(replace(record, prices_eur_mwh=prices)) == [15 - 3]


def test_volumes_before_a_change_of_scale_are_moved_onto_the_new_one(monkeypatch):
    history = history_of(series("a", "volume", DAY, [1000, 2000, None, 10_000, 11_000]))
    monkeypatch.setattr(history, "scale_changes", lambda _: [after(3)])
    volumes_hm3 = read_record(BASIN, history, DAY, after(4)).volumes_hm3[:, 0]
    assert volumes_hm3 == pytest.approx([9, 10, np.nan, 10, 11], nan_ok=True)
