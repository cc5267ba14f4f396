"""An ensemble around an instance, as wide as the recent past has been changeable."""

from datetime import timedelta
from statistics import NormalDist

import numpy as np

from model.arrays import Values
from model.history import History
from model.hydrology.inflow import Inflows
from model.instances.instance import Instance, Scenario
from model.prices.forecast import HISTORY_DAYS

_ASSUMED_LOG_CHANGE = 0.35
_LEAST_CHANGES = 60
_WIDEST_LOG_SPREAD = 1.0
_HOURS_COMPARED = 23  # every day has them


def ensemble(
    instance: Instance, history: History, inflows: Inflows, members: int
) -> tuple[Scenario, ...]:
    """`members` - 1 further scenarios. The first day's prices are known, and the same in all."""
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
    shifts = _price_shifts(instance, history, drawn)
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


def _price_shifts(instance: Instance, history: History, count: int) -> Values:
    """How prices moved away from those of a past day, and the mirror image of each such move."""
    start_day, days = instance.period_days[0], len(instance.day_slices)
    past = history.prices(start_day - timedelta(HISTORY_DAYS), start_day - timedelta(1))
    origins = [day for day in past if all(day + timedelta(n) in past for n in range(days))]
    shifts = np.zeros((count, instance.periods))
    dice = np.random.default_rng(start_day.toordinal())
    for pair in range(count // 2 if origins else 0):
        origin = origins[dice.integers(len(origins))]
        for lead, periods in enumerate(instance.day_slices.values()):
            before, after = (
                past[origin + timedelta(n)].at(60)[:_HOURS_COMPARED] for n in (0, lead)
            )
            hours = np.arange(periods.stop - periods.start) * instance.minutes // 60
            shifts[2 * pair, periods] = (after - before)[hours.clip(max=_HOURS_COMPARED - 1)]
        shifts[2 * pair + 1] = -shifts[2 * pair]
    # Prices have a floor near zero. Limiting both ways keeps the ensemble centred.
    floor = min(0.0, *instance.prices_eur_mwh, *(day.eur_mwh.min() for day in past.values()))
    room = np.array(instance.prices_eur_mwh) - floor
    return dice.permutation(shifts.clip(-room, room))
