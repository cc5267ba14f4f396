"""Table 5.3: the MILP and both variants of relax-and-fix on the published cases."""

from collections.abc import Sequence

import plotly.express as px

from cavado.experiments.pages import COLOURS, LABELS, for_plots, styled
from cavado.experiments.trials import BASIN, Results, Trial, run_trials, with_every_method
from flows.ingest.outcome import Progress

_PLOTS = {"seconds": "Time to build and solve", "short_pct": "Shortfall from the best plan found"}


def methods(
    trials: Sequence[Trial], windows: Sequence[tuple[int, int]], progress: Progress
) -> Results:
    every = [variant for trial in trials for variant in with_every_method(trial, windows)]
    runs = run_trials(every, progress)
    summary = (
        runs.assign(gap_pct=100 * runs["gap"])
        .groupby([BASIN, "method"], sort=False)
        .agg(
            runs=("status", "size"),
            plans=("objective_eur", "count"),
            dead_ends=("dead_ends", lambda counts: counts.sum(min_count=1)),
            mean_seconds=("seconds", "mean"),
            worst_short_pct=("short_pct", "max"),
            worst_gap_pct=("gap_pct", "max"),
        )
    )
    window = (runs["step"].astype("string") + ", " + runs["overlap"].astype("string")).fillna(
        "none"
    )
    figures = [
        styled(
            px.scatter(
                for_plots(runs).assign(window=window),
                x="window",
                y=column,
                color="method",
                symbol="method",
                facet_col=BASIN,
                hover_data=["status", "objective_eur", "bound_eur", "dead_ends"],
                labels=LABELS,
                color_discrete_sequence=COLOURS,
            ).update_xaxes(type="category", tickangle=-90),
            title,
        )
        for column, title in _PLOTS.items()
    ]
    tables = {"summary": summary.reset_index()}
    return Results("The methods on the published cases (table 5.3)", tables, runs, figures)
