"""The volumes between which a reservoir is operated."""

from datetime import date

from model.basin.schema import M3_PER_HM3, Reservoir, in_month_of


def operating_range_m3(
    reservoir: Reservoir, day: date, initial_m3: float | None = None
) -> tuple[float, float]:
    """The least and the most volume on a day: by default, dead volume and capacity.

    Given a plan's initial volume, the range is widened to hold it: a plan that starts outside
    goes no further out, and is not forced back.
    """
    least_m3, most_m3 = reservoir.dead_m3, reservoir.capacity_m3
    if reservoir.operating_min_hm3 is not None:
        least_m3 = max(least_m3, in_month_of(day, reservoir.operating_min_hm3) * M3_PER_HM3)
    if reservoir.operating_max_hm3 is not None:
        most_m3 = min(most_m3, in_month_of(day, reservoir.operating_max_hm3) * M3_PER_HM3)
    if initial_m3 is None:
        return least_m3, most_m3
    return min(least_m3, initial_m3), max(most_m3, initial_m3)
