"""Tables 5.4-5.7: our plan beside the thesis's published plan and what the operator did."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import plotly.express as px

from cavado.experiments.pages import COLOURS, styled
from cavado.experiments.trials import Results, Trial, runs_table
from data.shipped import published_series
from flows.ingest.outcome import Progress
from model.instances.instance import Instance
from model.plan import Plan

_KEYS = ["case", "date", "reservoir", "variable"]
_SIDES = ["modelled", "published_milp", "observed"]
_VARIABLES = {
    "turbined_m3s": "Turbined, daily mean in m³/s",
    "spilled_m3s": "Spilled, with the ecological flow, daily mean in m³/s",
    "pumped_in_m3s": "Pumped in, daily mean in m³/s",
    "volume_dam3": "Volume at the end of the day, dam³",
}


def observed(trials: Sequence[Trial], progress: Progress) -> Results:
    rows, days = [], list[tuple[Any, ...]]()
    for done, trial in enumerate(trials, 1):
        solution = trial.solve()
        rows.append(trial.row(solution))
        if solution.plan:
            days += [(trial.name, *day) for day in _daily(trial.instance, solution.plan)]
        progress("Plans", done, len(trials))
    modelled = pd.DataFrame(days, columns=[*_KEYS, "modelled"])
    table = modelled.merge(_published(trials[0].instance), on=_KEYS)
    figures = [_panels(table, name, title) for name, title in _VARIABLES.items() if len(table)]
    tables = {"errors": _errors(table), "days": table}
    return Results("Model beside observed (tables 5.4-5.7)", tables, runs_table(rows), figures)


def _daily(instance: Instance, plan: Plan) -> Iterator[tuple[Any, ...]]:
    for key in instance.basin.reservoir_keys:
        (plant,) = instance.basin.plants_of(key)
        for day, periods in instance.day_slices.items():
            yield day, key, "turbined_m3s", plan.turbined_m3s[plant.key][periods].mean()
            yield day, key, "spilled_m3s", plan.spilled_m3s[key][periods].mean()
            yield day, key, "pumped_in_m3s", plan.pumped_m3s[plant.key][periods].mean()
            yield day, key, "volume_dam3", plan.volume_end_m3[key][periods][-1] / 1000


def _published(instance: Instance) -> pd.DataFrame:
    long = published_series().melt([*_KEYS[:3], "series"], list(_VARIABLES))
    wide = long.pivot(index=_KEYS, columns="series", values="value").reset_index()
    # The thesis prints 0.0 for pumping that SNIRH does not keep.
    kept = [station.reservoir for station in instance.basin.stations if station.reports_pumping]
    unknown = (wide["variable"] == "pumped_in_m3s") & ~wide["reservoir"].isin(kept)
    return wide.assign(observed=wide["observed"].mask(unknown))[[*_KEYS, *_SIDES[1:]]]


def _errors(table: pd.DataFrame) -> pd.DataFrame:
    """Mean absolute differences over the reservoirs and days of each case."""
    differences = table[["case", "variable"]].assign(
        ours_from_published=(table["modelled"] - table["published_milp"]).abs(),
        ours_from_observed=(table["modelled"] - table["observed"]).abs(),
        published_from_observed=(table["published_milp"] - table["observed"]).abs(),
    )
    return differences.groupby(["case", "variable"], sort=False).mean().reset_index()


def _panels(table: pd.DataFrame, variable: str, title: str) -> Any:
    rows = table[table["variable"] == variable]
    rows = rows.assign(day=rows.groupby(["case", "reservoir"]).cumcount() + 1)
    figure = px.line(
        rows.melt(["case", "reservoir", "day"], _SIDES, var_name="series"),
        x="day",
        y="value",
        color="series",
        line_dash="series",
        symbol="series",
        facet_row="case",
        facet_col="reservoir",
        facet_col_spacing=0.045,
        labels={"value": "", "day": "Day", "series": ""},
        color_discrete_sequence=COLOURS,
    )
    # The reservoirs and the cases differ too much in size to share an axis.
    reach = "normal" if variable == "volume_dam3" else "tozero"
    figure.update_yaxes(matches=None, showticklabels=True, rangemode=reach)
    return styled(figure.update_xaxes(dtick=1), title, 180 + 150 * rows["case"].nunique())
