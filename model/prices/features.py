"""What the regressions know on each origin: the last day whose prices are published."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from model.arrays import Values
from model.prices.clock import PriceGrid, day_kind, weekday

LAG_DAYS = 28
_HALF_LIFE_DAYS = 7
_DEPARTURE_LEFT_A_DAY = 0.65
_LEAST_SCALE_EUR_MWH = 1.0
_HOURS = np.arange(24)
# The pooled regression's coefficients vary linearly between these hours.
_KNOT_HOURS = (0, 3, 8, 14, 20, 23)
_HOUR_BASIS = np.column_stack(
    [np.ones(24), *(0.5 * np.interp(_HOURS, _KNOT_HOURS, at) for at in np.eye(len(_KNOT_HOURS)))]
)


@dataclass(frozen=True)
class Features:
    """For one lead, a row for each origin. Prices are stabilised: see `Origins`."""

    baseline: Values  # by hour; the regressions predict the difference from it
    by_day: Values  # for a regression for each hour, on whole days
    by_hour: Values  # for one regression for all hours: by hour, then by feature
    for_trees: Callable[[], Values]  # likewise; most leads have no trees


class Origins:
    """Each day of a grid, with the prices of the `LAG_DAYS` that end on it.

    Prices are stabilised as asinh((price - last week's median) / recent day-to-day change), so
    that cheap and dear years, and spikes, can be fitted together.
    """

    def __init__(self, grid: PriceGrid) -> None:
        self.days, self._hourly = grid.days, grid.hourly()
        calendar = np.arange(self.days[0] - LAG_DAYS + 1, self.days[-1] + 1)
        # An absent day repeats the one before it, or else the first.
        rows = np.maximum(self.days.searchsorted(calendar, side="right") - 1, 0)
        by_age = sliding_window_view(rows, LAG_DAYS)[self.days - self.days[0], ::-1]
        self._past, self._past_kinds = self._hourly[by_age], day_kind(self.days)[by_age]
        is_own_day = self.days[by_age] == self.days[:, None] - np.arange(LAG_DAYS)
        self._recency = is_own_day * 0.5 ** (np.arange(LAG_DAYS) / _HALF_LIFE_DAYS)
        self.known_lag_days = is_own_day.sum(axis=1)
        self._centre = np.median(self._past[:, :7], axis=(1, 2))[:, None]
        changes = np.abs(np.diff(self._past, axis=1)).mean(axis=2).sum(axis=1)
        mean_change = changes / np.maximum(self.known_lag_days - 1, 1)
        self._scale = 2 * mean_change[:, None] + _LEAST_SCALE_EUR_MWH

    def stabilise(self, eur_mwh: Values) -> Values:
        return np.arcsinh((eur_mwh - self._centre) / self._scale)

    def to_eur_mwh(self, stabilised: Values) -> Values:
        return np.sinh(stabilised) * self._scale + self._centre

    def outcomes_eur_mwh(self, lead: int) -> Values:
        """By origin and hour, the prices so many days later. NaN where that day is absent."""
        rows = np.minimum(self.days.searchsorted(self.days + lead), len(self.days) - 1)
        return np.where((self.days[rows] == self.days + lead)[:, None], self._hourly[rows], np.nan)

    def baseline(self, lead: int) -> Values:
        """Recent days of the same kind, and what is left of the origin's departure from its own."""
        return self._usual(lead) + _DEPARTURE_LEFT_A_DAY**lead * self._departure

    def features(self, lead: int) -> Features:
        last, eve, earlier, week_before = (
            self.stabilise(self._past[:, age]) for age in (0, 1, 2, 7 - lead)
        )
        week, usual, departure = self._past[:, :7], self._usual(lead), self._departure
        week_mean = self.stabilise(week.mean(axis=1))
        calendar = [np.eye(7)[weekday(self.days + lead)], np.eye(3)[day_kind(self.days)]]
        # The factors weaken or strengthen the penalty on a group of features.
        by_day = [last, 2 * last[:, 22:], eve / 2, week_before / 2, week_mean, usual, departure]
        by_day += [*calendar, np.eye(3)[day_kind(self.days + lead)]]

        same_hour = [last, eve, earlier, week_before, week_mean, usual, last - departure]
        same_hour += map(self.stabilise, (self._past.mean(axis=1), week.max(1), week.min(1)))
        same_hour += [last[:, np.clip(_HOURS + step, 0, 23)] for step in (-1, 1)]
        summaries = [last[:, 23], last[:, 22], last[:, 20:22].mean(axis=1), eve.mean(axis=1)]
        summaries += [last.mean(axis=1), last.min(axis=1), last.max(axis=1)]
        summaries += [departure[:, a:b].mean(1) for a, b in ((0, 7), (11, 17), (21, 23), (23, 24))]
        plain = _by_hour(same_hour, [*summaries, *calendar])
        by_hour = (plain[:, :, None] * _HOUR_BASIS[:, :, None]).reshape(len(plain), 24, -1)

        baseline = self.baseline(lead)

        def for_trees() -> Values:
            """Trees cannot subtract, so they are given the differences."""
            bounds = (week.min(axis=(1, 2))[:, None], week.max(axis=(1, 2))[:, None], np.zeros(1))
            references = [*same_hour, last[:, 23:], *map(self.stabilise, bounds)]
            hourly = [reference - baseline for reference in references]
            extremes = (last[:, 23:], last.min(1)[:, None], last.max(1)[:, None])
            hourly += [last - at for at in extremes]
            hourly += [baseline, np.broadcast_to(_HOURS, last.shape)]
            return _by_hour(hourly, [*summaries, weekday(self.days + lead), day_kind(self.days)])

        return Features(baseline, np.hstack(by_day), by_hour, for_trees)

    @cached_property
    def _departure(self) -> Values:
        return self.stabilise(self._past[:, 0]) - self._usual(0)

    def _usual(self, lead: int) -> Values:
        """The weighted mean of recent days of the kind that comes then, or else of all kinds."""
        alike = self._past_kinds == day_kind(self.days + lead)[:, None]
        weights = self._recency * (alike + 1e-9)
        total = np.einsum("oa,oah->oh", weights, self._past)
        return self.stabilise(total / weights.sum(axis=1, keepdims=True))


def _by_hour(hourly: list[Values], daily: list[Values]) -> Values:
    """By origin, hour and feature. A daily feature is the same in every hour."""
    repeated = np.column_stack(daily)[:, None].repeat(24, axis=1)
    return np.concatenate([np.stack(hourly, axis=2), repeated], axis=2)
