"""The published cases in the terminal."""

from cavado.terminal.run import mean_error
from cavado.terminal.text import figure, say, show_table
from data.shipped import published_series
from data.store import Store

_VARIABLES = ["volume_dam3", "turbined_m3s", "spilled_m3s"]
_ERROR_HEADERS = ["Volume\ndam³", "Turbined\nm³/s", "Spilled\nm³/s"]
_WATER_VALUES = {
    "oc": "One opportunity cost",
    "seasonal": "Seasonal water values",
    "learned": "Learned water values",
}


def show_cases(store: Store, run_ids: list[str]) -> None:
    runs, comparisons = store.read("runs", run_ids), store.read("comparisons", run_ids)
    rows = [
        [
            run["label"].removesuffix(" (demo)"),
            run["regime"],
            f"OC {run['oc_eur_mwh']:g}" if run["water_value"] == "oc" else run["water_value"],
            run["status"],
            figure(run["revenue_eur"]),
            figure(run["breaches"]),
            mean_error(
                comparisons[comparisons["run_id"] == run["run_id"]], _VARIABLES[0], "modelled"
            ),
        ]
        for run in runs.to_dict("records")
    ]
    headers = ["Case", "Regime", "Water value", "Status", "Revenue\nEUR", "Breaches"]
    show_table([*headers, "Volume error\ndam³"], rows, text_columns=4)

    say("Revenue leaves out the water that a plan stores, so refilling by pumps makes it negative.")
    say("\nMean error against what the operator did")
    errors = []
    for water_value, name in _WATER_VALUES.items():
        if len(run_ids_of_kind := runs.loc[runs["water_value"] == water_value, "run_id"]):
            own = comparisons[comparisons["run_id"].isin(run_ids_of_kind)]
            errors.append([name, *(mean_error(own, v, "modelled") for v in _VARIABLES)])
    errors.append(["The thesis's published plans", *_published_errors()])
    errors.append(
        [
            "Persistence (the last reading)",
            *(mean_error(comparisons, v, "baseline") for v in _VARIABLES),
        ]
    )
    show_table(["", *_ERROR_HEADERS], errors)
    if runs["marks"].str.contains("synthetic_price").any():
        say("\nPrices are synthetic, so these plans and revenues only show how cavado works.")
        say("`cavado cases` uses OMIE's real prices.")


def _published_errors() -> list[str]:
    series = published_series().melt(["date", "reservoir", "series"], _VARIABLES)
    pairs = series.pivot(index=["date", "reservoir", "variable"], columns="series", values="value")
    return [mean_error(pairs.reset_index(), variable, "published_milp") for variable in _VARIABLES]
