"""The figure of a result: price, power, volumes and spill over one time axis."""

import html
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from textwrap import shorten
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure, Scatter
from plotly.subplots import make_subplots

from model.basin.schema import M3_PER_HM3
from model.instances.instance import Instance
from model.market_time import MARKET_ZONE

# The report's colours.
_PALETTE = ("#56b4e9", "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#5d3a9b", "#f0e442")
_INK = "#1b2733"
_PRICE, _POWER, _VOLUME, _SPILL = range(1, 5)
_UNITS = {
    _PRICE: "EUR/MWh",
    _POWER: "Net power, MW",
    _VOLUME: "Change in volume, hm³",
    _SPILL: "Spill, m³/s",
}
_HEIGHTS_PX = {_PRICE: 120, _POWER: 250, _VOLUME: 250, _SPILL: 110}
_MOST_TICKS = 8


@dataclass(frozen=True)
class Drawn:
    name: str
    marks: list[str]
    instance: Instance
    prices_eur_mwh: "pd.Series[float]"
    power_mw: pd.DataFrame
    volumes_hm3: pd.DataFrame
    spill_m3s: pd.DataFrame

    @property
    def edges(self) -> pd.DatetimeIndex:
        """The periods' starts and the last one's end, in market time."""
        step = pd.Timedelta(minutes=self.instance.minutes)
        edges = pd.date_range(
            self.instance.starts_utc[0], periods=len(self.power_mw) + 1, freq=step
        )
        return edges.tz_convert(MARKET_ZONE)


def plan_figure(plan: Drawn, beside: Drawn | None) -> Figure:
    plans = [plan, beside] if beside else [plan]
    spills = any(one.spill_m3s.to_numpy().max() > 0.01 for one in plans)
    rows = [row for row in _UNITS if row != _SPILL or spills]
    heights = [_HEIGHTS_PX[row] for row in rows]
    figure = make_subplots(len(rows), shared_xaxes=True, vertical_spacing=0.03, row_heights=heights)
    for row, trace in (
        *_areas(plan),
        *_lines(plan, True),
        *(_lines(beside, False) if beside else ()),
    ):
        if row in rows:
            figure.add_trace(trace, row=row, col=1)
    for row in rows:
        figure.update_yaxes(title_text=_UNITS[row], row=row)
    figure.update_xaxes(**_ticks(plan.edges))
    figure.update_xaxes(title_text="Market time (Europe/Madrid)", row=rows[-1])
    return figure.update_layout(
        template="plotly_white",
        height=sum(heights) + 140,
        title=_title(plan, beside),
        margin={"t": 80, "b": 50},
    )


def _areas(plan: Drawn) -> Iterator[tuple[int, Scatter]]:
    basin = plan.instance.basin
    for reservoir, colour in zip(basin.reservoirs, cycle(_PALETTE)):
        power_mw = plan.power_mw[[plant.key for plant in basin.plants_of(reservoir.key)]]
        sides = {"generation": power_mw.clip(lower=0), "pumping": power_mw.clip(upper=0)}
        for side, mw in sides.items():
            style = {"stackgroup": side, "fillcolor": colour, "line_width": 0, "showlegend": False}
            yield _POWER, _steps(plan, reservoir.name or reservoir.key, mw.sum(axis=1), **style)


def _lines(plan: Drawn, is_own: bool) -> Iterator[tuple[int, Scatter]]:
    line = {"line_dash": "solid" if is_own else "dot", "line_width": 1.5}
    ink = line | {"line_color": _INK}
    name = "This plan" if is_own else "Beside it"
    yield _PRICE, _steps(plan, name, plan.prices_eur_mwh, showlegend=False, **ink)
    yield _POWER, _steps(plan, name, plan.power_mw.sum(axis=1), **ink)
    for reservoir, colour in zip(plan.instance.basin.reservoirs, cycle(_PALETTE)):
        key, name, own = (
            reservoir.key,
            reservoir.name or reservoir.key,
            line | {"line_color": colour},
        )
        change_hm3 = plan.volumes_hm3[key] - plan.instance.initial_volume_m3[key] / M3_PER_HM3
        yield _VOLUME, _trace(plan, name, [0, *change_hm3], showlegend=is_own, **own)
        yield _SPILL, _steps(plan, name, plan.spill_m3s[key], showlegend=False, **own)


def _steps(plan: Drawn, name: str, values: "pd.Series[float]", **style: Any) -> Scatter:
    return _trace(plan, name, [*values, values.iloc[-1]], line_shape="hv", **style)


def _trace(plan: Drawn, name: str, values: list[float], **style: Any) -> Scatter:
    """The axis runs in UTC, so that a clock change neither repeats nor skips an hour."""
    return Scatter(
        x=plan.edges.tz_convert(None),
        y=values,
        name=html.escape(name),
        legendgroup=name,
        mode="lines",
        text=plan.edges.strftime("%d %b %H:%M %Z"),
        hovertemplate="%{text}: %{y:,.1f}",
        **style,
    )


def _ticks(edges: pd.DatetimeIndex) -> dict[str, Any]:
    midnights = edges[edges == edges.normalize()]
    ticks, form = (midnights, "%d %b %Y") if len(midnights) > 2 else (edges, "%d %b %H:%M")
    ticks = ticks[:: max(1, (len(ticks) - 1) // _MOST_TICKS)]
    return {"tickvals": ticks.tz_convert(None), "ticktext": ticks.strftime(form)}


def _title(plan: Drawn, beside: Drawn | None) -> dict[str, Any]:
    text = f"{plan.instance.basin.name}: {shorten(plan.name, 70)}"
    text += f" (dotted: {shorten(beside.name, 40)})" if beside else ""
    marks = sorted({*plan.marks, *(beside.marks if beside else ())})
    subtitle = ", ".join(marks).replace("_", " ")
    return {"text": html.escape(text), "subtitle": {"text": html.escape(subtitle)}}
