"""The guide curve: the volumes at which the operator is expected to end each coming day."""

from dataclasses import dataclass, replace

import numpy as np

from model.arrays import Values
from model.basin.operating_range import operating_range_m3
from model.basin.schema import M3_PER_HM3, Basin
from model.learning.features import Features
from model.learning.fitting import MOST_LEAD_DAYS, Fit
from model.learning.record import OperatorRecord


@dataclass(frozen=True)
class Experience:
    """What a plan knows of the operator: the fit, and the record up to the plan's eve."""

    fit: Fit
    record: OperatorRecord
    initial_volume_m3: dict[str, float]  # as assembled; a what-if moves the guide with them
    basis: str


@dataclass(frozen=True)
class Guide:
    """A row for each day after the last reading, and a column for each reservoir."""

    volumes_hm3: Values
    errors_hm3: Values  # the fit's mean absolute error at that lead


def guide_for(basin: Basin, fit: Fit, record: OperatorRecord) -> Guide:
    """Past the longest lead that was fitted, it goes on from its own volumes."""
    first_origin, days = record.last_read, record.days
    volumes_hm3 = record.filled_volumes_hm3()
    errors_hm3 = np.zeros_like(volumes_hm3)
    for origin in range(first_origin, len(days) - 1, MOST_LEAD_DAYS):
        features = Features(basin, replace(record, volumes_hm3=volumes_hm3))
        for row in range(origin + 1, min(origin + MOST_LEAD_DAYS + 1, len(days))):
            for n, reservoir in enumerate(basin.reservoirs):
                regression = fit.regression(reservoir.key, row - origin)
                change_hm3 = regression.change_hm3(features.of(n, row - origin), origin)
                start_hm3 = volumes_hm3[origin, n]
                least_hm3, most_hm3 = np.divide(
                    operating_range_m3(reservoir, days[row]), M3_PER_HM3
                )
                limits_hm3 = min(least_hm3, start_hm3), max(most_hm3, start_hm3)
                volumes_hm3[row, n] = np.clip(start_hm3 + change_hm3, *limits_hm3)
                errors_hm3[row, n] = np.hypot(errors_hm3[origin, n], regression.error_hm3)
    return Guide(volumes_hm3[first_origin + 1 :], errors_hm3[first_origin + 1 :])
