"""Records of invented operators, whose rules are known."""

import numpy as np

from model.learning.record import OperatorRecord
from tests.builders import DAY, dam, gauge, tiny_basin

HYDROLOGY = {"mean_inflow_m3s": 1}


def one_dam(**more):
    big = dam(capacity=100_000, catchment_km2=1, **more)  # 360 hm³
    return tiny_basin([big], hydrology=HYDROLOGY, stations=[gauge("a", "pa")])


def record_of(volumes_hm3, prices=50.0, inflow_hm3=0.0):
    """`prices` is one figure, a day's 24, or a row for each day."""
    volumes = np.array(volumes_hm3, dtype=float).reshape(len(volumes_hm3), -1)
    return OperatorRecord(
        first_day=DAY,
        volumes_hm3=volumes,
        weights=1.0 * ~np.isnan(volumes),
        prices_eur_mwh=np.zeros((len(volumes), 24)) + prices,
        inflow_hm3=np.zeros(len(volumes)) + inflow_hm3,
    )


def price_follower(days, seed=0):
    """Stores its inflow, and releases 1 hm³ more on a dear day than on a cheap one."""
    dice = np.random.default_rng(seed)
    dear, inflow_hm3 = dice.random(days) < 0.5, dice.random(days)
    prices = np.where(dear, 80.0, 40.0)[:, None] + np.linspace(-10, 10, 24)
    return record_of(180 + np.cumsum(inflow_hm3 - dear), prices, inflow_hm3)
