"""One dated planning problem: all that a formulation needs, and nothing else."""

from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import AwareDatetime, Field, model_validator

from model.basin.fields import Amount, Record
from model.basin.schema import Basin
from model.market_time import MARKET_ZONE

Series = tuple[float, ...]


class VolumeValue(Record):
    """A concave value of a reservoir's volume: EUR/m³ in each slice between two volumes.

    The first and the last slice extend without end.
    """

    volumes_m3: Series = Field(min_length=2)
    values_eur_m3: Series

    @model_validator(mode="after")
    def _is_concave(self) -> Self:
        if len(self.volumes_m3) != len(self.values_eur_m3) + 1:
            raise ValueError("give one volume more than values")
        if any(low >= high for low, high in pairwise(self.volumes_m3)):
            raise ValueError("volumes_m3 must rise")
        if any(low < high for low, high in pairwise(self.values_eur_m3)):
            raise ValueError("values_eur_m3 must not rise")
        return self


class Carried(Record):
    """What the day before hands on. Units not named are at rest."""

    units_generating: dict[str, int] = {}
    units_pumping: dict[str, int] = {}
    # By route key: what arrives in the first periods. Default: a point's base flow, else nothing.
    in_transit_m3s: dict[str, tuple[Amount, ...]] = {}


class Scenario(Record):
    """Other prices and inflows, as likely as the instance's own."""

    prices_eur_mwh: Series
    inflow_m3s: dict[str, Series]


class Instance(Record):
    basin: Basin
    start_utc: AwareDatetime
    minutes: Literal[15, 30, 60] = 60
    prices_eur_mwh: Series = Field(min_length=1)
    initial_volume_m3: dict[str, Amount]
    # Natural inflow of every reservoir, and rain on those points that get any.
    inflow_m3s: dict[str, Series]
    exit_m3s: dict[str, tuple[Amount, ...]] = {}
    oc_eur_mwh: Amount
    # The thesis model's OC for spilled water. Default: as for turbined water.
    spill_oc_eur_mwh: Amount | None = None
    carried: Carried = Carried()
    # Inputs that are not plain fact, such as "synthetic_price".
    marks: tuple[str, ...] = ()

    # The rest is for the physical model alone.
    # Value of the water left at the end, for every reservoir, instead of the OC.
    water_values: dict[str, VolumeValue] = {}
    # For each day's end, a curve whose shortfall from its peak is the cost of that volume.
    usual_range: dict[str, tuple[VolumeValue, ...]] = {}
    scenarios: tuple[Scenario, ...] = ()
    # The volumes at which each period's head is taken. The planner sets them.
    head_volume_m3: dict[str, Series] = {}
    # By limit, the least total breach that cannot be avoided. The planner sets it.
    allowed_breach_m3: dict[str, Amount] = {}

    @property
    def periods(self) -> int:
        return len(self.prices_eur_mwh)

    @property
    def period_s(self) -> int:
        return self.minutes * 60

    @property
    def starts_utc(self) -> tuple[datetime, ...]:
        return _starts_utc(self.start_utc, self.minutes, self.periods)

    @property
    def period_days(self) -> tuple[date, ...]:
        """The market day of each period."""
        return _period_days(self.start_utc, self.minutes, self.periods)

    @property
    def day_slices(self) -> dict[date, slice]:
        days = self.period_days
        return {
            day: slice(days.index(day), days.index(day) + days.count(day))
            for day in dict.fromkeys(days)
        }

    def changed(self, **fields: Any) -> Self:
        return self.model_copy(update=fields)

    def by_scenario(self) -> list[Self]:
        """The instance's own prices and inflows, then each scenario's, as plain instances."""
        own = self.changed(scenarios=())
        return [own, *(own.changed(**dict(scenario)) for scenario in self.scenarios)]


@lru_cache(maxsize=32)
def _starts_utc(start: datetime, minutes: int, periods: int) -> tuple[datetime, ...]:
    first = start.astimezone(UTC)
    return tuple(first + timedelta(minutes=minutes * period) for period in range(periods))


@lru_cache(maxsize=32)
def _period_days(start: datetime, minutes: int, periods: int) -> tuple[date, ...]:
    return tuple(
        time.astimezone(MARKET_ZONE).date() for time in _starts_utc(start, minutes, periods)
    )
