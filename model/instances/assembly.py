"""Puts a dated instance together from a history."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Self

from model.basin.network import routes
from model.basin.schema import Basin
from model.errors import InputError
from model.history import History
from model.hydrology import inflow
from model.hydrology.balance import ecological_addback_m3s
from model.hydrology.inflow import Inflow, Inflows, UserForecast
from model.hydrology.regime import Regime, classify
from model.hydrology.volumes import TREND_DAYS, initial_volumes
from model.instances import outlook, provenance
from model.instances.instance import Carried, Instance
from model.instances.opportunity_cost import opportunity_cost_eur_mwh
from model.instances.outlook import Prospects
from model.instances.scenarios import ensemble
from model.learning.guide import Experience
from model.market_time import day_range, day_seconds, day_start_utc
from model.prices.forecast import first_day_read
from model.prices.horizon import (
    TRAILING_DAYS,
    ByDay,
    HorizonPrices,
    Quantiles,
    mean_price,
    month_of,
)

# On the afternoon of D-1, SNIRH's last full day is D-2.
READING_LAG_DAYS = 2
HINDCAST_GAP_DAYS = 3
_PAST_REGIME_DAYS = 4


@dataclass(frozen=True, kw_only=True)
class Request:
    start_day: date
    days: int = 4
    minutes: int = 60
    forecast: bool = False
    day_ahead: bool = False  # a forecast made before the start day's prices are published
    regime: str = "auto"
    oc_eur_mwh: float | None = None
    seasonal: bool = False
    scenarios: int = 1
    max_stale_days: int = 7
    supplied: UserForecast | None = None
    supplied_prices: ByDay | None = None
    carried: Carried | None = None
    # A simulation knows its own volumes, which are not the operator's.
    volumes_m3: Mapping[str, float] | None = None

    @property
    def last_day(self) -> date:
        return self.start_day + timedelta(self.days - 1)

    @property
    def last_known_price_day(self) -> date:
        return self.start_day - timedelta(self.day_ahead)

    @property
    def last_reading_day(self) -> date:
        """That a forecast can know."""
        return self.start_day - timedelta(READING_LAG_DAYS)

    @property
    def gap_days(self) -> int:
        """How much older than usual an initial volume's reading may be."""
        return self.max_stale_days if self.forecast else HINDCAST_GAP_DAYS

    @property
    def first_inflow_day(self) -> date:
        before = READING_LAG_DAYS + self.gap_days + max(TREND_DAYS, _PAST_REGIME_DAYS)
        return self.start_day - timedelta(before + outlook.RECENT_INFLOW_DAYS)

    def price_days(self) -> tuple[date, date]:
        """All that assembly reads. Fixed windows make a plan independent of what else is stored."""
        first, last = self.start_day, self.last_known_price_day if self.forecast else self.last_day
        if self.forecast or self.scenarios > 1:
            first = first_day_read(self.last_known_price_day)
        if self.seasonal:
            first = min(first, self.start_day - timedelta(outlook.PRICE_HISTORY_DAYS))
        if not self.forecast and self.oc_eur_mwh is None:
            month = month_of(self.start_day)
            first, last = min(first, month[0]), max(last, month[1])
        return first, last

    def reading_days(self) -> tuple[date, date]:
        first = self.first_inflow_day - timedelta(inflow.LOOKBACK_DAYS + 1)
        if self.seasonal:
            first = self.start_day - timedelta(outlook.INFLOW_HISTORY_DAYS + 1)
        return first, self.last_day


@dataclass(frozen=True, kw_only=True)
class Assembled:
    """An instance, and the account of how it came about. A file's instance has no account."""

    instance: Instance
    inputs: tuple[provenance.Input, ...] = ()
    inflow_sd_m3s: Mapping[tuple[date, str], float | None] = field(default_factory=dict)
    regime: Regime | None = None
    oc_basis: str | None = None
    stale_days: int | None = None
    price_quantiles: Quantiles | None = None  # None in a hindcast
    prospects: Prospects | None = None  # from which seasonal water values are still to be solved
    experience: Experience | None = None  # from which learned ones are still to be worked out


class Expectations:
    """The prices and inflows of a request. They do not depend on its volumes or running units."""

    def __init__(self, basin: Basin, history: History, request: Request) -> None:
        _require_no_exits(basin)
        if request.forecast:
            history = history.until(request.last_known_price_day, request.last_reading_day)
        self.history, self._basin, self._request = history, basin, request
        self.days = day_range(request.start_day, request.last_day)
        first_day, last_day = request.first_inflow_day, request.last_day
        self.inflows = Inflows(basin, history, first_day, last_day, request.supplied)

    @cached_property
    def prices(self) -> HorizonPrices:
        request = self._request
        return HorizonPrices(self.history, self.days, request.minutes, request.supplied_prices)

    @cached_property
    def daily_inflows(self) -> dict[date, dict[str, Inflow]]:
        return {day: self.inflows.on(day) for day in self.days}

    @cached_property
    def inputs(self) -> tuple[provenance.Input, ...]:
        return (
            *provenance.price_inputs(self.prices),
            *provenance.inflow_inputs(self._basin, self.history, self.daily_inflows),
        )

    @cached_property
    def has_assumed_price_spread(self) -> bool:
        request = self._request
        return (request.forecast or request.scenarios > 1) and self.prices.outlook.assumed_errors

    @cached_property
    def price_quantiles(self) -> Quantiles | None:
        return self.prices.quantiles() if self._request.forecast else None

    def work_out(self) -> Self:
        """Now, rather than when they are first needed."""
        _ = self.inputs, self.has_assumed_price_spread, self.price_quantiles
        return self


