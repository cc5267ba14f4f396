from datetime import date

import numpy as np
import pandas as pd
import pytest

from model.errors import MissingDataError
from model.prices import forecast as forecasts
from model.prices.profile import PROFILE_DAYS


def forecast_prices(known, starts):
    return forecasts.forecast_prices(known, starts).eur_mwh


def periods(first_day, days, minutes=60):
    start = pd.Timestamp(first_day)
    ends = [
        moment.tz_localize("Europe/Madrid") for moment in (start, start + pd.Timedelta(days=days))
    ]
    return pd.date_range(*ends, freq=f"{minutes}min", inclusive="left").tz_convert("UTC")


def by_clock(starts, weekend_discount=0):
    local = starts.tz_convert("Europe/Madrid")
    prices = 40 + 2.0 * local.hour + local.minute / 15 - weekend_discount * (local.day_of_week >= 5)
    return pd.Series(np.asarray(prices), starts)


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("first_day", ["2024-03-25", "2024-04-08", "2023-10-27", "2024-10-28"])
def test_a_daily_pattern_follows_the_clock_over_its_changes(first_day, minutes):
    known = by_clock(periods(pd.Timestamp(first_day) - pd.Timedelta(days=10), 10, minutes))
    later = periods(first_day, 14, minutes)
    assert forecast_prices(known, later) == pytest.approx(by_clock(later).to_numpy())


def test_a_weekly_pattern_is_carried_on():
    later = periods("2024-07-01", 14)
    forecast = forecast_prices(by_clock(periods("2024-06-03", 28), 20), later)
    assert forecast == pytest.approx(by_clock(later, 20).to_numpy())


def test_a_holiday_is_priced_like_a_sunday():
    forecast = forecast_prices(by_clock(periods("2024-07-15", 28), 20), periods("2024-08-15", 1))
    assert forecast == pytest.approx(20 + 2.0 * np.arange(24))


def test_the_last_days_level_counts_for_less_as_the_lead_grows():
    known = pd.Series(50.0, periods("2024-06-03", 24))
    known.iloc[-24:] = 100.0
    daily = forecast_prices(known, periods("2024-06-27", 14)).reshape(14, 24).mean(axis=1)
    assert 90 < daily[0] <= 100
    assert 50 < daily[-1] < daily[4] < daily[1] < daily[0]


def test_one_hourly_day_is_enough_for_quarter_hours():
    known = by_clock(periods("2025-09-30", 1))
    forecast = forecast_prices(known, periods("2025-10-01", 1, 15))
    assert forecast == pytest.approx(np.repeat(known.to_numpy(), 4))


def test_an_hour_is_the_mean_of_its_quarters():
    known = by_clock(periods("2025-11-03", 5, 15))
    assert forecast_prices(known, periods("2025-11-10", 1)) == pytest.approx(
        41.5 + 2 * np.arange(24)
    )


def test_prices_older_than_the_profiles_weeks_do_not_count():
    known, later = by_clock(periods("2024-05-01", 60)), periods("2024-06-30", 2)
    changed = known.copy()
    changed.iloc[: -24 * PROFILE_DAYS] = 900.0
    assert list(forecast_prices(changed, later)) == list(forecast_prices(known, later))


@pytest.mark.parametrize("seed", range(10))
def test_gaps_and_mixed_periods_give_prices_within_the_known_range(seed):
    dice = np.random.default_rng(seed)
    starts = periods("2025-09-20", 11).append(periods("2025-10-01", 9, 15))
    known = pd.Series(dice.uniform(-5, 200, len(starts)), starts)
    known = known.sample(dice.integers(1, len(known)) // (seed + 1) + 1, random_state=seed)
    forecast = forecast_prices(known, periods("2025-10-13", 14, 15))
    assert len(forecast) == 14 * 96 + 4
    assert ((known.min() <= forecast) & (forecast <= known.max())).all()


def test_no_known_price_is_an_error():
    with pytest.raises(MissingDataError, match="at least one day"):
        forecast_prices(pd.Series(np.nan, periods("2024-01-01", 1)), periods("2024-01-02", 1))


@pytest.fixture(scope="module")
def long_history():
    """Noise of +-10, on a daily level that swings back: dear after cheap, which no profile sees."""
    dice = np.random.default_rng(0)
    prices = by_clock(periods("2023-03-01", 490))
    day = np.unique(prices.index.tz_convert("Europe/Madrid").date, return_inverse=True)[1]
    return prices + 60 + 25 * (-1.0) ** day + dice.uniform(-10, 10, len(prices))


def day_ahead(history, day):
    starts = periods(day, 1)
    return forecasts.forecast_prices(history[history.index < starts[0]], starts), history[starts]


def test_regressions_learn_what_the_profile_cannot(long_history):
    fitted, actual = day_ahead(long_history, "2024-06-12")
    plain, _ = day_ahead(long_history["2024-03-01":], "2024-06-12")
    assert (fitted.regression_days, plain.regression_days) == (3, 0)
    assert np.abs(plain.eur_mwh - actual).mean() > 35
    # The profile keeps a quarter of the weight, and the noise alone is 5.
    assert np.abs(fitted.eur_mwh - actual).mean() < 15


def test_a_forecast_depends_on_its_window_alone(long_history):
    assert forecasts.first_day_read(date(2024, 6, 11)) == date(2023, 5, 6)
    changed = long_history.copy()
    changed[:"2023-05-05 21:00"] = 900.0
    (ours, _), (theirs, _) = (day_ahead(prices, "2024-06-12") for prices in (long_history, changed))
    assert (ours.quantiles([0.1, 0.5]) == theirs.quantiles([0.1, 0.5])).all()


def test_after_a_long_gap_the_profile_stands_in(long_history):
    gap = long_history.drop(long_history["2024-05-20":"2024-06-08"].index)
    assert day_ahead(gap, "2024-06-12")[0].regression_days == 0


def test_the_band_covers_four_fifths_of_noisy_prices():
    prices = by_clock(periods("2024-01-10", 120))
    prices += np.random.default_rng(1).normal(50, 10, len(prices))
    covered = []
    for day in pd.date_range("2024-04-01", periods=30):
        forecast, actual = day_ahead(prices, day)
        low, high = forecast.quantiles([0.1, 0.9])
        covered += list((low <= actual) & (actual <= high))
    assert not forecast.assumed_errors
    assert np.mean(covered) == pytest.approx(0.8, abs=0.05)


def test_with_a_few_days_the_band_is_assumed_and_stops_at_zero():
    forecast = forecasts.forecast_prices(
        pd.Series(20.0, periods("2024-01-01", 3)), periods("2024-01-04", 1)
    )
    assert forecast.assumed_errors
    assert forecast.quantiles([0.1, 0.9])[:, 0] == pytest.approx([0, 20 + 1.28 * 25], abs=1.5)
