"""The predictors of a reservoir's change in volume over the next days.

Each is a series with one value for each origin: a day whose volumes are known. Prices enter only
against their recent level and spread, so what is learned in a calm market holds in a wild one.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from model.arrays import Values
from model.basin.network import headwaters
from model.basin.schema import Basin
from model.learning.record import OperatorRecord

Named = dict[str, Values]

LOOKBACK_DAYS = 60
CONSTANT = "constant"
# These carry most of the skill, so the fit shrinks them less than the others.
MAIN = (
    "own_change_1d",
    "own_change_3d",
    "own_above_21d_mean",
    "inflow_ahead",
    "inflow_rise",
)
_LEAST_SPREAD_EUR_MWH = 1.0


class Features:
    def __init__(self, basin: Basin, record: OperatorRecord) -> None:
        self._keys, self._record = basin.reservoir_keys, record
        self._volumes_hm3 = record.filled_volumes_hm3()
        self._prices = record.filled_prices_eur_mwh()
        self._mean_price = self._prices.mean(axis=1)
        spread = _mean(self._prices.std(axis=1), 21) + 0.05 * abs(_mean(self._mean_price, 21))
        self._spread = np.maximum(spread, _LEAST_SPREAD_EUR_MWH)
        self._change_hm3 = self._volumes_hm3 - _shift(self._volumes_hm3, -1)
        # Reservoirs below others are cycled around a level. The level of a headwater reservoir
        # drifts for years, and would only tell the fit which year it is.
        self._cycled = [n for n, key in enumerate(self._keys) if key not in headwaters(basin)]
        self._state = self._volume_state() | self._inflow_state()
        self._signals = self._origin_signals()
        self._thresholds = self._price_thresholds()
        self._own = cache(self._own_state)
        self._signals_ahead = cache(self._sum_signals)

    def of(self, reservoir: int, lead_days: int) -> Named:
        own, inflow = self._own(reservoir), self._inflow_ahead(lead_days)
        signals = self._signals | self._signals_ahead(lead_days)
        dear = signals["price_ahead_7d"]
        together = {
            "dear_days_with_water": own["own_above_60d_low"] * dear.clip(0),
            "cheap_days_with_room": own["own_below_60d_high"] * (-dear).clip(0),
            "inflow_with_room": own["own_below_60d_high"] * inflow["inflow_ahead_root"],
        }
        # A reservoir that has stood still, for works or a generation ban, answers to no signal.
        responses = {name: signal * own["own_activity"] for name, signal in signals.items()}
        return self._state | inflow | own | together | responses

    def _volume_state(self) -> Named:
        volumes_hm3, change_hm3 = self._volumes_hm3, self._change_hm3
        groups = {
            "change_1d": change_hm3,
            "change_3d": _mean(change_hm3, 3),
            "change_7d": _mean(change_hm3, 7),
            "above_21d_mean": volumes_hm3 - _mean(volumes_hm3, 21),
        }
        named = {f"volume.{self._keys[n]}": volumes_hm3[:, n] for n in self._cycled}
        for name, group in groups.items():
            named |= {f"{name}.{key}": group[:, n] for n, key in enumerate(self._keys)}
            named[f"{name}_of_cycled"] = group[:, self._cycled].sum(axis=1)
        return named

    def _inflow_state(self) -> Named:
        inflow_hm3 = self._record.inflow_hm3
        ones = np.ones(len(inflow_hm3))
        return {CONSTANT: ones, "inflow_1d": inflow_hm3, "inflow_7d": _mean(inflow_hm3, 7)}

    def _inflow_ahead(self, lead_days: int) -> Named:
        inflow_hm3 = self._record.inflow_hm3
        ahead_hm3 = np.sum([_shift(inflow_hm3, day) for day in range(1, lead_days + 1)], axis=0)
        return {
            "inflow_ahead": ahead_hm3,
            "inflow_ahead_root": np.sqrt(ahead_hm3.clip(0)),
            "inflow_rise": ahead_hm3 - lead_days * _mean(inflow_hm3, 3),
        }

    def _origin_signals(self) -> Named:
        days = self._record.days
        season = 2 * np.pi * np.array([day.timetuple().tm_yday for day in days]) / 365.25
        prices = {f"price_{n}d": self._departure(self._mean_price, n, 0) for n in (3, 7, 21)}
        return prices | {"season_sine": np.sin(season), "season_cosine": np.cos(season)}

    def _own_state(self, reservoir: int) -> Named:
        key, volume_hm3 = self._keys[reservoir], self._volumes_hm3[:, reservoir]
        recent_hm3 = _windows(volume_hm3, LOOKBACK_DAYS)
        return {
            "own_volume": volume_hm3,
            "own_change_1d": self._state[f"change_1d.{key}"],
            "own_change_3d": self._state[f"change_3d.{key}"],
            "own_above_21d_mean": self._state[f"above_21d_mean.{key}"],
            "own_above_60d_low": volume_hm3 - recent_hm3.min(axis=-1),
            "own_below_60d_high": recent_hm3.max(axis=-1) - volume_hm3,
            "own_activity": _mean(abs(self._change_hm3[:, reservoir]), 28),
        }

    def _sum_signals(self, lead_days: int) -> Named:
        """Over the days after the origin, up to the lead."""
        before = self._signals_ahead(lead_days - 1) if lead_days > 1 else {}
        return {name: before.get(name, 0) + day for name, day in self._one_day(lead_days).items()}

    def _one_day(self, lead_days: int) -> Named:
        prices = _shift(self._prices, lead_days)
        weekday = (self._record.first_day.weekday() + np.arange(len(prices)) + lead_days) % 7
        ranked = np.sort(self._prices, axis=1)
        peak_to_trough = (ranked[:, -6:].mean(axis=1) - ranked[:, :6].mean(axis=1)) / self._spread
        named = {
            "saturdays": (weekday == 5).astype(float),
            "sundays": (weekday == 6).astype(float),
            "spread_ahead": np.tanh(
                (_shift(peak_to_trough, lead_days) - _mean(peak_to_trough, 7)) / 2
            ),
        }
        for days in (3, 7, 21):
            named[f"price_ahead_{days}d"] = self._departure(self._mean_price, days, lead_days)
        for name, (threshold, usual_share) in self._thresholds.items():
            named[name] = self._share_above(prices, threshold) - usual_share
        return named

    def _price_thresholds(self) -> dict[str, tuple[Values, Values]]:
        """Percentiles of the last days' hours, at which plants start and stop."""
        thresholds = {}
        for days in (3, 10):
            hours = _windows(self._prices, days).reshape(len(self._prices), -1)
            percents = (15, 50, 85)
            for percent, price in zip(percents, np.percentile(hours, percents, 1), strict=True):
                name = f"hours_above_p{percent}_of_{days}d"
                thresholds[name] = (price, self._share_above(hours, price))
        return thresholds

    def _share_above(self, prices: Values, threshold: Values) -> Values:
        softness = 0.8 * self._spread[:, None]
        return (1 + np.tanh((prices - threshold[:, None]) / softness)).mean(axis=1) / 2

    def _departure(self, prices: Values, days: int, lead_days: int) -> Values:
        return np.tanh((_shift(prices, lead_days) - _mean(prices, days)) / self._spread / 2)


def _shift(series: Values, days: int) -> Values:
    """The value so many days later; the ends are repeated."""
    return series[(np.arange(len(series)) + days).clip(0, len(series) - 1)]


def _windows(series: Values, days: int) -> Values:
    """Along a new last axis: each day and those before it."""
    padded = np.concatenate([np.repeat(series[:1], days - 1, axis=0), series])
    return sliding_window_view(padded, days, axis=0)


def _mean(series: Values, days: int) -> Values:
    return _windows(series, days).mean(axis=-1)
