"""Cuts against a large unit that trickles water through a full or an empty reservoir.

The relaxation runs a fifth of a unit for ten hours, and pays a fifth of a start. But a run that
begins in period t can only move the water that there is from t on: d(t, l) up to period l, and the
stock s(l) by which the volume then lies inside its bound. So for any periods a to l:

    flow(a..l) <= d(a, l) units(a) + sum of d(t, l) starts(t) over a < t <= l, + s(l)

These are the inequalities of lot sizing with start-ups (van Hoesel, Wagelmans and Wolsey, 1994).
Backwards in time they hold too, with stops for starts.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.arrays import Values
from model.formulations.cascade import Cascade, Storage, UnitGroup
from model.formulations.columns import Indices
from model.solving.programme import Cut, Programme

_LONGEST_HOURS = 32
_LEAST_VIOLATION = 1.0  # in the volume's unit
_SMALL_VOLUME = 10.0  # cuts rank by violation / root of (water moved + this)
_MOST_OVERLAP = 0.5  # of a cut's periods, with the better cuts on the same units and bound


@dataclass(frozen=True)
class _Pool:
    """One reservoir, or two as one: the change of its volume + the terms = known, by period."""

    volumes: Indices  # a row for each reservoir
    known: Values
    period: Indices  # of each term
    column: Indices
    coefficient: Values

    @classmethod
    def of(cls, programme: Programme, storages: tuple[Storage, ...]) -> "_Pool":
        rows, volumes = np.array([(s.balance_rows, s.volume) for s in storages]).swapaxes(0, 1)
        balances, count = programme.matrix.only(rows.ravel()), len(programme.costs)
        places = (balances.row % rows.shape[1]).astype(np.int64) * count + balances.column
        places, group = np.unique(places, return_inverse=True)
        coefficient = np.bincount(group, balances.coefficient).astype(float)
        period, column = np.divmod(places, count)
        kept = (abs(coefficient) > 1e-12) & ~np.isin(column, volumes)
        known = programme.matrix.low[rows].sum(axis=0)
        return cls(volumes, known, period[kept], column[kept], coefficient[kept])

    def share_of(self, flow: Indices) -> float:
        """1 if the flow leaves the pool and -1 if it enters, whole and at once. Else 0."""
        own = np.isin(self.column, flow)
        is_prompt = np.array_equal(self.column[own], flow)
        shares = np.unique(self.coefficient[own])
        return float(shares[0]) if is_prompt and abs(shares).tolist() == [1] else 0.0


class LotSizing:
    def __init__(self, programme: Programme, cascade: Cascade) -> None:
        self._programme, self._cascade = programme, cascade
        self._pools: dict[int, list[tuple[_Pool, float]]] = {}

    def cuts(self, values: Values) -> list[Cut]:
        """Those that the values break. They hold for every plan, whatever the search has fixed."""
        fractional = self._programme.fractional(values)
        found: list[Cut] = []
        for number, group in enumerate(self._cascade.unit_groups):
            if fractional[group.units].any() and self._programme.costs[group.starts].any():
                if number not in self._pools:
                    self._pools[number] = self._pools_of(group)
                for pool, share in self._pools[number]:
                    found += self._cuts_of(group, pool, share, values)
        return found

    @cached_property
    def _flows(self) -> dict[int, set[int]]:
        """By the number of each reservoir, the columns in its balance of the first period."""
        matrix, storages = self._programme.matrix, self._cascade.storages
        entries = (matrix.entries(storage.balance_rows[0]) for storage in storages)
        return {number: set(matrix.column[own].tolist()) for number, own in enumerate(entries)}

    def _pools_of(self, group: UnitGroup) -> list[tuple[_Pool, float]]:
        """The reservoirs at both ends of the flow, each alone and with each of its neighbours."""
        flows, storages = self._flows, self._cascade.storages
        ends = [number for number in flows if group.flow[0] in flows[number]]
        members: list[tuple[int, ...]] = [(end,) for end in ends]
        members += [
            (end, n) for end in ends for n in flows if n not in ends and flows[end] & flows[n]
        ]
        pools = (_Pool.of(self._programme, tuple(storages[n] for n in own)) for own in members)
        return [(pool, share) for pool in pools if (share := pool.share_of(group.flow))]

    def _cuts_of(
        self, group: UnitGroup, pool: _Pool, share: float, values: Values
    ) -> Iterator[Cut]:
        programme, periods = self._programme, len(group.flow)
        volume, others = values[pool.volumes].sum(axis=0), pool.column != group.flow[pool.period]
        period, column = pool.period[others], pool.column[others]
        adds = -share * pool.coefficient[others]  # to what the units can move
        # Every other flow is taken at its nearer bound. What it adds beyond that is a term.
        low, high = programme.low[column], programme.high[column]
        at_high = high - values[column] < values[column] - low
        bound = np.where(at_high, high, low)
        beyond = np.where((at_high == (adds < 0)) & (low < high), adds, 0.0)
        given = np.bincount(period, adds * bound, periods) + share * pool.known
        unmet = values[group.flow] - np.bincount(period, beyond * (values[column] - bound), periods)
        unmet[~programme.whole[group.units]] = -np.inf
        for side, limits in ((1, programme.low), (-1, programme.high)):
            limit = limits[pool.volumes].sum(axis=0)
            if not np.isfinite(limit).all():
                continue
            room = given - share * np.diff(limit, prepend=0)
            stock, is_forward = side * (volume - limit), side * share < 0
            units, starts = values[group.units], values[group.starts]
            if is_forward:
                order, changes = np.arange(periods), starts
            else:
                order, stock = np.arange(periods)[::-1], np.append(0, stock[:-1])
                changes = np.append(starts[1:] - np.diff(units), 0)
            most = _LONGEST_HOURS * self._cascade.periods_per_hour
            series = (s[order] for s in (unmet, room, units, changes, stock))
            for span in _broken_spans(most, *series):
                t = order[span]
                moved = np.maximum(np.cumsum(room[t][::-1])[::-1], 0)
                terms = [(group.flow[t], -1.0), (group.units[t[:1]], moved[0])]
                if is_forward:
                    terms.append((group.starts[t[1:]], moved[1:]))
                else:
                    later = t[1:] + 1
                    terms += [(group.starts[later], moved[1:]), (group.units[later], -moved[1:])]
                    terms.append((group.units[t[1:]], moved[1:]))
                inside = (beyond != 0) & (t.min() <= period) & (period <= t.max())
                terms.append((column[inside], beyond[inside]))
                least = beyond[inside] @ bound[inside]
                if (anchor := t[-1] - (not is_forward)) >= 0:
                    terms.append((pool.volumes[:, anchor], side))
                    least += side * limit[anchor]
                yield _summed(terms, least)


def _broken_spans(
    longest: int, unmet: Values, room: Values, units: Values, starts: Values, stock: Values
) -> Iterator[slice]:
    """The spans a to l whose inequality is broken most, and that overlap little."""
    lasts = np.flatnonzero(stock + _LEAST_VIOLATION < np.maximum(unmet, 0).cumsum())
    if not len(lasts):
        return
    firsts = lasts[:, None] - np.arange(longest)  # a row for each l, and a column for each a
    is_before = firsts < 0
    firsts[is_before] = 0
    moved = np.maximum(room[firsts].cumsum(axis=1), 0)
    by_starts = moved * starts[firsts]
    allowed = moved * units[firsts] + by_starts.cumsum(axis=1) - by_starts + stock[lasts, None]
    violation = np.where(is_before, 0, unmet[firsts].cumsum(axis=1) - allowed)
    broken = violation > _LEAST_VIOLATION
    depth = violation[broken] / np.sqrt(moved[broken] + _SMALL_VOLUME)
    first, end = firsts[broken], lasts[np.nonzero(broken)[0]] + 1
    covered = np.zeros(len(stock))
    while len(depth):
        best = depth.argmax()
        yield slice(first[best], end[best])
        covered[first[best] : end[best]] = 1
        total = np.append(0, covered.cumsum())
        apart = total[end] - total[first] <= _MOST_OVERLAP * (end - first)
        depth, first, end = depth[apart], first[apart], end[apart]


def _summed(terms: list[tuple[Indices, Values | float]], least: float) -> Cut:
    columns, group = np.unique(np.concatenate([own for own, _ in terms]), return_inverse=True)
    each = np.concatenate([np.broadcast_to(factor, len(own)) for own, factor in terms])
    coefficients = np.bincount(group, each).astype(float)
    kept = abs(coefficients) > 1e-9
    return Cut(columns[kept], coefficients[kept], float(least))
