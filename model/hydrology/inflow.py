"""Daily natural inflow: the balance where readings allow, else an estimate or a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from model.arrays import Values
from model.basin.schema import Basin
from model.history import History
from model.hydrology import runoff
from model.hydrology.balance import balance_inflows_m3s, storage_gain_m3s
from model.hydrology.climatology import usual_inflow_m3s, usual_shares
from model.market_time import day_range

_FIT_DAYS = 365
LOOKBACK_DAYS = _FIT_DAYS + runoff.WARM_UP_DAYS
_LEAST_DAYS_FOR_SHARES = 60
_RAIN_RECORD_DAYS, _LEAST_RAIN_RECORD = 14, 0.7
_ANCHOR_DAYS = 14
# What is left, a day later, of a flood, of a departure from the usual base flow, and of the
# rainfall-runoff model's last error. All assumed.
_QUICK_RECESSION, _SLOW_RECESSION, _ERROR_RECESSION = 0.65, 0.96, 0.8


@dataclass(frozen=True)
class Inflow:
    m3s: float
    method: str


@dataclass(frozen=True)
class UserForecast:
    """Inflows are by day and reservoir; the reservoir "" stands for the whole basin."""

    rain_mm: Mapping[date, float] = field(default_factory=dict)
    inflow_m3s: Mapping[tuple[date, str], float] = field(default_factory=dict)


class Inflows:
    """Inflows on the days from `first` to `last`. Days past the history's end are forecast.

    What is fitted for a day comes from the year before that day.
    """

    def __init__(
        self,
        basin: Basin,
        history: History,
        first: date,
        last: date,
        supplied: UserForecast | None = None,
    ) -> None:
        self._basin, self._supplied = basin, supplied or UserForecast()
        self._first = min(first, history.last_reading_day) - timedelta(LOOKBACK_DAYS)
        self._last_known = self._index(min(last, history.last_reading_day))
        days = day_range(self._first, last)
        by_key = balance_inflows_m3s(basin, history, self._first, last)
        self._balance_m3s = np.array(list(by_key.values()))
        self._total_m3s = self._balance_m3s.sum(axis=0)
        self._gain_m3s = storage_gain_m3s(basin, history, self._first, last)
        recent = np.arange(self._last_known - _ANCHOR_DAYS + 1, self._last_known + 1)
        self._recent = recent[~np.isnan(self._total_m3s[recent])]
        self._first_forecast = self._last_known + 1
        if history.last_reading_day < last and len(self._recent):
            # Overdue readings are forecast too: climatology would end a flood when SNIRH is down.
            self._first_forecast = int(self._recent[-1]) + 1
        self._usual_m3s = usual_inflow_m3s(basin, days)
        self._rain_mm = runoff.basin_rain_mm(basin, history, self._first, last)
        for index in range(self._last_known + 1, len(days)):
            self._rain_mm[index] = self._supplied.rain_mm.get(days[index], np.nan)
        self._outflows_m3s = runoff.store_outflows_m3s(basin, self._first, last, self._rain_mm)

    def on(self, day: date) -> dict[str, Inflow]:
        index, keys = self._index(day), self._basin.reservoir_keys
        found = {
            key: Inflow(float(m3s), "balance")
            for key, m3s in zip(keys, self._balance_m3s[:, index], strict=True)
            if not np.isnan(m3s)
        }
        if len(found) == len(keys):
            return found
        given = self._supplied.inflow_m3s if index > self._last_known else {}
        found |= {key: Inflow(given[day, key], "supplied") for key in keys if (day, key) in given}
        shares = dict(zip(keys, self._shares(index).tolist(), strict=True))
        if (day, "") in given:  # the other reservoirs share what the named ones leave of it
            rest = {key: shares[key] or 1e-9 for key in keys if key not in found}
            shares = {key: share / sum(rest.values()) for key, share in rest.items()}
            total = Inflow(given[day, ""] - sum(part.m3s for part in found.values()), "supplied")
        else:
            total = self._forecast(index) if index >= self._first_forecast else self.estimate(day)
            if self._gain_m3s[index] > total.m3s:  # the volumes alone prove it too low
                total = Inflow(float(self._gain_m3s[index]), "storage_gain")
        return {
            key: found.get(key) or Inflow(total.m3s * shares[key], total.method) for key in keys
        }

    def rain_mm(self, first: date, last: date) -> Values:
        return self._rain_mm[self._index(first) : self._index(last) + 1]

    def daily_log_change(self, day: date) -> Values:
        """Day-to-day changes of the log of the basin's inflow, in the year before the day."""
        floor_m3s = self._usual_m3s.mean() / 4  # small flows are mostly rounding
        year_m3s = self._total_m3s[self._year_before(self._index(day))]
        changes = np.diff(np.log(np.maximum(year_m3s, floor_m3s)))
        return changes[~np.isnan(changes)]

    def estimate(self, day: date) -> Inflow:
        """The whole basin's, without the day's balance."""
        index = self._index(day)
        if np.isnan(self._rain_mm[index]) or not self._has_rain_record(index):
            return Inflow(float(self._usual_m3s[index]), "climatology")
        return Inflow(float(self._outflows_m3s[index] @ self._weights(index)), "rainfall_runoff")

    def _forecast(self, index: int) -> Inflow:
        """By the user's rain if there is any, else by recession, with rain readings if any."""
        if not np.isnan(self._rain_mm[self._last_known + 1 : index + 1]).all():
            return Inflow(self._corrected_runoff_m3s(index), "supplied_rain")
        if not self._has_rain_record(self._last_known):
            if len(self._recent):
                return Inflow(self._recession_m3s(index), "recession")
            return Inflow(float(self._usual_m3s[index]), "climatology")
        m3s = self._corrected_runoff_m3s(index)
        # Neither knows the coming rain, and they err in different ways: their mean beats both.
        if len(self._recent) and np.isnan(self._rain_mm[self._recent[-1] + 1 : index + 1]).all():
            return Inflow((m3s + self._recession_m3s(index)) / 2, "recession_and_runoff")
        return Inflow(m3s, "rainfall_runoff")

    def _corrected_runoff_m3s(self, index: int) -> float:
        modelled_m3s = self._outflows_m3s @ self._weights(index)
        m3s = modelled_m3s[index]
        if len(self._recent):
            error_m3s = (self._total_m3s - modelled_m3s)[self._recent[-2:]].mean()
            m3s += error_m3s * _ERROR_RECESSION ** (index - self._recent[-1])
        return max(0.0, float(m3s))

    def _recession_m3s(self, index: int) -> float:
        """The last balance falls back to the recent base flow, and that to the usual."""
        recent_m3s, usual_m3s = self._total_m3s[self._recent], self._usual_m3s[index]
        lead, base_m3s = index - self._recent[-1], np.median(recent_m3s)
        m3s = usual_m3s + (base_m3s - usual_m3s) * _SLOW_RECESSION**lead
        m3s += (recent_m3s[-1] - base_m3s) * _QUICK_RECESSION**lead
        return max(0.0, float(m3s))

    def _has_rain_record(self, index: int) -> bool:
        record_mm = self._rain_mm[index - _RAIN_RECORD_DAYS + 1 : index + 1]
        return bool(np.mean(~np.isnan(record_mm)) >= _LEAST_RAIN_RECORD)

    def _weights(self, index: int) -> Values:
        year = self._year_before(index)
        rained_m3s = np.where(np.isnan(self._rain_mm[year]), np.nan, self._total_m3s[year])
        return runoff.fit_weights(self._outflows_m3s[year], rained_m3s)

    def _shares(self, index: int) -> Values:
        year_m3s = self._balance_m3s[:, self._year_before(index)]
        whole_m3s = year_m3s[:, ~np.isnan(year_m3s).any(axis=0)]
        sums = whole_m3s.sum(axis=1)
        if whole_m3s.shape[1] < _LEAST_DAYS_FOR_SHARES or sums.min() <= 0:
            return usual_shares(self._basin)
        return sums / sums.sum()

    def _year_before(self, index: int) -> slice:
        end = min(index, self._last_known + 1)
        return slice(end - _FIT_DAYS, end)

    def _index(self, day: date) -> int:
        return (day - self._first).days
