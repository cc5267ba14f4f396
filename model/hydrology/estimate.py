"""The whole basin's inflow on past days: the balance where readings allow, else an estimate."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from model.arrays import Values
from model.basin.schema import Basin
from model.history import History
from model.hydrology import runoff
from model.hydrology.balance import storage_gain_m3s
from model.hydrology.climatology import hydrology_of, usual_inflow_m3s
from model.hydrology.national_index import corrected_by_storage, index_inflow_m3s
from model.hydrology.windows import weights_from_year_before
from model.market_time import day_range

# Where no balances show which is the better. Assumed: the index is measured, and the rain's
# runoff is modelled.
_SHARE_OF_RAIN = 0.25
# Standard deviations, as a share of the long-term mean inflow and a share of the estimate.
_RUNOFF_SD, _CLIMATOLOGY_SD = (0.1, 0.6), (0.1, 1.0)
_DECIMALS = 4  # so that the start of a window cannot change a figure's last digits


@dataclass(frozen=True)
class DailyInflow:
    """The whole basin's, a value for each day. A balance or a forecast has no `sd_m3s`: NaN."""

    m3s: Values
    sd_m3s: Values
    methods: np.ndarray

    def __getitem__(self, days: slice) -> "DailyInflow":
        return DailyInflow(self.m3s[days], self.sd_m3s[days], self.methods[days])


class Estimator:
    """Every series has a value for each day from `first` to `last`.

    A day's estimate uses no later day and not its own balance. What is fitted for it comes from
    the year before it.
    """

    def __init__(
        self,
        basin: Basin,
        history: History,
        days: tuple[date, date],
        balance_m3s: Values,
        rain_mm: Values,
    ) -> None:
        self._basin, self._balance_m3s = basin, balance_m3s
        self._gain = storage_gain_m3s(basin, history, *days)
        self._index_m3s = index_inflow_m3s(basin, history, *days)
        self.has_index = ~np.isnan(self._index_m3s)
        self.usual_m3s = usual_inflow_m3s(basin, day_range(*days))
        self._stores_m3s = runoff.store_outflows_m3s(basin, *days, rain_mm)
        self.has_rain_record = runoff.has_rain_record(rain_mm)
        self._has_rain = self.has_rain_record & ~np.isnan(rain_mm)
        from_index_m3s, _ = corrected_by_storage(basin, self._index_m3s, *self._gain)
        target_m3s = np.where(np.isnan(balance_m3s), from_index_m3s, balance_m3s)
        self.store_weights = weights_from_year_before(
            self._stores_m3s,
            np.where(np.isnan(rain_mm), np.nan, target_m3s),
            runoff.ASSUMED_WEIGHTS,
        )

    def estimates(self) -> DailyInflow:
        runoff_m3s = np.where(
            self._has_rain, (self._stores_m3s * self.store_weights).sum(1), np.nan
        )
        m3s, sd_m3s, methods = self._without_index(runoff_m3s)
        indexed = self.has_index
        if indexed.any():
            found = corrected_by_storage(self._basin, self._prior_m3s(runoff_m3s), *self._gain)
            m3s[indexed], sd_m3s[indexed] = found[0][indexed], found[1][indexed]
            methods[indexed] = "index"
            methods[indexed & self._has_rain] += "_rain"
            methods[indexed & ~np.isnan(self._gain[0])] += "_storage"
        return DailyInflow(m3s.round(_DECIMALS), sd_m3s.round(_DECIMALS), methods)

    def _without_index(self, runoff_m3s: Values) -> tuple[Values, Values, np.ndarray]:
        m3s = np.where(self._has_rain, runoff_m3s, self.usual_m3s)
        methods = np.where(self._has_rain, "rainfall_runoff", "climatology").astype(object)
        too_low = self._gain[0] > m3s  # the volumes alone prove it
        m3s[too_low], methods[too_low] = self._gain[0][too_low], "storage_gain"
        of_mean, of_day = np.where(self._has_rain[:, None], _RUNOFF_SD, _CLIMATOLOGY_SD).T
        return m3s, of_mean * hydrology_of(self._basin).mean_inflow_m3s + of_day * m3s, methods

    def _prior_m3s(self, runoff_m3s: Values) -> Values:
        """The index, with the rain's runoff where there is any, rescaled to past balances."""
        index_m3s = self._index_m3s[:, None]
        alone = weights_from_year_before(index_m3s, self._balance_m3s, np.ones(1)) * index_m3s
        both_m3s = np.column_stack([self._index_m3s, runoff_m3s])
        shares = np.array([1 - _SHARE_OF_RAIN, _SHARE_OF_RAIN])
        both = weights_from_year_before(both_m3s, self._balance_m3s, shares) * both_m3s
        return np.where(self._has_rain, both.sum(axis=1), alone[:, 0])
