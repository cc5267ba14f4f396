"""A basin as its TOML file gives it: reservoirs, plants, virtual points and stations."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

RIVER = "river"  # where water leaves the basin
M3_PER_HM3 = 1e6

Key = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=60)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Hours = Annotated[float, Field(ge=0, le=24 * 14)]
Monthly = Annotated[tuple[Amount, ...], Field(min_length=12, max_length=12)]
PointKind = Literal["start", "upstream", "downstream", "confluence", "turbine_return", "exit"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class _Sourced(Record):
    source: str = ""
    marks: dict[str, Literal["derived", "unverified", "assumed"]] = {}

    @model_validator(mode="after")
    def _marks_name_fields(self) -> Self:
        if stray := set(self.marks) - set(type(self).model_fields):
            raise ValueError(f"marks names {sorted(stray)}, which is no field; correct it")
        return self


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


class Reservoir(_Sourced):
    key: Key
    name: str = ""
    capacity_hm3: Positive
    dead_hm3: Amount = 0
    catchment_km2: Amount = 0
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


class Plant(_Sourced):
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


class Point(_Sourced):
    key: Key
    name: str = ""
    kind: PointKind
    to: Key = RIVER
    hours: Hours = 0
    base_flow_m3s: Amount = 0


class _Dated(_Sourced):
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


class Station(Record):
    """A SNIRH station. Without a reservoir it is a rain gauge."""

    code: str
    site_id: str
    name: str = ""
    reservoir: Key | None = None
    gauges_reservoir: bool = Field(
        default=False, description="It has the reservoir's volume and spill"
    )
    plants: tuple[Key, ...] = ()
    reports_pumping: bool = False


class Hydrology(_Sourced):
    mean_inflow_m3s: Positive
    monthly_share_of_mean: Monthly = (1,) * 12
    monthly_runoff_coefficient: Monthly = (0.6,) * 12
    add_back_ecological: bool = True


class RegimeRule(_Sourced):
    flood_inflow_ratio: Positive = 3
    flood_rain_mm_day: Positive = 25
    wet_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = (10, 11, 12, 1, 2, 3)
    drought_inflow_ratio: Positive = 0.25
    drought_fill_percentile: Literal["p10", "p20", "p50"] = "p20"
    drought_oc_factor: Positive = 1.25
    flood_oc_factor: Positive = 0.70
    least_reference_price_eur_mwh: Positive = 5


class Outlook(_Sourced):
    """What seasonal water values assume where the store has too little history."""

    monthly_price_share: tuple[Positive, ...] = Field(
        default=(1,) * 12, min_length=12, max_length=12
    )
    price_memory_days: Positive = 60
    inflow_memory_days: Positive = 20
    year_factors: tuple[Positive, ...] = Field(default=(0.55, 0.95, 1.5), min_length=1)
    flood_room_days: Amount = 2
    lasting_share: float = Field(default=0.5, ge=0, lt=1)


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
