"""A basin as its TOML file gives it: reservoirs, plants, virtual points and stations."""

from datetime import date
from typing import Literal

from pydantic import Field

from model.basin.climate import Hydrology, Outlook, RegimeRule, Station
from model.basin.fields import (
    Amount,
    Efficiency,
    Hours,
    Key,
    Monthly,
    Positive,
    Record,
    Share,
    Sourced,
)

RIVER = "river"  # where water leaves the basin
M3_PER_HM3 = 1e6

PointKind = Literal["start", "upstream", "downstream", "confluence", "turbine_return", "exit"]


class LevelCurve(Record):
    """V = dead + (capacity - dead) x ((level - lowest) / (full - lowest)) ^ exponent."""

    lowest_m: float
    full_m: float
    exponent: Positive


class UsualFill(Record):
    """Percentiles of the month-end fill, in per cent of capacity, January first."""

    p10: Monthly
    p20: Monthly
    p50: Monthly
    p80: Monthly
    p90: Monthly


class Reservoir(Sourced):
    key: Key
    name: str = ""
    capacity_hm3: Positive
    dead_hm3: Amount = 0
    catchment_km2: Amount = 0
    # The middle of its catchment, where rain is asked for.
    latitude_deg: float | None = Field(default=None, ge=-90, le=90)
    longitude_deg: float | None = Field(default=None, ge=-180, le=180)
    rain_mm_year: Positive | None = None
    spillway_m3s: Amount
    spill_to: Key = RIVER
    spill_hours: Hours = 0
    spill_start_cost_eur: Amount = 0
    ecological_m3s: Amount | Monthly = 0
    ecological_to: Key | None = None
    ecological_hours: Hours | None = None
    curve: LevelCurve | None = None
    usual_fill_pct: UsualFill | None = None

    @property
    def capacity_m3(self) -> float:
        return self.capacity_hm3 * M3_PER_HM3

    @property
    def dead_m3(self) -> float:
        return self.dead_hm3 * M3_PER_HM3

    def ecological_on(self, day: date) -> float:
        flows = self.ecological_m3s
        return flows[day.month - 1] if isinstance(flows, tuple) else flows


class Pump(Record):
    """Flow and power are for all its units together."""

    source: Key | None = Field(
        default=None, description="Reservoir pumped from; default: the plant's `to`"
    )
    units: int = Field(default=1, ge=1)
    flow_m3s: Positive
    kwh_per_m3: Positive
    power_mw: Positive | None = None
    min_load: Share = 1
    hours: Hours = 0
    efficiency: Efficiency = 1


class Plant(Sourced):
    """Flow and power are for all its units together; the units are alike."""

    key: Key
    name: str = ""
    reservoir: Key
    to: Key = RIVER
    hours: Hours = 0
    continuous: bool = False
    since: date | None = None
    units: int = Field(default=1, ge=1)
    turbine_m3s: Positive
    kwh_per_m3: Positive
    power_mw: Positive | None = None
    min_load: Share = 0
    start_cost_eur: Amount = 0
    rated_head_m: Positive | None = None
    tailwater_m: float | None = None
    pump: Pump | None = None
    levels: tuple[Share, ...] = (0, 0.5, 1)
    efficiency: Efficiency = 1
    generate_min_hm3: Amount = 0
    generate_max_hm3: Positive | None = None

    @property
    def pump_source(self) -> str:
        return self.pump.source if self.pump and self.pump.source else self.to


class Point(Sourced):
    key: Key
    name: str = ""
    kind: PointKind
    to: Key = RIVER
    hours: Hours = 0
    base_flow_m3s: Amount = 0


class _Dated(Sourced):
    first_day: date
    last_day: date

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


class Outage(_Dated):
    plant: Key
    units: int | None = Field(default=None, ge=1, description="Units out; default: all")


class DatedLimit(_Dated):
    reservoir: Key
    min_hm3: Amount | None = None
    max_hm3: Positive | None = None


class Basin(Record):
    name: str = Field(min_length=1)
    description: str = ""
    reservoirs: tuple[Reservoir, ...] = Field(min_length=1)
    plants: tuple[Plant, ...] = ()
    points: tuple[Point, ...] = ()
    outages: tuple[Outage, ...] = ()
    limits: tuple[DatedLimit, ...] = ()
    stations: tuple[Station, ...] = ()
    hydrology: Hydrology | None = None
    regime: RegimeRule = RegimeRule()
    outlook: Outlook = Outlook()

    def reservoir(self, key: str) -> Reservoir:
        return next(reservoir for reservoir in self.reservoirs if reservoir.key == key)

    def plants_of(self, reservoir: str) -> list[Plant]:
        return [plant for plant in self.plants if plant.reservoir == reservoir]

    def gauge_of(self, reservoir: str) -> Station | None:
        """The station that has the reservoir's volume and spill."""
        gauges = (s for s in self.stations if s.reservoir == reservoir and s.gauges_reservoir)
        return next(gauges, None)

    @property
    def reservoir_keys(self) -> list[str]:
        return [reservoir.key for reservoir in self.reservoirs]
