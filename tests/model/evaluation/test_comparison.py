import numpy as np
import pandas as pd
import pytest
from pytest import approx

from flows.files.basin_file import load_basin
from model.evaluation.comparison import compare, observe, score
from tests.builders import DAY, after, history_of, series

BASIN = load_basin()
VENDA_NOVA, FRADES = "03J/04A", "03J/05A"
TURBINED_M3S = {"vila_nova": 10, "frades_1": 40, "frades_2": 100}


def compared(readings, lag_days=1):
    """Venda Nova's rows. Each day has two periods, and the plants run in the second."""
    periods = [(after(n // 2), n, n % 2) for n in range(4)]
    reservoirs = pd.DataFrame(
        [
            (key, day, n, 80e6 + n * 1e6, 6 * on)
            for key in BASIN.reservoir_keys
            for day, n, on in periods
        ],
        columns=["reservoir", "day", "start_utc", "volume_end_m3", "spilled_m3s"],
    )
    plants = pd.DataFrame(
        [
            (
                plant.key,
                day,
                2 * on * TURBINED_M3S.get(plant.key, 0),
                30 * (plant.key == "frades_2"),
            )
            for plant in BASIN.plants
            for day, _, on in periods
        ],
        columns=["plant", "day", "turbined_m3s", "pumped_m3s"],
    )
    observed = observe(BASIN, history_of(readings), DAY, after(1), lag_days)
    rows = compare(BASIN, reservoirs[::-1], plants, observed)
    return [row for row in rows if row["reservoir"] == "venda_nova"]


def column(rows, variable, *names):
    return [tuple(row[name] for name in names) for row in rows if row["variable"] == variable]


def test_volumes_are_the_days_last_and_flows_its_mean():
    readings = series(VENDA_NOVA, "volume", after(-1), [79_000, 80_500, 84_000])
    rows = compared(readings | series(VENDA_NOVA, "spilled", DAY, [0, None]))
    assert column(rows, "volume_dam3", "modelled", "observed", "baseline") == [
        (81_000, 80_500, 79_000),
        (83_000, 84_000, 79_000),
    ]
    assert column(rows, "spilled_m3s", "modelled", "observed", "observed_source") == [
        (3, 0, "snirh"),
        (3, None, None),
    ]


def test_only_the_plants_that_reported_are_compared():
    readings = series(VENDA_NOVA, "turbined", DAY, [12, 12]) | {(FRADES, "turbined", after(1)): 35}
    rows = compared(readings | {(VENDA_NOVA, "pumped", DAY): 0})
    assert column(rows, "turbined_m3s", "plants", "modelled", "observed") == [
        ("vila_nova", 10, 12),
        ("vila_nova, frades_1", 50, 47),
    ]
    assert column(rows, "pumped_in_m3s", "modelled", "observed") == [(0, 0), (30, None)]


@pytest.mark.parametrize(("lag_days", "baseline"), [(1, 79_000), (2, 78_000)])
def test_the_baseline_knows_no_more_than_the_plan(lag_days, baseline):
    rows = compared(series(VENDA_NOVA, "volume", after(-2), [78_000, 79_000, 1]), lag_days)
    assert column(rows, "volume_dam3", "baseline") == [(baseline,)] * 2


def test_scores_cover_observed_days_only():
    readings = series(VENDA_NOVA, "volume", after(-1), [79_000, 80_500, 84_000])
    volume, spill = score(compared(readings | {(VENDA_NOVA, "spilled", DAY): 1}))
    figures = ("n", "mae", "bias", "baseline_mae")
    # The plan is off by +500 and -1,000; "nothing changes" by 1,500 and 5,000.
    assert [volume[name] for name in figures] == [2, 750, -250, 3250]
    assert [spill[name] for name in figures] == approx([1, 2, 2, np.nan], nan_ok=True)
