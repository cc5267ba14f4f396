"""Invented prices for the demo, which may not ship OMIE's."""

from datetime import timedelta

import numpy as np
import pandas as pd

from flows.planning.cases import Case
from model.market_time import MARKET_ZONE, day_start_utc

_DAYS_BEFORE = 14  # for the seasonal water values
# A working day's price at some hours in Madrid, against its mean: a night trough and two peaks.
_SHAPE = {0: 0.98, 4: 0.76, 6: 0.88, 9: 1.16, 14: 0.88, 17: 1.0, 20: 1.32, 24: 0.98}
_WEEKEND = 0.88
_DAILY_SPREAD = 0.08


def demo_prices(case: Case) -> pd.DataFrame:
    """Rows of `prices` around the case. Only their mean is real: that of the case's month."""
    first = day_start_utc(case.start_day - timedelta(_DAYS_BEFORE))
    end = day_start_utc(case.start_day + timedelta(case.days))
    starts = pd.date_range(first, end, freq="h", inclusive="left")
    local = starts.tz_convert(MARKET_ZONE)
    day_number = pd.factorize(local.date)[0]
    dice = np.random.default_rng(case.start_day.toordinal())
    prices = np.interp(local.hour, list(_SHAPE), list(_SHAPE.values()))
    prices *= np.where(local.day_of_week >= 5, _WEEKEND, 1.0)
    prices *= dice.normal(1, _DAILY_SPREAD, day_number.max() + 1)[day_number]
    prices *= case.month_mean_price_eur_mwh / prices.mean()
    return pd.DataFrame(
        {
            "market_day": local.date,
            "start_utc": starts,
            "minutes": 60,
            "price_pt_eur_mwh": prices.round(2),
            "source": "synthetic",
            "raw_sha256": None,
        }
    )