def assemble(
    basin: Basin, history: History, request: Request, expected: Expectations | None = None
) -> Assembled:
    """`expected` are the request's, if they were worked out beforehand."""
    expected = expected or Expectations(basin, history, request)
    start, days = request.start_day, expected.days
    history, inflows = expected.history, expected.inflows
    readings = {}
    if request.volumes_m3 is None:
        readings = initial_volumes(basin, history, inflows, start, request.gap_days)
    volumes_m3 = dict.fromkeys(basin.reservoir_keys, 0.0)  # stays so for run of river
    volumes_m3 |= request.volumes_m3 or {key: v.m3 for key, v in readings.items()}
    prices, daily_inflows = expected.prices, expected.daily_inflows
    inputs = (*expected.inputs, *provenance.volume_inputs(history, readings, start))

    regime = _regime(basin, inflows, request, volumes_m3, past=request.forecast)
    oc_eur_mwh, oc_basis, oc_is_whole = _opportunity_cost(basin, history, request, regime)
    stale_days = None
    if request.forecast and readings:
        stale_days = (request.last_reading_day - min(v.read_on for v in readings.values())).days
    marks = {mark for entry in inputs for mark in entry.marks}
    uses_file = any(e.input == "inflow" and e.method.startswith("supplied") for e in inputs)
    flags = {
        "stale_readings": stale_days,
        "estimated_oc": not oc_is_whole,
        "unused_forecast_file": request.supplied and not uses_file,
        "unused_price_file": request.supplied_prices and "supplied_price" not in marks,
        "assumed_price_spread": expected.has_assumed_price_spread,
    }
    marks |= {mark for mark, applies in flags.items() if applies}

    instance = Instance(
        basin=basin,
        start_utc=day_start_utc(start),
        minutes=request.minutes,  # type: ignore[arg-type]
        prices_eur_mwh=prices.eur_mwh.tolist(),
        initial_volume_m3=volumes_m3,
        inflow_m3s=_by_period(basin, daily_inflows, request.minutes),
        oc_eur_mwh=oc_eur_mwh,
        in_flood=regime.name == "flood",
        carried=request.carried or _steady_river(basin, start, request.minutes),
        marks=tuple(sorted(marks)),
    )
    prospects = None
    if request.seasonal:
        eve = start - timedelta(1)
        past_regime = _regime(basin, inflows, request, volumes_m3, past=True)
        prospects = outlook.prospects(basin, history.until(eve, eve), days, past_regime.name)
    return Assembled(
        instance=instance.changed(scenarios=ensemble(instance, prices, inflows, request.scenarios)),
        inputs=inputs,
        inflow_sd_m3s={
            (day, key): part.sd_m3s for day in days for key, part in daily_inflows[day].items()
        },
        regime=regime,
        oc_basis=oc_basis,
        stale_days=stale_days,
        price_quantiles=expected.price_quantiles,
        prospects=prospects,
    )


def _require_no_exits(basin: Basin) -> None:
    for point in basin.points:
        if point.kind == "exit":
            raise InputError(
                f"No source gives the exit flow at {point.key}. "
                "Give it in an instance file, and use `cavado solve`."
            )


def _regime(
    basin: Basin, inflows: Inflows, request: Request, volumes_m3: Mapping[str, float], past: bool
) -> Regime:
    first, last = request.start_day, request.last_day
    if past:
        last = first - timedelta(READING_LAG_DAYS)
        first = last - timedelta(_PAST_REGIME_DAYS - 1)
    found = classify(basin, inflows, first, last, volumes_m3)
    if request.regime == "auto":
        return found
    return Regime(request.regime, f"Given. The rule says {found.name}: {found.evidence}")


def _opportunity_cost(
    basin: Basin, history: History, request: Request, regime: Regime
) -> tuple[float, str, bool]:
    """The OC, its basis in words, and whether every price behind it was there."""
    if request.oc_eur_mwh is not None:
        return request.oc_eur_mwh, "given", True
    first, last = month_of(request.start_day)
    if request.forecast:
        last = request.last_known_price_day
        first = last - timedelta(TRAILING_DAYS - 1)
    mean = mean_price(history, first, last, request.supplied_prices)
    oc_eur_mwh = opportunity_cost_eur_mwh(mean.eur_mwh, regime.name, basin.regime)
    floor = basin.regime.least_reference_price_eur_mwh
    basis = mean.basis + (f", raised to {floor:g}" if mean.eur_mwh < floor else "")
    return oc_eur_mwh, f"{basis}, x {oc_eur_mwh / max(mean.eur_mwh, floor):.2f}", mean.complete


def _by_period(
    basin: Basin, daily: Mapping[date, Mapping[str, Inflow]], minutes: int
) -> dict[str, tuple[float, ...]]:
    series: dict[str, tuple[float, ...]] = dict.fromkeys(basin.reservoir_keys, ())
    for day, inflows in daily.items():
        for key, addback_m3s in ecological_addback_m3s(basin, day).items():
            series[key] += (inflows[key].m3s + addback_m3s,) * (day_seconds(day) // 60 // minutes)
    return series


def _steady_river(basin: Basin, start_day: date, minutes: int) -> Carried:
    """Units at rest, and the eve's ecological releases on their way."""
    eve = start_day - timedelta(1)
    return Carried(
        in_transit_m3s={
            route.key: route.steady_transit_m3s(
                basin.reservoir(route.owner).ecological_on(eve), minutes
            )
            for route in routes(basin)
            if route.kind == "ecological" and route.hours
        }
    )
