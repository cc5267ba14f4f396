"""An ensemble around an instance, as wide as the recent past has been changeable."""

from statistics import NormalDist

import numpy as np

from model.arrays import Values
from model.hydrology.inflow import Inflows
from model.instances.instance import Instance, Scenario
from model.prices.forecast import PriceForecast
from model.prices.horizon import HorizonPrices

_ASSUMED_LOG_CHANGE = 0.35
_LEAST_CHANGES = 60
_WIDEST_LOG_SPREAD = 1.0


def ensemble(
    instance: Instance, prices: HorizonPrices, inflows: Inflows, members: int
) -> tuple[Scenario, ...]:
    """`members` - 1 further scenarios. Prices that are published are the same in all."""
    count, start_day = members - 1, instance.period_days[0]
    if count == 0:
        return ()
    day_number = np.array([(day - start_day).days for day in instance.period_days])
    changes = inflows.daily_log_change(start_day)
    daily = float(changes.std()) if len(changes) >= _LEAST_CHANGES else _ASSUMED_LOG_CHANGE
    # The last reading is two days older than the first day.
    spread = np.minimum(daily * np.sqrt(day_number + 2), _WIDEST_LOG_SPREAD)
    # A lone member would be centred on the instance itself: take the wetter of a pair instead.
    drawn = max(count, 2)
    quantiles = [NormalDist().inv_cdf((member + 0.5) / drawn) for member in range(drawn)]
    factors = np.exp(np.outer(quantiles, spread))
    factors /= factors.mean(axis=0)
    shifts = _price_shifts(prices.outlook, drawn, start_day.toordinal())
    return tuple(
        Scenario(
            prices_eur_mwh=tuple((shift + instance.prices_eur_mwh).round(2).tolist()),
            inflow_m3s={
                key: tuple(np.where(np.array(m3s) > 0, factor * m3s, m3s).round(4).tolist())
                for key, m3s in instance.inflow_m3s.items()
            },
        )
        for factor, shift in zip(factors[-count:], shifts[-count:], strict=True)
    )


def _price_shifts(outlook: PriceForecast, count: int, seed: int) -> Values:
    """In each period, evenly spaced quantiles, centred on the forecast.

    They are dealt to the scenarios in the order of the errors of as many past days (the Schaake
    shuffle), so that a scenario that is dear in one hour tends to be dear in the next.
    """
    quantiles = outlook.quantiles([(rank + 0.5) / count for rank in range(count)])
    shifts = quantiles - quantiles.mean(axis=0)
    # Prices have a floor near zero. Narrowing both sides keeps the ensemble centred.
    room = np.maximum(outlook.eur_mwh - outlook.floor_eur_mwh, 0.0)
    shifts *= np.minimum(1.0, room / np.maximum(-shifts[0], 1e-9))
    past = np.random.default_rng(seed).permutation(outlook.errors_eur_mwh)[:count]
    ranks = past.argsort(axis=0, kind="stable").argsort(axis=0)
    return np.take_along_axis(shifts, ranks, axis=0)
