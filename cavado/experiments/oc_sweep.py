"""Table 5.1: time, objective and gap of the MILP as the opportunity cost rises."""

from collections.abc import Sequence

import plotly.express as px

from cavado.experiments.pages import COLOURS, LABELS, for_plots, styled
from cavado.experiments.trials import BASIN, Results, Trial, run_trials
from flows.ingest.outcome import Progress


def oc_sweep(trials: Sequence[Trial], progress: Progress) -> Results:
    runs = run_trials(trials, progress)
    table = runs[[BASIN, "oc_eur_mwh", "status", "seconds", "objective_eur"]]
    figures = [
        styled(
            px.line(
                for_plots(runs),
                x="oc_eur_mwh",
                y=column,
                color=BASIN,
                markers=True,
                log_y=column == "seconds",
                hover_data=["status", "gap"],
                labels=LABELS,
                color_discrete_sequence=COLOURS,
            ),
            title,
        )
        for column, title in (
            ("seconds", "Time to build and solve"),
            ("objective_eur", "Objective"),
        )
    ]
    tables = {"table": table.assign(gap_pct=100 * runs["gap"])}
    return Results("The MILP under different opportunity costs (table 5.1)", tables, runs, figures)
