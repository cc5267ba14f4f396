"""Fits the guide: a median regression of each reservoir's change in volume, for each lead."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import date
from itertools import groupby
from typing import Any, Self

import numpy as np

from model.arrays import Values
from model.basin.schema import Basin
from model.learning.features import CONSTANT, MAIN, Features, Named
from model.learning.record import OperatorRecord

MOST_LEAD_DAYS = 5
LEAST_DAYS = 14
_SHRINKAGE, _MAIN_SCALE, _IGNORED_ERROR = 400, 3.0, 0.1
_LEAST_ERROR_OF_CAPACITY = 0.001  # a reservoir that never moved still gets some freedom


@dataclass(frozen=True)
class Term:
    """A feature counts only within the range that the fit has seen."""

    feature: str
    coefficient: float
    least: float
    most: float


@dataclass(frozen=True)
class Regression:
    reservoir: str
    lead_days: int
    error_hm3: float  # mean absolute, on the days of the fit
    terms: tuple[Term, ...]

    def change_hm3(self, features: Named, origin: int) -> float:
        return sum(
            term.coefficient
            * min(max(float(features[term.feature][origin]), term.least), term.most)
            for term in self.terms
        )


@dataclass(frozen=True)
class Fit:
    """From the record up to `last_day`, in which each reservoir has at least `days` readings."""

    last_day: date
    days: int
    regressions: tuple[Regression, ...]

    @property
    def reservoir_keys(self) -> set[str]:
        return {regression.reservoir for regression in self.regressions}

    def regression(self, reservoir: str, lead_days: int) -> Regression:
        wanted = (reservoir, lead_days)
        return next(r for r in self.regressions if (r.reservoir, r.lead_days) == wanted)

    def rows(self) -> list[dict[str, Any]]:
        """One for each term."""
        return [
            {"last_day": self.last_day, "days": self.days, "reservoir": regression.reservoir}
            | {"lead_days": regression.lead_days, "error_hm3": regression.error_hm3}
            | asdict(term)
            for regression in self.regressions
            for term in regression.terms
        ]

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> Self:
        ordered = sorted(rows, key=lambda row: (row["reservoir"], row["lead_days"], row["feature"]))
        groups = groupby(
            ordered, lambda row: (row["reservoir"], row["lead_days"], row["error_hm3"])
        )
        regressions = tuple(
            Regression(
                *head,
                tuple(Term(r["feature"], r["coefficient"], r["least"], r["most"]) for r in own),
            )
            for head, own in groups
        )
        return cls(ordered[0]["last_day"], ordered[0]["days"], regressions)


def usable_days(record: OperatorRecord) -> list[int]:
    """By reservoir: the origins from which a change over the longest lead can be learned."""
    return [int(n) for n in (_weights(record, MOST_LEAD_DAYS) > 0).sum(axis=0)]


def fit(basin: Basin, record: OperatorRecord) -> Fit:
    """Every reservoir needs `LEAST_DAYS` usable days."""
    features, regressions = Features(basin, record), []
    for lead_days in range(1, MOST_LEAD_DAYS + 1):
        weights = _weights(record, lead_days)
        change_hm3 = record.volumes_hm3[lead_days:] - record.volumes_hm3[:-lead_days]
        for n, reservoir in enumerate(basin.reservoirs):
            origins = np.flatnonzero(weights[:, n])
            seen = {name: series[origins] for name, series in features.of(n, lead_days).items()}
            terms, error_hm3 = _regress(seen, change_hm3[origins, n], weights[origins, n])
            error_hm3 = max(error_hm3, _LEAST_ERROR_OF_CAPACITY * reservoir.capacity_hm3)
            regressions.append(Regression(reservoir.key, lead_days, _round(error_hm3), terms))
    unordered = Fit(record.days[-1], min(usable_days(record)), tuple(regressions))
    return Fit.from_rows(unordered.rows())  # so that it equals its stored copy


def _weights(record: OperatorRecord, lead_days: int) -> Values:
    """Of each change, by origin and reservoir: 0 without both readings, or the prices between."""
    priced = np.cumsum(~np.isnan(record.prices_eur_mwh).any(axis=1))
    all_priced = np.equal(priced[lead_days:] - priced[:-lead_days], lead_days)
    return record.weights[lead_days:] * record.weights[:-lead_days] * all_priced[:, None]


def _regress(
    features: Named, change_hm3: Values, weights: Values
) -> tuple[tuple[Term, ...], float]:
    """Least absolute error with a ridge penalty, which shrinks towards persistence."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import LinearSVR

    seen = np.column_stack(list(features.values()))
    centre, deviation = seen.mean(axis=0), seen.std(axis=0)
    emphasis = np.array([_MAIN_SCALE if name in MAIN else 1.0 for name in features])
    scale = np.divide(emphasis, deviation, np.zeros_like(deviation), where=deviation > 1e-9)
    size_hm3 = float(abs(change_hm3).mean()) or 1.0
    model = LinearSVR(C=1 / _SHRINKAGE, epsilon=_IGNORED_ERROR, tol=1e-3, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit((seen - centre) * scale, change_hm3 / size_hm3, weights)
    coefficients = model.coef_ * scale * size_hm3
    constant = list(features).index(CONSTANT)
    coefficients[constant] = model.intercept_[0] * size_hm3 - coefficients @ centre
    columns = zip(features, coefficients, seen.min(axis=0), seen.max(axis=0), strict=True)
    terms = tuple(Term(name, *map(_round, figures)) for name, *figures in columns)
    return terms, float(abs(seen @ coefficients - change_hm3).mean())


def _round(value: float) -> float:
    return float(f"{value:.6g}")
