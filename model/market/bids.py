"""Sell and buy steps for each plant and period of a plan's first day."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from model.arrays import Values
from model.basin.schema import Plant
from model.instances.instance import Instance
from model.market.outputs import TICK_MW, Outputs, Side, first_day_outputs
from model.market.periods import market_minutes
from model.market.responses import Response, price_scenarios, responses
from model.prices.horizon import Quantiles

# OMIE's limits, in its ticks of 0.01 EUR/MWh. Its floor has been lower since 2026-05-29.
_FLOOR_CENTS, _CAP_CENTS = -50_000, 400_000
_HOURS_A_START = 4  # assumed: a start's cost is spread over a run of this length

# The total in ticks of power that a plant offers from each price on: upwards to sell, downwards
# to buy.
_Curve = dict[int, int]


@dataclass(frozen=True)
class Step:
    """So many more MW at this price or a better one. `period` and `step` count from 1."""

    plant: str
    period: int
    minutes: int
    side: Side
    step: int
    price_eur_mwh: float
    mw: float

    def periods_of(self, minutes: int) -> range:
        """The periods of this length, counted from 0, that the step covers."""
        count = self.minutes // minutes
        return range((self.period - 1) * count, self.period * count)


def make_bids(instance: Instance, quantiles: Quantiles) -> list[Step]:
    """`instance` is as it was solved, with its heads and allowed breaches."""
    found = responses(instance, price_scenarios(instance, quantiles))
    minutes = max(instance.minutes, market_minutes(instance.period_days[0]))
    merged = minutes // instance.minutes  # of the plan's periods, in each that is bid
    plants = {plant.key: plant for plant in instance.basin.plants}
    lowest_sale_cents: dict[tuple[str, int], int] = defaultdict(lambda: _CAP_CENTS + 1)
    steps: list[Step] = []
    by_key = first_day_outputs(instance)
    for key, side in sorted(by_key, key=lambda each: each[1] == "buy"):
        plant, outputs = plants[key], by_key[key, side]
        eur_mwh, mw = _offers(found, plant, side, outputs, merged)
        for t in range(mw.shape[1]):
            cents = np.round(100 * eur_mwh[:, t]).clip(_FLOOR_CENTS, _CAP_CENTS).astype(int)
            place = plant.reservoir, t
            if side == "buy":  # a reservoir's plants cannot generate and pump at once
                cents = np.minimum(cents, lowest_sale_cents[place] - 1)
            curve = _curve(cents.tolist(), outputs.nearest_mw(t * merged, mw[:, t]).tolist())
            if side == "sell":
                lowest_sale_cents[place] = min([lowest_sale_cents[place], *curve])
            steps += (Step(key, t + 1, minutes, side, *step) for step in _steps(curve))
    return steps


def _offers(
    found: list[Response], plant: Plant, side: Side, outputs: Outputs, merged: int
) -> tuple[Values, Values]:
    """By step and period: a price, and the total MW offered from that price on."""
    # Buying is selling with the prices' sign, and so the scenarios' order, reversed.
    key, sign = (plant.key, side), 1 if side == "sell" else -1
    # The extreme that is worst for this side would have it run at a loss.
    own = found[::sign][1:]

    def by_scenario(rows: Iterable[Values]) -> Values:
        return np.reshape([*rows], (len(own), -1, merged)).mean(axis=2)

    prices = by_scenario(sign * response.prices_eur_mwh for response in own)
    mw = np.sort(by_scenario(response.mw[key] for response in own), axis=0)
    start_eur_mwh = plant.start_cost_eur / _HOURS_A_START / np.maximum(outputs.mw[:, -1], TICK_MW)
    even = by_scenario(sign * response.break_even_eur_mwh[key] + start_eur_mwh for response in own)
    # Beyond every scenario, one period can take the water that was kept for another.
    asked = np.vstack([_asking_prices(prices, even), np.maximum(prices[-1], even[-1])])
    return sign * asked, np.vstack([mw, np.full(mw.shape[1], mw.max())])


def _asking_prices(prices: Values, break_even: Values) -> Values:
    """By scenario and period, the price of the output that this scenario adds to the one before.

    It is the break-even price, held between the prices of those two scenarios.
    """
    below = np.vstack([np.full(prices.shape[1], -np.inf), prices[:-1]])
    between = np.vstack([break_even[0], (break_even[:-1] + break_even[1:]) / 2])
    return np.clip(between, below, prices)


def _curve(cents: list[int], totals_mw: list[float]) -> _Curve:
    curve, reached = {}, 0
    for price, mw in zip(cents, totals_mw, strict=True):
        if (ticks := math.floor(mw / TICK_MW + 1e-6)) > reached and price >= _FLOOR_CENTS:
            curve[price] = reached = ticks
    return curve


def _steps(curve: _Curve) -> list[tuple[int, float, float]]:
    """Number, EUR/MWh and MW of each."""
    added = (after - before for before, after in pairwise([0, *curve.values()]))
    return [
        (number, cents / 100, round(ticks * TICK_MW, 1))
        for number, (cents, ticks) in enumerate(zip(curve, added, strict=True), 1)
    ]
