"""Means and fits over the days before each day of a series, for all days at once."""

from itertools import combinations

import numpy as np

from model.arrays import Values

FIT_DAYS = 365
_LEAST_DAYS_TO_FIT = 90


def mean_before(values: Values, weights: Values) -> Values:
    """The weighted mean of the known days before each day, the day before first; NaN if none."""
    kernel, count = np.r_[0, weights], len(values)
    total = np.convolve(~np.isnan(values), kernel)[:count]
    return np.convolve(np.nan_to_num(values), kernel)[:count] / np.where(total > 0, total, np.nan)


def weights_from_year_before(columns: Values, target: Values, default: Values) -> Values:
    """For each day, the non-negative least-squares weights of the columns in the year before it.

    Where that year has too few complete days, the day gets `default`.
    """
    known = ~np.isnan(target + columns.sum(axis=1))
    weights = np.tile(default, (len(target), 1)).astype(float)
    days = np.flatnonzero(_sum_of_year_before(known) >= _LEAST_DAYS_TO_FIT)
    if not len(days):
        return weights
    x, y = np.where(known[:, None], columns, 0), np.where(known, target, 0)
    gram = _sum_of_year_before(x[:, :, None] * x[:, None, :])[days]
    moment = _sum_of_year_before(x * y[:, None])[days]

    def misfit(trial: Values) -> Values:
        return np.einsum("di,dij,dj->d", trial, gram, trial) - 2 * (trial * moment).sum(axis=1)

    # With so few columns, trying every subset is exact, and faster than a solver for each day.
    best, size = weights[days], len(default)
    for used in (list(c) for count in range(size) for c in combinations(range(size), count + 1)):
        block = gram[:, used][:, :, used]
        ridge = (1e-10 * block.max(axis=(1, 2), keepdims=True) + 1e-12) * np.eye(len(used))
        trial = np.zeros_like(best)
        trial[:, used] = np.linalg.solve(block + ridge, moment[:, used, None])[..., 0]
        better = (trial.min(axis=1) >= 0) & (misfit(trial) < misfit(best))
        best[better] = trial[better]
    weights[days] = best
    return weights


def _sum_of_year_before(values: np.ndarray) -> Values:
    running = np.concatenate([np.zeros((1, *values.shape[1:])), values.cumsum(axis=0)])
    days = np.arange(len(values))
    return running[days] - running[np.maximum(days - FIT_DAYS, 0)]
