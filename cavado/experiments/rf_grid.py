"""Figures 5.4-5.10 and table 5.2: relax-and-fix over a grid of steps and overlaps."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.express as px

from cavado.experiments.pages import COLOURS, LABELS, for_plots, styled
from cavado.experiments.trials import BASIN, Results, Trial, run_trials, with_every_method
from flows.ingest.outcome import Progress
from model.solving.relax_and_fix import count_windows

_KEYS = [BASIN, "method", "oc_eur_mwh"]
_SHARES = {
    "found_pct": "Runs that found a plan (figure 5.4)",
    "no_dead_end_pct": "Runs that found it without freeing a window, as the thesis had to",
    "within_1_pct": "Plans within 1 % of the best (figure 5.9)",
    "within_2_pct": "Plans within 2 % of the best (figure 5.10)",
}
_MAPS = {
    "seconds": "Time (figure 5.5)",
    "seconds_per_window": "Time for each window (figure 5.6)",
    "short_pct": "Shortfall from the best plan (figure 5.7)",
    "short_pct_seconds": "Shortfall x time (figure 5.8b)",
}


def rf_grid(
    trials: Sequence[Trial], windows: Sequence[tuple[int, int]], progress: Progress
) -> Results:
    every = [variant for trial in trials for variant in with_every_method(trial, windows)]
    runs = run_trials(every, progress)
    counts = [count_windows(t.instance.periods, t.strategy.step, t.strategy.overlap) for t in every]
    runs["windows"] = pd.Series(counts).where(runs["method"] != "milp", 1)
    windowed = runs[runs["method"] != "milp"]
    shares = _shares(windowed)
    figures = [_share_bars(shares, column, title) for column, title in _SHARES.items()]
    for basin, rows in for_plots(windowed).groupby(BASIN, sort=False):
        figures += _maps(str(basin), rows)
    tables = {"times": _times(runs), "shares": shares}
    return Results("Relax-and-fix by step and overlap (section 5.3.2)", tables, runs, figures)


def _times(runs: pd.DataFrame) -> pd.DataFrame:
    """Table 5.2: mean seconds of the runs within 1 % of the best; empty where there is none."""
    good = runs.assign(seconds=runs["seconds"].where(runs["short_pct"] <= 1))
    means = good.groupby(_KEYS, sort=False)["seconds"].mean().reset_index()
    wide = means.pivot(index=[BASIN, "oc_eur_mwh"], columns="method", values="seconds")
    return wide[["milp", "partial-rf", "full-rf"]].add_suffix("_seconds").reset_index()


def _shares(windowed: pd.DataFrame) -> pd.DataFrame:
    """The shares within 1 and 2 % are of the runs that found a plan, as in the thesis."""
    found = windowed["objective_eur"].notna()
    flags = windowed[_KEYS].assign(
        found_pct=100.0 * found,
        no_dead_end_pct=100.0 * (found & windowed["dead_ends"].fillna(0).eq(0)).astype(bool),
        within_1_pct=(100.0 * (windowed["short_pct"] <= 1)).where(found),
        within_2_pct=(100.0 * (windowed["short_pct"] <= 2)).where(found),
    )
    return flags.groupby(_KEYS, sort=False).mean().reset_index()


def _share_bars(shares: pd.DataFrame, column: str, title: str) -> Any:
    figure = px.bar(
        for_plots(shares),
        x="oc_eur_mwh",
        y=column,
        color="method",
        facet_col=BASIN,
        barmode="group",
        range_y=(0, 100),
        labels=LABELS | {column: LABELS["share_pct"]},
        color_discrete_sequence=COLOURS,
    )
    return styled(figure.update_xaxes(matches=None, type="category"), title, 340)


def _maps(basin: str, rows: pd.DataFrame) -> list[Any]:
    """At the lowest and the highest OC, where the problem is hardest and easiest."""
    rows = rows[rows["oc_eur_mwh"].isin([rows["oc_eur_mwh"].min(), rows["oc_eur_mwh"].max()])]
    rows = rows.dropna(subset="objective_eur").astype({"step": int, "overlap": int})
    rows = rows.assign(
        panel=rows["method"] + rows["oc_eur_mwh"].map(", OC {:g}".format),
        seconds_per_window=rows["seconds"] / rows["windows"],
        short_pct_seconds=rows["short_pct"] * rows["seconds"],
    )
    if rows.empty:
        return []
    shared = {"facet_col": "panel", "labels": LABELS, "hover_data": ["step", "overlap"]}
    maps = [
        styled(
            px.scatter(
                rows,
                x="step",
                y="overlap",
                color=column,
                range_color=(0, rows[column].max() or 1),
                color_continuous_scale="Viridis",
                **shared,
            ).update_traces(marker={"size": 12, "symbol": "square"}),
            f"{basin}: {title}",
            360,
        )
        for column, title in _MAPS.items()
    ]
    spread = px.scatter(rows, x="short_pct", y="seconds", color_discrete_sequence=COLOURS, **shared)
    return [*maps, styled(spread, f"{basin}: Time against shortfall (figure 5.8a)", 360)]
