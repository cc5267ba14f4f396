"""Autoregressions of the price, refitted each month on the prices before that month."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from model.arrays import Values
from model.prices.clock import PriceGrid, first_of_month
from model.prices.features import LAG_DAYS, Features, Origins

FIT_DAYS = 364 + LAG_DAYS
_LEAST_LAG_DAYS = LAG_DAYS // 2
_LEAST_ORIGINS = 180
# By lead in days, the weights of the linear regressions and of the trees. The profile forecast
# has the rest.
_WEIGHTS = {1: (1 / 2, 1 / 4), 2: (1 / 2, 0.0), 3: (1 / 3, 0.0)}
# This share of each hour's recent mean error is expected again.
_BIAS_LEFT, _BIAS_HALF_LIFE_DAYS = 0.15, 3
# Past errors understate new ones, as most of their days were in the fit.
_ERROR_INFLATION = 1.12
_LASSO = {"alpha": 0.002, "precompute": True, "tol": 1e-3, "max_iter": 20_000}
_LEAST_MISS = 0.1
_RIDGE = {"alpha": 5.0}
_TREES = {
    "loss": "absolute_error",
    "max_iter": 80,
    "max_leaf_nodes": 15,
    "min_samples_leaf": 100,
    "max_bins": 63,
    "max_features": 0.2,
    "early_stopping": False,
    "random_state": 0,
}


@dataclass(frozen=True)
class Regressions:
    """For one lead: a lasso for each hour, and a ridge regression and boosted trees for all."""

    lead: int
    lasso: Any
    ridge: Any
    trees: Any | None

    def predict(self, origins: Origins, profile_eur_mwh: Values) -> tuple[Values, Values]:
        """The last origin's forecast by hour, and the linear regressions' error on each origin."""
        features = origins.features(self.lead)
        lasso = features.by_day @ self.lasso.coef_.T + self.lasso.intercept_
        ridge = features.by_hour @ self.ridge.coef_ + self.ridge.intercept_
        linear = origins.to_eur_mwh(features.baseline + (lasso + ridge) / 2)
        linear_weight, trees_weight = _WEIGHTS[self.lead]
        eur_mwh = profile_eur_mwh + linear_weight * (linear[-1] - profile_eur_mwh)
        if self.trees:
            with _one_thread():
                trees = features.baseline[-1] + self.trees.predict(features.for_trees()[-1])
            eur_mwh += trees_weight * (origins.to_eur_mwh(trees)[-1] - profile_eur_mwh)
        errors = origins.outcomes_eur_mwh(self.lead) - linear
        known = errors[~np.isnan(errors[:, 0])]
        recency = 0.5 ** (np.arange(len(known))[::-1] / _BIAS_HALF_LIFE_DAYS)
        eur_mwh += _BIAS_LEFT * (recency @ known) / max(recency.sum(), 1.0)
        return eur_mwh, _ERROR_INFLATION * errors


def fitted_regressions(grid: PriceGrid) -> dict[int, Regressions]:
    """By lead, for the month of the grid's last day. Empty if the history is too short."""
    month_start = int(first_of_month(grid.days[-1]))
    window = grid.between(month_start - FIT_DAYS, month_start - 1)
    if len(window.days) < _LEAST_ORIGINS or len(grid.last(LAG_DAYS).days) < _LEAST_LAG_DAYS:
        return {}
    return _fit_all(window.days.tobytes(), window.quarters.tobytes())


@lru_cache(maxsize=64)
def _fit_all(days: bytes, quarters: bytes) -> dict[int, Regressions]:
    """Takes bytes, so that the cache is keyed by the prices themselves."""
    grid = PriceGrid(np.frombuffer(days, np.int64), np.frombuffer(quarters).reshape(-1, 24, 4))
    origins, fitted = Origins(grid), {}
    for lead in _WEIGHTS:
        features = origins.features(lead)
        target = origins.stabilise(origins.outcomes_eur_mwh(lead)) - features.baseline
        usable = ~np.isnan(target[:, 0]) & (origins.known_lag_days >= _LEAST_LAG_DAYS)
        if usable.sum() < _LEAST_ORIGINS:
            return {}
        fitted[lead] = _fit(lead, features, target, usable)
    return fitted


def _fit(lead: int, features: Features, target: Values, usable: np.ndarray) -> Regressions:
    # scikit-learn takes a second to import.
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.linear_model import Lasso, Ridge

    by_day, hours, trees = features.by_day[usable], target[usable].ravel(), None
    with _one_thread():
        lasso = Lasso(**_LASSO).fit(by_day, target[usable])
        # Once more, with the days that it missed most counting least: nearer to absolute error.
        misses = np.abs(target[usable] - lasso.predict(by_day)).mean(axis=1)
        lasso.fit(by_day, target[usable], 1 / np.maximum(misses, _LEAST_MISS))
        ridge = Ridge(**_RIDGE).fit(np.concatenate(features.by_hour[usable]), hours)
        if _WEIGHTS[lead][1]:
            trees = HistGradientBoostingRegressor(**_TREES)
            trees.fit(np.concatenate(features.for_trees()[usable]), hours)
    return Regressions(lead, lasso, ridge, trees)


def _one_thread() -> AbstractContextManager[Any]:
    """The order of sums, and so the last digits, would vary with the number of threads."""
    return _thread_pools().limit(limits=1)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
