"""What the auction takes of a day-ahead plan, and what it costs to deliver something else."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from model.arrays import ByKey, Values
from model.market.bids import Step
from model.market.outputs import first_day_outputs
from model.plan import Plan, Solution

# Assumed, as no imbalance prices are stored: a MWh short is bought back this much above the
# day-ahead price, and a MWh over is paid this much less.
PENALTY_SHARE_OF_PRICE, LEAST_PENALTY_EUR_MWH = 0.2, 15.0


@dataclass(frozen=True)
class Sale:
    intended: Plan  # its first day's flows deliver what was sold
    sold_mwh: Values  # by period of that day: the basin's sales less its purchases

    def imbalance_cost_eur(self, net_mwh: ByKey, prices_eur_mwh: Sequence[float]) -> float:
        """What is lost against selling what the plants delivered at the day-ahead prices."""
        penalty = np.maximum(PENALTY_SHARE_OF_PRICE * np.abs(prices_eur_mwh), LEAST_PENALTY_EUR_MWH)
        return float(np.abs(self.sold_mwh - sum(net_mwh.values())) @ penalty)


def sell_schedule(planned: Solution) -> Sale:
    """The first day as planned, whatever the prices turn out to be."""
    plan, day = planned.plan, next(iter(planned.instance.day_slices.values()))
    assert plan
    net_mwh = np.sum([*plan.generated_mwh.values()], axis=0)
    return Sale(plan, (net_mwh - sum(plan.consumed_mwh.values()))[day])


def clear_bids(planned: Solution, bids: Iterable[Step], prices_eur_mwh: Sequence[float]) -> Sale:
    """Each step is taken whole if the period's price reaches its own. Bids do not move prices."""
    assert planned.plan
    outputs = first_day_outputs(planned.instance)
    cleared_mw = {key: np.zeros(len(prices_eur_mwh)) for key in outputs}
    for step in bids:
        periods = step.periods_of(planned.instance.minutes)
        margin = round(fmean(prices_eur_mwh[t] for t in periods), 2) - step.price_eur_mwh
        if margin == 0 or (margin > 0) == (step.side == "sell"):
            cleared_mw[step.plant, step.side][periods] += step.mw
    flows: dict[str, ByKey] = {"sell": {}, "buy": dict(planned.plan.pumped_m3s)}
    net_mw = np.zeros(len(prices_eur_mwh))
    for (plant, side), mw in cleared_mw.items():
        flow_for = outputs[plant, side].flow_for
        flows[side][plant] = np.array([flow_for(t, each) for t, each in enumerate(mw)], float)
        net_mw += mw if side == "sell" else -mw
    intended = replace(planned.plan, turbined_m3s=flows["sell"], pumped_m3s=flows["buy"])
    return Sale(intended, net_mw * planned.instance.minutes / 60)
