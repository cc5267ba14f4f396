"""A day-ahead plan's first day, taken to the auction."""

from flows.planning.market_rows import bid_rows
from model.instances.assembly import Assembled
from model.instances.instance import Instance
from model.market.bids import make_bids
from model.market.settlement import Sale, clear_bids, sell_schedule
from model.plan import Solution


def sell_first_day(planned: Solution, assembled: Assembled, real: Instance, bids: bool) -> Sale:
    """By bids, or as a fixed schedule. Raises AuditError if a bid breaks the market's rules."""
    if not bids:
        return sell_schedule(planned)
    assert assembled.price_quantiles
    steps = make_bids(planned.instance, assembled.price_quantiles)
    bid_rows(planned.instance, steps)
    return clear_bids(planned, steps, real.prices_eur_mwh)
