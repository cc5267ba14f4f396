"""Prices for the days after the last published one, with quantiles, from earlier prices alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import NormalDist

import numpy as np
import pandas as pd

from model.arrays import Values
from model.prices.clock import PriceGrid, wall_clock
from model.prices.features import LAG_DAYS, Origins
from model.prices.profile import PROFILE_DAYS, profile_forecast, shape_within_hours
from model.prices.regression import FIT_DAYS, fitted_regressions

ERROR_DAYS = 56
_LEAST_ERRORS = 9
_ASSUMED_ERRORS_EUR_MWH = np.array(
    [NormalDist(0, 25).inv_cdf((rank + 0.5) / ERROR_DAYS) for rank in range(ERROR_DAYS)]
)


@dataclass(frozen=True)
class PriceForecast:
    """A value for each period, in EUR/MWh.

    `errors_eur_mwh` has a row for each of the last `ERROR_DAYS` days: by how much the prices at
    the same lead and hour exceeded their forecast. They are assumed where the history has too few.
    """

    eur_mwh: Values
    errors_eur_mwh: Values
    floor_eur_mwh: float
    assumed_errors: bool
    regression_days: int = 0  # on the days after these, it is the profile forecast alone

    def quantiles(self, levels: Sequence[float]) -> Values:
        """By level and period."""
        # Weibull's plotting positions: a new error falls under the quantile that share of the time.
        errors = np.quantile(self.errors_eur_mwh, levels, axis=0, method="weibull")
        centred = errors - np.median(self.errors_eur_mwh, axis=0)
        return np.maximum(self.eur_mwh + centred, np.minimum(self.floor_eur_mwh, self.eur_mwh))


def first_day_read(last_known: date) -> date:
    """No earlier price affects a forecast made from this day."""
    return last_known.replace(day=1) - timedelta(FIT_DAYS)


def forecast_prices(known: pd.Series, starts_utc: pd.DatetimeIndex) -> PriceForecast:
    """For later periods of 60 or 15 minutes.

    `known` is indexed by period start in UTC. It may mix both lengths and have gaps.
    """
    grid = PriceGrid.of(known)
    day, hour, quarter = wall_clock(starts_utc)
    row = np.maximum(day - grid.days[-1], 1) - 1
    leads = range(1, row.max() + 2)
    recent, origins = grid.last(PROFILE_DAYS), Origins(grid.last(ERROR_DAYS + LAG_DAYS))
    regressions = fitted_regressions(grid)
    hourly, errors = profile_forecast(recent, leads), []
    for lead in leads:
        if lead in regressions:
            hourly[lead - 1], past = regressions[lead].predict(origins, hourly[lead - 1])
        else:
            past = origins.outcomes_eur_mwh(lead) - origins.to_eur_mwh(origins.baseline(lead))
        errors.append(_last_errors(past))
    eur_mwh = hourly[row, hour]
    if quarter.any():
        eur_mwh += shape_within_hours(recent)[hour, quarter]
    assumed = np.tile(_ASSUMED_ERRORS_EUR_MWH[:, None], 24)
    by_lead = np.array([assumed if found is None else found for found in errors])
    # Prices pile up at a floor near zero, which a sum of effects would go straight through.
    lowest, highest = np.nanmin(recent.quarters), np.nanmax(recent.quarters)
    return PriceForecast(
        eur_mwh=np.clip(eur_mwh, lowest, highest),
        errors_eur_mwh=by_lead[row, :, hour].T,
        floor_eur_mwh=min(0.0, float(lowest)),
        regression_days=len(regressions),
        assumed_errors=any(found is None for found in errors),
    )


def with_assumed_errors(eur_mwh: Values) -> PriceForecast:
    """Someone else's forecast, where no past prices tell how far off it may be."""
    errors = np.tile(_ASSUMED_ERRORS_EUR_MWH[:, None], len(eur_mwh))
    return PriceForecast(eur_mwh, errors, 0.0, assumed_errors=True)


def _last_errors(by_origin: Values) -> Values | None:
    """`ERROR_DAYS` rows, the oldest first, repeated evenly if fewer are known. None if too few.

    Rows of different leads then come from nearly the same origin, and so form a path.
    """
    known = by_origin[~np.isnan(by_origin[:, 0])][-ERROR_DAYS:]
    if len(known) < _LEAST_ERRORS:
        return None
    return known[np.arange(ERROR_DAYS) * len(known) // ERROR_DAYS]
