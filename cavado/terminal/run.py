"""One run in the terminal."""

from typing import Any

import pandas as pd

from cavado.terminal.text import figure, say, show_table
from data.store import Store

_VARIABLES = {
    "volume_dam3": "Volume\ndam³",
    "turbined_m3s": "Turbined\nm³/s",
    "spilled_m3s": "Spilled\nm³/s",
    "pumped_in_m3s": "Pumped in\nm³/s",
}
_NOTABLE_ENERGY_ERROR = 0.01


def show_run(store: Store, run_id: str, *, reused: bool = False) -> None:
    run = store.read_records("runs", run_id)[0]
    say(f"{run_id}{' (stored; its inputs have not changed)' * reused}", style="bold")
    for heading, text in _summary(store, run):
        say(f"{heading:<10}{text}")
    comparisons = store.read("comparisons", [run_id])
    if comparisons["observed"].notna().any():
        _show_comparison(comparisons)
    elif len(comparisons):
        say("No readings to compare with yet.")


def _summary(store: Store, run: dict[str, Any]) -> list[tuple[str, str]]:
    gap = "no bound known" if run["gap"] is None else f"gap {run['gap']:.4%}"
    seconds = run["build_s"] + run["solve_s"]
    horizon = f"{_counted(run['days'], 'day')} from {run['start_day']}"
    lines = [("Plan", f"{horizon}: {run['status']}, {gap}, {seconds:.1f} s")]
    if run["regime"]:
        lines.append(("Regime", f"{run['regime']}. {run['regime_evidence']}"))
    if run["water_value"] == "seasonal":
        lines.append(("Water", store.read_records("water_values", run["run_id"])[0]["method"]))
    else:
        lines.append(("OC", f"{run['oc_eur_mwh']:.2f} EUR/MWh ({run['oc_basis'] or 'given'})"))
    energy = f"{figure(run['generated_mwh'])} MWh generated, {figure(run['consumed_mwh'])} pumped"
    lines.append(("Revenue", f"{figure(run['revenue_eur'])} EUR ({energy})"))
    if run["energy_error"] > _NOTABLE_ENERGY_ERROR:
        lines.append(("Energy", f"{run['energy_error']:.1%} off the true head curve"))
    lines.append(("Breaches", _breaches(store.read("violations", [run["run_id"]]))))
    for timing in store.read_records("timing_values", run["run_id"]):
        flat, best, free = (figure(timing[f"{n}_eur"]) for n in ("flat", "best_hours", "free"))
        estimates = f"flat {flat}, at the best hours {best}, free {free} EUR"
        lines.append(("Operator", f"its water, estimated: {estimates}"))
    optional = [("Marks", run["marks"]), ("Note", run["message"])]
    return lines + [line for line in optional if line[1]]


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _breaches(violations: pd.DataFrame) -> str:
    groups = violations.groupby(["reservoir", "limit", "unit"])["amount"].agg(["size", "max"])
    told = [
        f"{row['limit']} at {row['reservoir']} in {_counted(row['size'], 'period')}, "
        f"by up to {figure(row['max'], 0 if row['unit'] == 'm3' else 2)} {row['unit']}"
        for row in groups.reset_index().to_dict("records")
    ]
    return "; ".join(told) or "none"


def _show_comparison(comparisons: pd.DataFrame) -> None:
    compared = comparisons.dropna(subset="observed").sort_values("day")
    variables = [name for name in _VARIABLES if name in set(compared["variable"])]

    def cell(rows: pd.DataFrame, variable: str) -> str:
        pairs = rows.loc[rows["variable"] == variable, ["modelled", "observed"]]
        if pairs.empty:
            return "-"
        if variable == "volume_dam3":
            return " / ".join(map(figure, pairs.iloc[-1]))
        return " / ".join(figure(mean, 1) for mean in pairs.mean())

    say("\nPlan / observed: the last observed volume, and mean flows of the plants that report")
    rows = [
        [str(key), *(cell(g, v) for v in variables)] for key, g in compared.groupby("reservoir")
    ]
    rows.append(["Mean error", *(mean_error(compared, v, "modelled") for v in variables)])
    rows.append(['"Nothing changes"', *(mean_error(compared, v, "baseline") for v in variables)])
    show_table(["Reservoir", *(_VARIABLES[name] for name in variables)], rows)


def mean_error(comparisons: pd.DataFrame, variable: str, side: str) -> str:
    """Of the plan or the baseline; a dash unless it covers every observation."""
    rows = comparisons[(comparisons["variable"] == variable) & comparisons["observed"].notna()]
    error = (rows[side] - rows["observed"]).abs().mean(skipna=False)
    return figure(error, 0 if variable == "volume_dam3" else 1)
